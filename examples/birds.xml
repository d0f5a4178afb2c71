<survey>
  <site name="marsh">
    <bird id="r1"><kind>owl</kind><seen>dusk</seen></bird>
    <bird id="r2"><kind>owl</kind><seen>dawn</seen></bird>
    <bird id="r3"><kind>owl</kind><seen>noon</seen></bird>
    <bird id="r4"><kind>heron</kind><seen>dusk</seen></bird>
  </site>
  <site name="wood">
    <bird id="r2"><kind>owl</kind><seen>dawn</seen></bird>
  </site>
</survey>
