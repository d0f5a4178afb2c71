<!-- Real papers, in a much shortened form of PubMed's format. -->
<PubmedArticleSet>
  <PubmedArticle>
    <MedlineCitation>
      <PMID>3713831</PMID>
      <DateRevised><Year>2019</Year><Month>06</Month><Day>17</Day></DateRevised>
      <Article>
        <Journal>
          <JournalIssue><PubDate><Year>1986</Year><Month>May</Month></PubDate></JournalIssue>
          <Title>Nature</Title>
        </Journal>
        <ArticleTitle>Replacing the complementarity-determining regions in a human antibody with those from a mouse.</ArticleTitle>
        <AuthorList>
          <Author><LastName>Jones</LastName><ForeName>P T</ForeName></Author>
          <Author><LastName>Dear</LastName><ForeName>P H</ForeName></Author>
          <Author><LastName>Foote</LastName><ForeName>J</ForeName></Author>
          <Author><LastName>Neuberger</LastName><ForeName>M S</ForeName></Author>
          <Author><LastName>Winter</LastName><ForeName>G</ForeName></Author>
        </AuthorList>
      </Article>
      <MeshHeadingList>
        <MeshHeading><DescriptorName>Humans</DescriptorName></MeshHeading>
        <MeshHeading><DescriptorName>Mice</DescriptorName></MeshHeading>
      </MeshHeadingList>
    </MedlineCitation>
  </PubmedArticle>
  <PubmedArticle>
    <MedlineCitation>
      <PMID>2247164</PMID>
      <DateRevised><Year>2019</Year><Month>06</Month><Day>17</Day></DateRevised>
      <Article>
        <Journal>
          <JournalIssue><PubDate><Year>1990</Year><Month>Dec</Month><Day>06</Day></PubDate></JournalIssue>
          <Title>Nature</Title>
        </Journal>
        <ArticleTitle>Phage antibodies: filamentous phage displaying antibody variable domains.</ArticleTitle>
        <AuthorList>
          <Author><LastName>McCafferty</LastName><ForeName>J</ForeName></Author>
          <Author><LastName>Griffiths</LastName><ForeName>A D</ForeName></Author>
          <Author><LastName>Winter</LastName><ForeName>G</ForeName></Author>
          <Author><LastName>Chiswell</LastName><ForeName>D J</ForeName></Author>
        </AuthorList>
      </Article>
      <MeshHeadingList>
        <MeshHeading><DescriptorName>Genetic Vectors</DescriptorName></MeshHeading>
      </MeshHeadingList>
    </MedlineCitation>
  </PubmedArticle>
</PubmedArticleSet>
