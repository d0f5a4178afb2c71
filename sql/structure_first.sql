-- XPath chooses the elements, and keywords filter them. The search runs once.
SELECT xkws_attr(value, 'id') AS book
FROM json_each(xkws_select('//book[year < 1990]'))
WHERE xkws_contains(value, 'ullman -database');
-- book
-- compilers
