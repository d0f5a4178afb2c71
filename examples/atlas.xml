<atlas>
  <country id="c1">
    <name>Spain</name>
    <language>Spanish</language>
    <language>Galician</language>
    <city id="t1"><name>Toledo</name><population>85000</population></city>
    <city id="t2"><name>Santa Cruz</name><population>209000</population></city>
  </country>
  <country id="c2">
    <name>Portugal</name>
    <language>Portuguese</language>
    <city id="t3"><name>Porto</name><population>232000</population></city>
    <city id="t4"><name>Santa Cruz</name><population>7000</population></city>
  </country>
  <river through="c1 c2"><name>Tagus</name><length>1007</length></river>
  <river through="c1"><name>Ebro</name><length>930</length></river>
  <river through="c2"><name>Mondego</name><length>234</length></river>
</atlas>
