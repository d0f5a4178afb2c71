"""XPath on arrays: elementpath's tokens in, a plan out, run on all the nodes of a step at once.

A plan never raises an XPath error, and never guesses. Where a value is not plainly of the expected
kind, or a part is not planned, it marks that node as in *doubt*, and elementpath decides for it.
"""
