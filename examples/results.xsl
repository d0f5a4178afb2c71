<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
                xmlns:xkws="urn:xkws" exclude-result-prefixes="xkws">
  <xsl:output method="html" encoding="UTF-8"/>
  <xsl:param name="words"/>

  <xsl:template match="/">
    <html>
      <body>
        <h1><xsl:value-of select="$words"/></h1>
        <ol>
          <xsl:for-each select="xkws:slca($words)">
            <xsl:sort select="xkws:score(., $words)" data-type="number" order="descending"/>
            <li>
              <!-- A snippet is escaped already; its only markup is <mark>. -->
              <xsl:value-of select="xkws:snippet(., $words)" disable-output-escaping="yes"/>
            </li>
          </xsl:for-each>
        </ol>
      </body>
    </html>
  </xsl:template>
</xsl:stylesheet>
