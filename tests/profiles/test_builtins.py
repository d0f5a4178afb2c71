"""Each built-in profile, on a sample that has its vocabulary's usual traps.

A sample's `xml` is one document or a list of them. A common field that a record does not
list must be missing; any other field is compared only where it is listed.
"""

import tomllib
from pathlib import Path

import pytest
from support import store_of

from xkws_adapter.profiles.description import COMMON
from xkws_adapter.profiles.vocabularies import FOLDER

SAMPLES = Path(__file__).with_name("samples")


@pytest.mark.parametrize("name", sorted(file.stem for file in FOLDER.glob("*.toml")))
def test_a_built_in_profile_reads_its_sample(name):
    sample = tomllib.loads((SAMPLES / f"{name}.toml").read_text("utf-8"))
    xml, records = sample["xml"], sample["records"]
    store = store_of(*([xml] if isinstance(xml, str) else xml))

    profile = tomllib.loads(store.profile())
    kinds = [*profile.get("records", {}).values(), *profile.get("holders", {}).values()]
    assert name in {kind.get("vocabulary") for kind in kinds}

    hits = list(store.search("*", "find"))
    assert [hit.tag for hit in hits] == [record["tag"] for record in records]
    for hit, record in zip(hits, records, strict=True):
        found = {key: v for key, v in hit.fields.items() if key in COMMON or key in record}
        assert found | {"tag": hit.tag} == record
