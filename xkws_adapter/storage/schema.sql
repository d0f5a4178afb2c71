-- Format 3 of a store. Two relations are public: xkws_documents (its columns up to `repairs`)
-- and xkws_nodes. Everything else is private to the package. Varints are as in varint.py.
--
-- Formats 1 and 2 are still read. Format 2 lacks `address`, and the tables after xkws_files.
-- In place of xkws_arrays it has xkws_pages, with 256 varints to a row.
-- Format 1 also lacks the indexes, and the tables from xkws_shapes on. Its Dewey labels are all
-- whole, and its pages and postings are not compressed.

-- One row.
CREATE TABLE xkws_meta (
    format INTEGER NOT NULL,
    stem TEXT,                         -- the Snowball stemmer, if any
    state INTEGER NOT NULL,            -- random, and new with every change: it validates caches
    next_element INTEGER NOT NULL,     -- ids are never reused
    next_document INTEGER NOT NULL,
    elements INTEGER NOT NULL,         -- totals over the documents, for scores
    words INTEGER NOT NULL
);

CREATE TABLE xkws_documents (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    root INTEGER NOT NULL UNIQUE,      -- its elements are the ids from root to last
    last INTEGER NOT NULL,
    elements INTEGER NOT NULL,
    words INTEGER NOT NULL,
    bytes INTEGER NOT NULL,            -- of the exported XML
    repairs TEXT NOT NULL,             -- JSON array: what recover=True changed
    fingerprint TEXT NOT NULL,         -- of the source and its DTD, to skip an unchanged file
    namespaces TEXT,                   -- JSON object: those of the root; NULL if no element has any
    id_attributes TEXT NOT NULL,       -- JSON object: the DTD's ID and IDREF attributes
    cuts BLOB NOT NULL,                -- varints: the offsets at which loading split it
    path_statistics BLOB NOT NULL      -- varints: path, count, most siblings, traits
);

-- Each distinct sequence of local names from a root.
CREATE TABLE xkws_paths (
    id INTEGER PRIMARY KEY,
    parent INTEGER NOT NULL,           -- 0 for a root's
    tag TEXT NOT NULL,
    depth INTEGER NOT NULL,
    path TEXT NOT NULL,
    UNIQUE (parent, tag)
);

CREATE INDEX xkws_paths_by_tag ON xkws_paths (tag);

CREATE UNIQUE INDEX xkws_paths_by_path ON xkws_paths (path);

CREATE TABLE xkws_elements (
    id INTEGER PRIMARY KEY,            -- ascends in document order
    document_id INTEGER NOT NULL,
    parent INTEGER,                    -- NULL for a root
    descendants INTEGER NOT NULL,
    path_id INTEGER NOT NULL,
    dewey TEXT NOT NULL,               -- whole; but for a leaf or below depth 32, its last step: '.7'
    attributes TEXT NOT NULL           -- name, char(2), value as in JSON; joined by char(1)
);

CREATE INDEX xkws_elements_by_parent ON xkws_elements (parent);

CREATE INDEX xkws_elements_by_path ON xkws_elements (path_id);

-- A join, since only so can SQLite go from a tag or a path to the index of path ids.
CREATE VIEW xkws_nodes AS
SELECT
    e.id AS id,
    e.document_id AS document_id,
    e.parent AS parent,
    e.id + e.descendants AS last,
    p.depth AS depth,
    CAST(CASE
        WHEN e.dewey >= '1' THEN e.dewey
        WHEN p.depth <= 33 THEN (SELECT dewey FROM xkws_elements WHERE id = e.parent) || e.dewey
        ELSE (
            WITH RECURSIVE up (above, label) AS (
                SELECT e.parent, e.dewey
                UNION ALL
                SELECT parent, dewey || label FROM up JOIN xkws_elements ON id = above
                WHERE label < '1'
            )
            SELECT label FROM up WHERE label >= '1'
        )
    END AS TEXT) AS dewey,
    p.tag AS tag,
    p.path AS path,
    CASE e.attributes
        WHEN '' THEN '{}'
        ELSE '{"' || replace(replace(e.attributes, char(1), '","'), char(2), '":"') || '"}'
    END AS attributes                  -- a JSON object, by the names as written
FROM xkws_elements AS e JOIN xkws_paths AS p ON p.id = e.path_id;

-- Each document as normalised XML, in Zstandard blocks that inflate to 16 KiB. From block 256
-- on, the first 32 may be their dictionary.
CREATE TABLE xkws_content (
    document_id INTEGER NOT NULL,
    block INTEGER NOT NULL,
    data BLOB NOT NULL,
    PRIMARY KEY (document_id, block)
);

-- The arrays on which queries run (`Columns` in indexing/indexer.py), 4,096 elements to a row.
CREATE TABLE xkws_arrays (
    page INTEGER PRIMARY KEY,          -- its number times 8, plus its array's
    data BLOB NOT NULL                 -- in Zstandard; see page_rows.py
);

-- A segment has the posting lists of a stretch of element ids.
CREATE TABLE xkws_segments (
    id INTEGER PRIMARY KEY,
    first INTEGER NOT NULL,
    last INTEGER NOT NULL,
    postings INTEGER NOT NULL
);

