<text>
  <p>the light-<lb/>house<note>At Wick.</note> keeper, mi<choice><sic>l</sic><corr>ll</corr></choice>er</p>
  <p k="&lt;p&gt;caf&amp;eacute; &lt;b&gt;noir&lt;/b&gt;&lt;/p&gt;">도서관에서 مَدْرَسَة donʼt 🔥</p>
</text>
