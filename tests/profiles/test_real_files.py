"""The records and the common fields of real files, against labels that were written apart."""

from collections import Counter

import discovering
import pytest
from corpora import table
from support import DATA, data_file

import xkws_adapter as xkws

FILES = list(dict.fromkeys(row[0] for row in table("quality-fields.tsv")))


@pytest.mark.parametrize(("file", "tags"), table("quality-records.tsv"))
def test_the_records_are_those_that_a_reader_expects(file, tags, store):
    store.add(data_file(file))
    # A package's other members, such as its styles, have records of their own.
    bodies = ("/word/document.xml", "/content.xml") if file.endswith(("docx", "odt")) else ""
    found = Counter(hit.tag for hit in store.find("*") if hit.document.endswith(bodies))
    assert found.keys() >= set(tags.split())
    assert sum(found[tag] for tag in tags.split()) >= 0.75 * found.total()


@pytest.mark.parametrize("file", FILES)
def test_titles_authors_and_years(file):
    data_file(file if "." in file else f"corpora/{file}.tar.xz")
    assert min(discovering.listed_fields(DATA, file).values()) >= 0.95


def test_pubmed_by_its_fields():
    store = xkws.Store(":memory:")
    store.add(data_file("pubmed.xml.gz"))
    assert len(store.find("antibody year:2018..2019")) == 12
    recent = [hit.id for hit in store.find("*") if hit.fields["year"] > 2015]
    assert recent == [hit.id for hit in store.find("*", where="year > 2015")] != []
    assert all(hit.context == [] for hit in store.find("*") if hit.tag == "PubmedArticle")


def test_a_tag_has_one_role_at_both_of_its_paths(store):
    store.add(data_file("mondial-europe.xml"))
    cities = {row["path"] for row in store.records() if row["tag"] == "city"}
    assert cities == {"/mondial/country/city", "/mondial/country/province/city"}
