<?xml version="1.0" encoding="UTF-8"?>
<library>
  <publisher name="Prentice Hall">
    <book id="first-course">
      <title>A First Course in Database Systems</title>
      <author>Jeffrey D. Ullman</author>
      <author>Jennifer Widom</author>
      <year>1997</year>
    </book>
    <book id="complete-book" edition="2">
      <title>Database Systems: The Complete Book</title>
      <author>Hector Garcia-Molina</author>
      <author>Jeffrey D. Ullman</author>
      <author>Jennifer Widom</author>
      <year>2008</year>
    </book>
  </publisher>
  <publisher name="Addison-Wesley">
    <book id="compilers">
      <title>Compilers: Principles, Techniques, and Tools</title>
      <author>Alfred V. Aho</author>
      <author>Ravi Sethi</author>
      <author>Jeffrey D. Ullman</author>
      <year>1986</year>
    </book>
    <book id="foundations">
      <title>Foundations of Databases</title>
      <author>Serge Abiteboul</author>
      <author>Richard Hull</author>
      <author>Victor Vianu</author>
      <year>1995</year>
    </book>
  </publisher>
  <publisher name="Cambridge University Press">
    <book id="retrieval">
      <title>Introduction to Information Retrieval</title>
      <author>Christopher D. Manning</author>
      <author>Prabhakar Raghavan</author>
      <author>Hinrich Schütze</author>
      <year>2008</year>
    </book>
  </publisher>
</library>
