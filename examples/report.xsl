<!-- Turns the best records for some words into an HTML report.
     xkws xslt examples/library.xml examples/report.xsl -p words "ullman databases" -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
                xmlns:xkws="urn:xkws" exclude-result-prefixes="#all" expand-text="yes">
  <xsl:output method="html" html-version="5" indent="yes"/>
  <xsl:param name="words" required="yes"/>

  <xsl:template match="/">
    <html lang="en">
      <head><title>{$words}</title></head>
      <body>
        <h1>{$words}</h1>
        <ol>
          <xsl:apply-templates mode="record"
              select="xkws:search($words, 'find', map { 'order': 'rank', 'limit': 20 })">
            <xsl:sort select="xkws:score(., $words, 'find')" order="descending"/>
          </xsl:apply-templates>
        </ol>
      </body>
    </html>
  </xsl:template>

  <xsl:template match="*" mode="record">
    <li>
      <h2>{xkws:title(.)}</h2>
      <!-- A snippet is escaped text, whose only markup is <mark>. -->
      <p><xsl:sequence select="parse-xml-fragment(xkws:snippet(., $words))"/></p>
    </li>
  </xsl:template>
</xsl:stylesheet>
