-- Keyword answers, narrowed by their tag and by an XPath predicate.
SELECT n.dewey, xkws_xpath(n.id, 'title') AS title
FROM json_each(xkws_elca('ullman database')) AS hit
JOIN xkws_nodes AS n ON n.id = hit.value
WHERE n.tag = 'book' AND xkws_xpath(n.id, 'year > 2000');
-- dewey | title
-- 1.1.2 | Database Systems: The Complete Book
