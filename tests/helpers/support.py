"""Helpers that several test files share."""

import json
import os
from contextlib import ExitStack, contextmanager
from pathlib import Path
from unittest.mock import patch

import pytest
from lxml import etree

import xkws_adapter as xkws

ROOT = Path(__file__).parents[2]
CASES = ROOT / "tests" / "cases"
# Real files that belong to other people; see docs/development.md.
DATA = Path(os.environ.get("XKWS_TEST_DATA", ROOT.parent / "shared" / "data"))


def data_file(name):
    if not (DATA / name).exists():
        pytest.skip(f"{name} is not in the folder that XKWS_TEST_DATA names")
    return DATA / name


def read_cases(name):
    return [json.loads(line) for line in (CASES / name).read_text("utf-8").splitlines()]


def store_of(*documents, **options):
    store = xkws.Store(":memory:", **options)
    for number, document in enumerate(documents):
        store.add(document.encode() if isinstance(document, str) else document, f"d{number}")
    return store


def deweys(hits):
    return [hit.dewey for hit in hits]


def dewey_of(element):
    steps = [*reversed(list(element.iterancestors())), element]
    return ".".join(str(len(step.xpath("preceding-sibling::*")) + 1) for step in steps)


def canonical(xml):
    parser = etree.XMLParser(huge_tree=True, collect_ids=False)
    tree = etree.fromstring(xml, parser).getroottree() if isinstance(xml, bytes) else xml
    return etree.tostring(tree, method="c14n")


@contextmanager
def tiny_pieces(chunk=64, postings=40):
    """Makes a small document take the paths of a huge one."""
    sizes = {
        "reading.parse.READ_BYTES": chunk,
        "reading.parse.CHUNK_BYTES": chunk,
        "reading.prolog._LOOKAHEAD": chunk,
        "reading.stream.BATCH_BYTES": chunk,
        "reading.stream.HELD_BYTES": chunk * 3,
        "reading.stream.GROUP_BYTES": chunk * 8,
        "loading.jobs.SEGMENT_POSTINGS": postings,
        "storage.postings._SLAB_BYTES": 100,
        "indexing.segment.BLOCK_BYTES": 40,
    }
    with ExitStack() as stack:
        for name, size in sizes.items():
            stack.enter_context(patch(f"xkws_adapter.{name}", size))
        yield


def beside(test_file):
    """The environment of a process that imports a module of tests."""
    folders = [Path(test_file).parent, Path(__file__).parent, os.environ.get("PYTHONPATH", "")]
    return os.environ | {"PYTHONPATH": os.pathsep.join(map(str, filter(None, folders)))}
