"""Keywords and an XPath predicate in one SQL query."""

import sqlite3
from pathlib import Path

import xkws_adapter as xkws

LIBRARY = Path(__file__).with_name("library.xml")

connection = sqlite3.connect(":memory:")
xkws.register(connection).add(LIBRARY)
query = """SELECT xkws_xpath(value, 'title') FROM json_each(xkws_slca(?))
           WHERE xkws_xpath(value, 'year > 2000')"""
print(connection.execute(query, ["ullman database"]).fetchall())
connection.close()
