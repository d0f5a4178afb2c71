"""sqlite-utils has the functions in any database that holds a store."""

from pathlib import Path
from tempfile import TemporaryDirectory

import sqlite_utils

import xkws_adapter as xkws

LIBRARY = Path(__file__).with_name("library.xml")

with TemporaryDirectory() as folder:
    with xkws.Store(path := Path(folder, "library.db")) as store:
        store.add(LIBRARY)
    database = sqlite_utils.Database(path)
    print(*database.query("SELECT xkws_text(value) AS text FROM json_each(xkws_slca('complete'))"))
    database.close()
