-- Joins hits with rows of one's own. Those name an element by its lasting address, not by its id.
WITH notes (document, dewey, note) AS (VALUES ('examples/library.xml', '1.2.1', 'on loan'))
SELECT xkws_attr(hit.value, 'id') AS book, notes.note
FROM json_each(xkws_miu('ullman')) AS hit
JOIN notes ON xkws_node(notes.document, notes.dewey) = hit.value;
-- book | note
-- compilers | on loan
