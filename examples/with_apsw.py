"""The table-valued xkws_hits."""

from pathlib import Path

import apsw

import xkws_adapter as xkws

LIBRARY = Path(__file__).with_name("library.xml")

connection = apsw.Connection(":memory:")
xkws.register(connection).add(LIBRARY)
query = "SELECT xkws_xpath(id, 'title'), score FROM xkws_hits(?, 'miu') ORDER BY score DESC"
for title, score in connection.execute(query, ["ullman"]):
    print(f"{score:.2f} {title}")
