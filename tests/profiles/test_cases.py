"""Small inputs, each of a whole kind, with their right answers."""

import pytest
from support import read_cases, store_of


@pytest.mark.parametrize(
    "case",
    [c for c in read_cases("records.jsonl") if c["group"] in ("fields", "typed")],
    ids=lambda c: c["kind"],
)
def test_a_case(case):
    results = store_of(case["xml"]).search(case["query"], "find", **case.get("options", {}))
    if "titles" in case:
        assert [hit.title for hit in results] == case["titles"]
    else:
        assert [list(row.values()) for row in results.table(case["columns"])] == case["rows"]
