"""The functions in SQL: on `sqlite3`, apsw and sqlite-utils."""
