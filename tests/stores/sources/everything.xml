<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE notes [
  <!ENTITY place "Großer Sumpf">
  <!ATTLIST note ref ID #REQUIRED about IDREFS #IMPLIED>
]>
<?before the root?>
<!-- a comment with <markup> -->
<notes xmlns="urn:notes" xmlns:x="urn:extra" xml:lang="en">
  <note ref="n1" x:quote='a "b" \ &lt;&#10;'>Rising CO<sub>2</sub> in the &place;<!-- aside --></note>
  <note ref="n2" about="n1">A red <i>kite</i> was migrating<?pi data?><![CDATA[ <C++> & ]]></note>
  <note ref="n3" about="n1"><x:title>東京大学</x:title><plain xmlns="">λόγος</plain><empty/></note>
</notes>
<!-- after the root -->
