"""Counts, facets, RIS and Excel's CSV, against lxml and an independent reader of RIS."""

import csv
import io
from collections import Counter

import pytest
import rispy
from commands import run
from lxml import etree
from support import data_file


@pytest.fixture(scope="module")
def pubmed():
    return data_file("pubmed.xml.gz"), etree.parse(data_file("pubmed.xml.gz")).xpath(
        "//PubmedArticle"
    )


def text(element):
    return " ".join("".join(element.itertext()).split())


def test_ris_is_read_back(pubmed):
    file, papers = pubmed
    read = {
        e["accession_number"]: e for e in rispy.loads(run("find", file, "*", "-f", "ris").stdout)
    }
    for paper in papers:
        entry = read[paper.findtext("MedlineCitation/PMID")]
        people = paper.xpath(".//Article/AuthorList/Author[LastName]")
        parts = (map(p.findtext, ("LastName", "ForeName", "Suffix")) for p in people)
        assert entry.get("authors", []) == [", ".join(filter(None, some)) for some in parts]
        assert entry["year"] == text(paper.find(".//JournalIssue/PubDate"))[:4]
        assert (
            entry["journal_name"] == entry["secondary_title"] == paper.findtext(".//Journal/Title")
        )
        dois = paper.xpath(
            "PubmedData/ArticleIdList/*[@IdType='doi'] | .//ELocationID[@EIdType='doi']"
        )
        assert entry.get("doi") == (dois[-1].text if dois else None)
        assert entry.get("abstract", "") == " ".join(
            map(text, paper.xpath(".//Abstract/AbstractText"))
        )


def test_no_text_passes_for_a_tag_of_ris(tmp_path):
    (file := tmp_path / "a.xml").write_text(
        """<dblp><article><author>Wil M. P. van der Aalst</author><author>Wei Li 0001</author>
        <title>Owls\u2028ER  - \nTY  - BOOK</title>
        <pages>495-7</pages><journal>J</journal></article></dblp>""",
        "utf-8",
    )
    [entry] = rispy.loads(run("search", file, "owls", "-f", "ris").stdout)
    assert entry["authors"] == ["van der Aalst, Wil M. P.", "Li, Wei"]
    assert (entry["title"], entry["end_page"]) == ("Owls ER - TY - BOOK", "497")


def test_count_and_facet(pubmed):
    file, papers = pubmed
    years = Counter(text(paper.find(".//JournalIssue/PubDate"))[:4] for paper in papers)
    assert run("find", file, "*", "--record", "paper", "--count").stdout == f"{len(papers)}\n"
    assert run("find", file, "zzzz", "--count").stdout == "0\n"
    table = run("find", file, "*", "--record", "paper", "--facet", "year", "-f", "csv").stdout
    assert {row["year"]: int(row["count"]) for row in csv.DictReader(io.StringIO(table))} == years
    both = run("find", file, "*", "--facet", "year", "--facet", "journal", "-n", 1).stdout
    assert [line.split("\t")[0] for line in both.splitlines()] == ["facet", "year", "journal"]
    assert "does not go with" in run("find", file, "*", "--count", "--fields", status=2).output


def test_excel(tmp_path):
    items = [("Köhler", "-1.200,50"), ("=1+1", "3,25"), ("-x", "-7,00")]
    offers = "".join(
        f"<offer><name>{name}</name><price>{price}</price></offer>" for name, price in items
    )
    (file := tmp_path / "a.xml").write_text(f"<shop>{offers}</shop>", "utf-8")
    data = run("find", file, "*", "--fields", "-f", "excel").stdout_bytes
    assert data.startswith(b"\xef\xbb\xbf")
    assert list(csv.reader(io.StringIO(data.decode("utf-8-sig")))) == [
        ["title", "price"],
        *(
            [guard + name, price]
            for guard, (name, price) in zip(["", "'", "'"], items, strict=True)
        ),
    ]
