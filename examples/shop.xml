<?xml version="1.0" encoding="UTF-8"?>
<!-- A made-up feed. -->
<shop>
  <categories>
    <category id="c1"><name>Lamps</name><room>study</room></category>
    <category id="c2"><name>Kettles</name><room>kitchen</room></category>
  </categories>
  <offers>
    <offer id="o1" category="c1"><name>Desk lamp</name><price>24.50</price><colour>red</colour><colour>white</colour></offer>
    <offer id="o2" category="c1"><name>Floor lamp</name><price>61.00</price><colour>black</colour></offer>
    <offer id="o3" category="c2"><name>Steel kettle</name><price>18.90</price><colour>grey</colour></offer>
  </offers>
</shop>
