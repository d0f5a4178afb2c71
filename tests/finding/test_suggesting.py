"""Corrected queries, and completed words."""

import pytest
from commands import run as command
from support import ROOT, data_file, store_of

LIBRARY = ROOT / "examples" / "library.xml"


def papers(*titles):
    rows = (
        f'<paper key="conf/ser/Serrano{n}"><title>{title}</title><year>{2000 + n}</year>'
        f"<url>https://example.org/servlet/{n}</url></paper>"
        for n, title in enumerate(titles)
    )
    return f"<papers>{''.join(rows)}</papers>"


def test_unknown_words_are_corrected():
    library = store_of(LIBRARY)
    misspelt = library.find('Ulmlan "databse systems" -aho')
    assert (len(misspelt), misspelt.suggestions) == (0, ['ullman "database systems" -aho'])
    assert store_of(papers("Zürich")).find("zurch -(zurch x)").suggestions == ["zürich -(zurch x)"]
    assert library.search("widon").suggestions == ["widom"]
    assert [library.find(q).suggestions for q in ("ullman", "widon aho", "zzzzzz")] == [[]] * 3


def test_a_misspelling_that_some_record_shares(tmp_path):
    (file := tmp_path / "papers.xml").write_text(
        papers("Serivce level", *["Service composition"] * 25)
    )
    store = store_of(file)
    assert store.find("serivce composition").suggestions == ["service composition"]
    assert (len(found := store.find("serivce")), found.suggestions) == (1, ["service"])
    assert store.find("service level").suggestions == []
    assert command("find", file, "serivce").stdout.endswith("1 answer.\nDid you mean: service\n")
    assert (
        store_of(data_file("dblp.xml")).find("serivce composition").suggestions[0]
        == "service composition"
    )


def test_suggestions_respect_the_filters():
    store = store_of(papers("Barn owls", "Barn owls", "Bark beetles"), papers("Bare facts"))
    assert store.find("barx").suggestions == ["barn", "bare", "bark"]
    assert store.find("barx", where="year = 2002").suggestions == ["bark"]
    assert store.find("barx", document="d1").suggestions == ["bare"]
    assert store.find("barn", document="d1").suggestions == ["bare"]
    assert store.find("barx -owls").suggestions == ["bare -owls", "bark -owls"]


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("SER", ["service", "séries", "serum"]),
        ("blood ser", ["serum"]),
        ("time Sé", ["séries"]),
        ("title:ser", ["service", "séries", "serum"]),
        ("-level ser", ["séries", "serum"]),
        ("zebra ser", []),
        ("mu", ["müller"]),
        ("tit", []),
        ("<", []),
    ],
)
def test_completions(typed, expected):
    titles = [*["Service level"] * 3, *["Time séries"] * 2, "Blood serum", "Müller-Lyer"]
    assert store_of(papers(*titles)).complete(typed) == expected
    assert store_of(papers(*titles)).complete(typed, 1) == expected[:1]
