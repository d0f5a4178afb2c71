<?xml version="1.0" encoding="UTF-8"?>
<!-- A made-up letter. -->
<TEI xmlns="http://www.tei-c.org/ns/1.0">
  <teiHeader>
    <fileDesc><titleStmt><title>From the harbour</title></titleStmt></fileDesc>
    <profileDesc>
      <correspDesc><correspAction type="sent"><date when="1871-03-09"/></correspAction></correspDesc>
    </profileDesc>
  </teiHeader>
  <text><body>
    <p>We send a new boat on Monday, if the sto<lb break="no"/>rm is over.</p>
  </body></text>
</TEI>
