"""The functions in lxml's XPath 1.0, and in an XSLT stylesheet that writes HTML."""

from pathlib import Path

from lxml import etree

import xkws_adapter as xkws

LIBRARY = Path(__file__).with_name("library.xml")

tree = etree.parse(LIBRARY)
extensions = xkws.lxml_extensions(tree)

path = "//book[xkws:contains(., 'ullman database')]/title/text()"
print(tree.xpath(path, namespaces={"xkws": xkws.NAMESPACE}, extensions=extensions))

render = etree.XSLT(etree.parse(LIBRARY.with_name("results.xsl")), extensions=extensions)
print(render(tree, words=etree.XSLT.strparam("ullman database")))
