<?xml version="1.0" encoding="UTF-8"?>
<!-- Made up, to show the form of a notice: PubMed has not deleted this paper. -->
<PubmedArticleSet>
  <DeleteCitation><PMID Version="1">3713831</PMID></DeleteCitation>
</PubmedArticleSet>
