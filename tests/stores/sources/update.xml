<papers>
  <paper id="b"><title>Kites, corrected</title><author>Ida Moss</author><year>2004</year></paper>
  <withdrawn>c</withdrawn>
</papers>
