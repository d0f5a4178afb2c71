<broken>R&D <b>unclosed</broken>
