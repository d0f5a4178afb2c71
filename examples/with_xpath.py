"""XPath 3.1 on a store, and on a tree of one's own."""

from pathlib import Path

from lxml import etree

import xkws_adapter as xkws

LIBRARY = Path(__file__).with_name("library.xml")

QUERY = "xkws:slca('ullman database')[year > 2000]/title"

with xkws.Store(":memory:") as store:
    store.add(LIBRARY)
    print([node.text() for node in store.xpath(QUERY)])

print([element.text for element in xkws.select(etree.parse(LIBRARY), QUERY)])
