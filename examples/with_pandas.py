"""Joins hits with a table of one's own, and reads the result with pandas."""

import sqlite3
from pathlib import Path

import pandas as pd

import xkws_adapter as xkws

LIBRARY = Path(__file__).with_name("library.xml")

connection = sqlite3.connect(":memory:")
xkws.register(connection).add(LIBRARY)
stock = pd.DataFrame({"book": ["complete-book", "compilers"], "copies": [3, 1]})
stock.to_sql("stock", connection)
query = """SELECT xkws_xpath(hit.value, 'title') AS title, stock.copies
           FROM json_each(xkws_miu(?)) AS hit
           JOIN stock ON stock.book = xkws_attr(hit.value, 'id')"""
print(pd.read_sql_query(query, connection, params=["ullman"]).to_string())
connection.close()
