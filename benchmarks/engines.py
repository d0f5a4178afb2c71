"""The peers of `find`: FTS5 and Tantivy, each with a row for every record of a bibliography."""

import re
import sqlite3

import tantivy
from lxml import etree


def records(file):
    """The title of each, and the rest of its text and attributes."""
    for _, record in etree.iterparse(str(file), tag=("article", "inproceedings")):
        rest = [*record.attrib.values(), *(c.text for c in record if c.tag != "title")]
        yield record.findtext("title"), " ".join(rest)
        record.clear()
        while record.getprevious() is not None:
            del record.getparent()[0]


class Fts5:
    def __init__(self, path, file):
        is_new = not path.exists()
        self._connection = sqlite3.connect(path)
        if is_new:
            with self._connection as connection:
                connection.execute("CREATE VIRTUAL TABLE records USING fts5(title, rest)")
                connection.executemany("INSERT INTO records VALUES (?, ?)", records(file))
                connection.execute("INSERT INTO records (records) VALUES ('optimize')")

    def some_words(self, rng):
        """Those of a random record, each with the number of records that have it."""
        rows = self._connection.execute
        [(count,)] = rows("SELECT max(rowid) FROM records")
        [texts] = rows("SELECT * FROM records WHERE rowid = ?", [rng.randint(1, count)])
        rows("CREATE VIRTUAL TABLE IF NOT EXISTS temp.words USING fts5vocab(main, records, row)")
        title, rest = (text.lower() for text in texts)
        words = re.findall(r"\b[a-z]{3,}\b", f"{title} {re.sub(r'[^ ]*/[^ ]*', '', rest)}")
        sql = "SELECT term, doc FROM temp.words WHERE term = ?"
        return dict(row for word in words for row in rows(sql, [word]))

    def top_ten(self, query):
        sql = """SELECT title, snippet(records, -1, '<mark>', '</mark>', '…', 30) FROM records
                 WHERE records MATCH ? ORDER BY rank LIMIT 10"""
        return self._connection.execute(sql, [query]).fetchall()


class Tantivy:
    def __init__(self, folder, file):
        builder = tantivy.SchemaBuilder()
        builder.add_text_field("title", stored=True)
        builder.add_text_field("rest", stored=True)
        is_new = not folder.exists()
        folder.mkdir(exist_ok=True)
        self._index = tantivy.Index(builder.build(), str(folder))
        if is_new:
            writer = self._index.writer()
            for title, rest in records(file):
                writer.add_document(tantivy.Document(title=title, rest=rest))
            writer.commit()
            writer.wait_merging_threads()
            self._index.reload()
        self._searcher = self._index.searcher()

    def top_ten(self, query):
        """With titles, and no snippets."""
        parsed = self._index.parse_query(" AND ".join(query.split()), ["title", "rest"])
        hits = self._searcher.search(parsed, 10).hits
        return [self._searcher.doc(address)["title"] for _, address in hits]
