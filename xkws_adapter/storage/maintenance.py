"""Removes documents and gives their space back."""

from . import columns, origins, page_rows, schema, segments
from .database import Database
from .postings import PostingStore


def delete(database: Database, name: str) -> bool:
    """Its postings stay until their segment is merged; readers skip them."""
    sql = "SELECT id, root, last, elements, words FROM xkws_documents WHERE name = ?"
    found = database.rows(sql, [name])
    if not found:
        return False
    document, root, last, elements, word_count = found[0]
    database.rows("DELETE FROM xkws_documents WHERE id = ?", [document])
    database.rows("DELETE FROM xkws_content WHERE document_id = ?", [document])
    database.rows("DELETE FROM xkws_elements WHERE id BETWEEN ? AND ?", [root, last])
    database.rows("DELETE FROM xkws_shapes WHERE document_id = ?", [document])
    database.rows("DELETE FROM xkws_attributes WHERE document_id = ?", [document])
    database.rows("DELETE FROM xkws_links WHERE first_target BETWEEN ? AND ?", [root, last])
    database.rows("DELETE FROM xkws_ranks WHERE document_id = ?", [document])
    origins.forget(database, document)
    page_rows.delete(database, root, last)
    columns.drop_dead(database)
    database.rows("INSERT INTO xkws_removed VALUES (?, ?)", [root, last])
    database.rows(
        "UPDATE xkws_meta SET state = random(), elements = elements - ?, words = words - ?",
        [elements, word_count],
    )
    return True


def optimize(database: Database) -> None:
    with database.atomic():
        found = PostingStore(database).segments()
        if len(found) > 1 or (found and database.rows("SELECT 1 FROM xkws_removed LIMIT 1")):
            segments.merge(database, found)
        database.rows("DELETE FROM xkws_removed")
        page_rows.delete_unused(database)
        database.rows(
            """DELETE FROM xkws_keys WHERE element > coalesce((SELECT last FROM xkws_documents
                   WHERE root <= element ORDER BY root DESC LIMIT 1), 0)"""
        )
        database.rows("UPDATE xkws_meta SET state = random()")


def vacuum(database: Database) -> None:
    if not database.in_transaction:  # SQLite cannot vacuum inside one
        database.rows(f"VACUUM {schema.home(database)}")
        database.rows("PRAGMA wal_checkpoint(TRUNCATE)")
