"""Drives reading, indexing and writing."""
