"""Words, query syntax, and the regular XML syntax in which documents are kept."""
