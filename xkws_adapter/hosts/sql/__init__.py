"""The functions in SQL: on `sqlite3` and apsw."""
