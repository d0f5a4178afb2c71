<!-- Real papers, in a much shortened form of PubMed's format. -->
<PubmedArticleSet>
  <PubmedArticle>
    <MedlineCitation>
      <PMID>1172191</PMID>
      <DateRevised><Year>2019</Year><Month>06</Month><Day>17</Day></DateRevised>
      <Article>
        <Journal>
          <JournalIssue><PubDate><Year>1975</Year><Month>Aug</Month><Day>07</Day></PubDate></JournalIssue>
          <Title>Nature</Title>
        </Journal>
        <ArticleTitle>Continuous cultures of fused cells secreting antibody of predefined specificity.</ArticleTitle>
        <AuthorList>
          <Author><LastName>Köhler</LastName><ForeName>G</ForeName></Author>
          <Author><LastName>Milstein</LastName><ForeName>C</ForeName></Author>
        </AuthorList>
      </Article>
      <MeshHeadingList>
        <MeshHeading><DescriptorName>Hybrid Cells</DescriptorName></MeshHeading>
        <MeshHeading><DescriptorName>Mice</DescriptorName></MeshHeading>
      </MeshHeadingList>
    </MedlineCitation>
  </PubmedArticle>
  <PubmedArticle>
    <MedlineCitation>
      <PMID>4001944</PMID>
      <DateRevised><Year>2019</Year><Month>06</Month><Day>17</Day></DateRevised>
      <Article>
        <Journal>
          <JournalIssue><PubDate><Year>1985</Year><Month>Jun</Month><Day>14</Day></PubDate></JournalIssue>
          <Title>Science</Title>
        </Journal>
        <ArticleTitle>Filamentous fusion phage: novel expression vectors that display cloned antigens on the virion surface.</ArticleTitle>
        <AuthorList>
          <Author><LastName>Smith</LastName><ForeName>G P</ForeName></Author>
        </AuthorList>
      </Article>
      <MeshHeadingList>
        <MeshHeading><DescriptorName>Genetic Vectors</DescriptorName></MeshHeading>
      </MeshHeadingList>
    </MedlineCitation>
  </PubmedArticle>
</PubmedArticleSet>
