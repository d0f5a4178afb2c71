"""Asks Datasette's JSON API. To browse instead: datasette library.db"""

import asyncio
from pathlib import Path
from tempfile import TemporaryDirectory

from datasette.app import Datasette

import xkws_adapter as xkws

LIBRARY = Path(__file__).with_name("library.xml")

SQL = "SELECT xkws_xpath(value, 'title') FROM json_each(xkws_slca(:q))"

with TemporaryDirectory() as folder:
    with xkws.Store(path := Path(folder, "library.db")) as store:
        store.add(LIBRARY)
    client = Datasette([str(path)], settings={"sql_time_limit_ms": 10_000}).client
    given = {"sql": SQL, "q": "ullman database"}
    reply = asyncio.run(client.get("/library.json", params=given, follow_redirects=True))
    print(reply.json()["rows"])
