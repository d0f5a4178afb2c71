"""Evaluates XPath on a store. It is given our functions, and knows no host."""