-- Posting lists in term order (`Block` in indexing/segment.py). The last four columns are in
-- Zstandard. Positions come last, so that SQLite does not read them unless a phrase asks.
CREATE TABLE xkws_postings (
    segment INTEGER NOT NULL,
    first_term BLOB NOT NULL,
    terms BLOB NOT NULL,
    sizes BLOB NOT NULL,
    ids BLOB NOT NULL,
    positions BLOB NOT NULL,
    PRIMARY KEY (segment, first_term)
);

-- Ids of removed documents whose postings are still in some segment.
CREATE TABLE xkws_removed (
    first INTEGER PRIMARY KEY,
    last INTEGER NOT NULL
);

-- Every element name (`<title`) and attribute name (`@id`) that has been loaded.
CREATE TABLE xkws_names (
    name TEXT PRIMARY KEY,
    words TEXT NOT NULL                -- its words, with a space before and after each
) WITHOUT ROWID;

-- With a stemmer: each word that differs from its stem. Postings keep the word as it is.
CREATE TABLE xkws_stems (
    stem TEXT NOT NULL,
    word TEXT NOT NULL,
    PRIMARY KEY (stem, word)
) WITHOUT ROWID;

-- What each document's paths are like, from which records are told (profiles/shapes.py).
CREATE TABLE xkws_shapes (
    document_id INTEGER PRIMARY KEY,
    data BLOB NOT NULL                 -- varints
);

-- The references inside each document, by their targets (profiles/links.py).
CREATE TABLE xkws_links (
    first_target INTEGER PRIMARY KEY,
    data BLOB NOT NULL                 -- varints in Zstandard
);

-- At most one row: the objects of `ncon` (objects/kept_objects.py), if they are worth keeping.
CREATE TABLE xkws_objects (
    state INTEGER NOT NULL,            -- of the store for which they hold
    model TEXT NOT NULL,               -- JSON
    data BLOB NOT NULL                 -- varints in Zstandard
);

-- Where each document came from. One that was upgraded from format 1 has no row.
CREATE TABLE xkws_origins (
    document_id INTEGER PRIMARY KEY,
    path BLOB,                         -- absolute, of its file or archive; NULL if it had none
    inner TEXT NOT NULL,               -- its member of the archive, and its #number in a bulk file
    details TEXT NOT NULL,             -- JSON: the file's size and time, the route, its first line
    address TEXT                       -- JSON: `Address`, the store's file; NULL if the user named it
);

CREATE INDEX xkws_origins_by_path ON xkws_origins (path, inner);

-- The files that sync need not open again while they are unchanged.
CREATE TABLE xkws_files (
    path BLOB PRIMARY KEY,
    seen TEXT NOT NULL                 -- JSON: settings, documents, stamps of it and its needs, failures
) WITHOUT ROWID;

-- Each folder from under which a document came, to know it when it is emptied or moved.
CREATE TABLE xkws_folders (
    identity TEXT NOT NULL,
    address BLOB NOT NULL,
    PRIMARY KEY (identity, address)
) WITHOUT ROWID;

-- How many elements of each path have each attribute (profiles/shapes.py).
CREATE TABLE xkws_attributes (
    document_id INTEGER PRIMARY KEY,
    data BLOB NOT NULL                 -- varints
);

-- At most one row: the user's profile. Of shards, the first has it.
CREATE TABLE xkws_profile (
    text TEXT NOT NULL                 -- TOML
);

-- At most one row, in a large store: the fields of its kinds of record (profiles/kept.py).
CREATE TABLE xkws_kinds (
    state INTEGER NOT NULL,            -- of the store for which they hold
    edition INTEGER NOT NULL,          -- of the rules that settled them
    settled TEXT NOT NULL              -- JSON
);

-- In a large store: one field of up to half a million records (storage/columns.py).
CREATE TABLE xkws_columns (
    key TEXT NOT NULL,                 -- JSON: how the field is read
    first INTEGER NOT NULL,            -- the ids that those records span
    last INTEGER NOT NULL,
    records INTEGER NOT NULL,
    tag TEXT NOT NULL,                 -- of the values' elements, if XPath can use them too
    layout TEXT NOT NULL,              -- JSON: the attributes, and the type and size of each array
    data BLOB NOT NULL,                -- the arrays, in Zstandard
    texts BLOB NOT NULL,               -- the dictionary: sorted, joined by NUL, in Zstandard
    PRIMARY KEY (key, first)
);

-- The keys of records that a later one can replace (profiles/updates.py), up to each rule's mark.
CREATE TABLE xkws_keys (
    key TEXT NOT NULL,
    rule INTEGER NOT NULL,
    element INTEGER NOT NULL,          -- its document may have been removed since
    deletes INTEGER NOT NULL,
    PRIMARY KEY (key, rule, element)
) WITHOUT ROWID;

CREATE TABLE xkws_key_marks (
    rule INTEGER PRIMARY KEY,
    mark INTEGER NOT NULL              -- an element's id
);

-- The keys that have come more than once or been deleted, in this store or in another shard.
CREATE TABLE xkws_repeats (
    key TEXT PRIMARY KEY
) WITHOUT ROWID;

-- Where the files of one load came out of the order of their names: what counts in place of the id.
CREATE TABLE xkws_ranks (
    document_id INTEGER PRIMARY KEY,
    rank INTEGER NOT NULL
);
