"""The tables of a store: writing, reading and checking them. All the SQL is here."""
