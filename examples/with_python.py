"""Ranked answers, with their fragments."""

from pathlib import Path

import xkws_adapter as xkws

LIBRARY = Path(__file__).with_name("library.xml")

with xkws.Store(":memory:") as store:
    store.add(LIBRARY)
    for hit in store.search("ullman database", order="rank"):
        print(hit.dewey, round(hit.score, 2), hit.fragment.xml(mark=True))
