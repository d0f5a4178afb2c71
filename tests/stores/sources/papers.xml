<papers>
  <paper id="a"><title>Bats of <span>High</span><span>land</span> barns</title><author>Ann Lee</author><year>2001</year></paper>
  <paper id="b"><title>Kites</title><author>Ida Moss</author><year>2003</year></paper>
  <paper id="c"><title>Wrens</title><author>Ann Lee</author><year>2002</year></paper>
</papers>
