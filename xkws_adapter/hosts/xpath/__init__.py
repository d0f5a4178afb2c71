"""XPath 3.1 on elementpath, over a store or over the user's own tree."""
