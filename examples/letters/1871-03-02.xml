<?xml version="1.0" encoding="UTF-8"?>
<!-- A made-up letter. -->
<TEI xmlns="http://www.tei-c.org/ns/1.0">
  <teiHeader>
    <fileDesc><titleStmt><title>From the lighthouse</title></titleStmt></fileDesc>
    <profileDesc>
      <correspDesc><correspAction type="sent"><date when="1871-03-02"/></correspAction></correspDesc>
    </profileDesc>
  </teiHeader>
  <text><body>
    <p>The storm has taken the boat, and half of the
      landing. No such <hi>S</hi>torm was seen here before.</p>
  </body></text>
</TEI>
