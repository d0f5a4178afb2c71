-- The best answers with snippets. The array's order is the rank.
SELECT hit.key + 1 AS rank, xkws_snippet(hit.value, 'database*') AS snippet
FROM json_each(xkws_search('database*', 'slca', '{"order": "rank", "limit": 2}')) AS hit
ORDER BY hit.key;
-- rank | snippet
-- 1 | Foundations of <mark>Databases</mark>
-- 2 | <mark>Database</mark> Systems: The Complete Book
