"""Records as plain SQLite tables, which need nothing of ours to be read."""
