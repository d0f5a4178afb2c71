-- How many answers lie under each publisher: a subtree is a range of ids.
SELECT json_extract(above.attributes, '$.name') AS publisher, count(*) AS answers
FROM xkws_nodes AS above
JOIN json_each(xkws_slca('ullman')) AS hit ON hit.value BETWEEN above.id AND above.last
WHERE above.path = '/library/publisher'
GROUP BY above.id;
-- publisher | answers
-- Prentice Hall | 2
-- Addison-Wesley | 1
