"""Growth: one document ten times the size, and ten thousand documents added one by one."""

import random
import re
from itertools import islice
from statistics import geometric_mean

from loading import load
from lxml import etree
from measuring import Figure, seconds
from searching import first_query, warm_query

import xkws_adapter as xkws


def ten_times(file, work, query):
    """The nine further copies lack the query's words, so its lists and answers do not grow."""
    text = re.sub(rb"\A<\?xml.*?\?>", b"", file.read_bytes())
    altered = re.sub("|".join(query.split()).encode(), lambda word: word[0][::-1], text, flags=re.I)
    with (large := work / "large.xml").open("wb") as stream:
        stream.writelines([b"<all>", text, *[altered] * 9, b"</all>"])
    stores = work / "large.db", work / "small.db"
    before, ten, after = load(file, stores[1]), load(large, stores[0]), load(file, stores[1])
    yield Figure(
        "Load, ten times the data", ten.seconds, (before.seconds + after.seconds) / 2, "s", "once"
    )
    yield Figure(
        "Peak memory, ten times the data",
        ten.peak_bytes / 1e6,
        before.peak_bytes / 1e6,
        "MB",
        "once",
    )
    yield Figure(
        "Warm query, ten times the data",
        *(warm_query(xkws.Store(s), query) * 1000 for s in stores),
        "ms",
        "once",
    )
    yield Figure(
        "First query, ten times the data",
        *(first_query(s, query) * 1000 for s in stores),
        "ms",
        "once",
    )


def one_by_one(file, work, queries, count=10_000):
    """The documents are the file's first records of 10 to 100 elements."""
    records = (
        e for e in etree.parse(file).iter("*") if e.attrib and 10 <= e.xpath("count(.//*)") <= 100
    )
    documents = [etree.tostring(record, with_tail=False) for record in islice(records, count)]
    random.Random(1).shuffle(documents)  # so that the two halves are alike
    paths = work / "single.db", work / "bulk.db"
    with xkws.Store(paths[0]) as single, xkws.Store(paths[1]) as bulk:
        took, half = [seconds(single.add, document) for document in documents], len(documents) // 2
        bulk.add(documents)
        halves = sum(took[-half:]), sum(took[:half])
        yield Figure(f"Second half of {len(documents):,} single adds", *halves, "s", "first half")
        warm = (geometric_mean(warm_query(s, q) for q in queries) * 1000 for s in (single, bulk))
        yield Figure("Warm query after single adds", *warm, "ms", "a bulk load")
    first = (geometric_mean(first_query(path, q) for q in queries) * 1000 for path in paths)
    yield Figure("First query after single adds", *first, "ms", "a bulk load")
