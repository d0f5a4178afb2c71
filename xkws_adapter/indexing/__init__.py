"""From normalised XML to element arrays and posting lists. No SQL."""
