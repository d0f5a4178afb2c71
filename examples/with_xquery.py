"""A FLWOR expression over keyword hits. Needs the saxon extra."""

from pathlib import Path

import xkws_adapter as xkws

LIBRARY = Path(__file__).with_name("library.xml")

QUERY = """
for $book in xkws:slca($words)/ancestor-or-self::book
order by $book/year descending
return <found year="{$book/year}">{string($book/title)}</found>
"""

with xkws.Store(":memory:") as store:
    store.add(LIBRARY)
    print(*store.xquery(QUERY, variables={"words": "ullman"}), sep="\n")
