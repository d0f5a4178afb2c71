-- A field is text, and SQLite puts all text above all numbers: compare number(year), not year.
SELECT xkws_title(value) AS title, xkws_xpath(value, 'number(year)') AS year
FROM json_each(xkws_find('ullman'))
WHERE xkws_xpath(value, 'number(year)') >= 2000;
-- title | year
-- Database Systems: The Complete Book | 2008.0
