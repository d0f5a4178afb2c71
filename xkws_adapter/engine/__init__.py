"""Runs a query: text to keywords, posting lists, answers, fragments and hits."""
