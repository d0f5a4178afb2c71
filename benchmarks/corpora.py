"""Labelled corpora: which elements are records, and where their common fields are."""

import json
import re
import zlib
from functools import cache, cached_property
from pathlib import Path

from lxml import etree

import xkws_adapter as xkws
from xkws_adapter.profiles.description import Role, fits

HERE = Path(__file__).parent
NAMESPACES = {"re": "http://exslt.org/regular-expressions"}
COMMON = ("title", "author", "year")


def store_of(sources):
    store = xkws.Store(":memory:")
    store.add(sources)
    return store


def trees_of(store):
    """Each document's root, and the id of every element."""
    parser, roots, ids = etree.XMLParser(huge_tree=True, recover=True), [], {}
    for row in store.sql("SELECT name, root FROM xkws_documents ORDER BY root"):
        roots.append(etree.fromstring(store.export(row["name"]), parser))
        ids |= {element: n for n, element in enumerate(roots[-1].iter("*"), row["root"])}
    return roots, ids


def local(name):
    return name.rpartition("}")[2].rpartition(":")[2]


def path_of(element):
    return "".join(f"/{local(e.tag)}" for e in reversed([element, *element.iterancestors()]))


def without_namespaces(roots):
    for element in (element for root in roots for element in root.iter("*")):
        element.tag = local(element.tag)
        attributes = {local(name): value for name, value in element.attrib.items()}
        element.attrib.clear()
        element.attrib.update(attributes)


def texts(element, xpath):
    found = element.xpath(xpath, namespaces=NAMESPACES)
    whole = (node if isinstance(node, str) else "".join(node.itertext()) for node in found)
    return [text for text in whole if text.strip()]


def _letters(text):
    return re.sub(r"[\W_]", "", text).casefold()


def is_right(name, value, wanted):
    """A title has the first 30 letters and digits; there are as many authors, each with the words
    of its own; a year stands in the text."""
    if value is None:
        return False
    if name == "author":
        pairs = zip(value, wanted, strict=False)
        words = (w.casefold() in a.casefold() for a, b in pairs for w in re.findall(r"\w+", b))
        return len(value) == len(wanted) and all(words)
    if name == "id":
        return value == wanted[0].strip()
    return (
        str(value) in wanted[0] if name == "year" else _letters(wanted[0])[:30] in _letters(value)
    )


class Corpus:
    """`labels` is a line of labels.jsonl. `hidden` maps names to the nonsense in their place."""

    def __init__(self, labels, store, hidden=None):
        self.labels, self.store, self.name = labels, store, labels["name"]
        self._shown = {new: old for old, new in (hidden or {}).items()}

    def role_of(self, path):
        """None where that is arguable."""
        path = "/".join(self._shown.get(step, step) for step in path.split("/"))
        roles = {"either": None, "records": Role.RECORD, "holders": Role.HOLDER}
        fitting = [
            (len(p), r) for key, r in roles.items() for p in self.labels[key] if fits(p, path)
        ]
        default = Role.HOLDER if path.count("/") == 1 else Role.PART
        return max(fitting, key=lambda pair: pair[0])[1] if fitting else default

    @cached_property
    def wanted(self):
        """For each labelled field of each kind: its name, and its texts by each record's id."""
        roots, ids = trees_of(self.store)
        without_namespaces(roots)
        for element in ids if self._shown else ():
            element.tag = self._shown.get(element.tag, element.tag)
            attributes = {self._shown.get(k, k): v for k, v in element.attrib.items()}
            element.attrib.clear()
            element.attrib.update(attributes)
        paths, found = {element: path_of(element) for element in ids}, []
        for kind in self.labels["fields"]:
            records = [element for element in ids if fits(kind["record"], paths[element])][:300]
            for name in kind.keys() & {*COMMON, "id"}:
                found.append(
                    (name, {ids[r]: texts(r, kind[name]) if kind[name] else [] for r in records})
                )
        return sorted(found, key=lambda pair: pair[0])

    def with_names_hidden(self):
        """As a vocabulary in a language that we do not know."""
        roots, ids = trees_of(self.store)
        without_namespaces(roots)
        names = {name for element in ids for name in (element.tag, *element.attrib)}
        hidden = {
            n: "zq"
            + re.sub(r"\d", lambda d: "ghjkqvwxyz"[int(d[0])], f"{zlib.crc32(n.encode()):x}")
            for n in names
        }
        for element in ids:
            element.tag, attributes = hidden[element.tag], element.attrib.items()
            element.attrib.clear()
            element.attrib.update({hidden[name]: value for name, value in attributes})
        return Corpus(self.labels, self._store_of(roots), hidden)

    def cut_down(self, most):
        """As a small file of the same vocabulary: so many records of a path at most."""
        roots, _ = trees_of(self.store)
        roots, seen = roots[:most], {}
        for element in [element for root in roots for element in root.iterdescendants("*")]:
            if self.role_of(path := path_of(element)) is not Role.PART:
                seen[key] = seen.get(key := (element.getparent(), path), 0) + 1
                if seen[key] > most:
                    element.getparent().remove(element)
        return Corpus(self.labels, self._store_of(roots))

    @staticmethod
    def _store_of(roots):
        store = xkws.Store(":memory:")
        for number, root in enumerate(roots):
            store.add(etree.tostring(root, encoding="utf-8"), str(number))
        return store


def labelled(folder, labels=HERE / "labels.jsonl"):
    """Those of the corpora that are in the folder, each under its name."""
    for line in Path(labels).read_text("utf-8").splitlines():
        entry = json.loads(line)
        if (place := Path(folder, entry["name"])).exists():
            files = (
                sorted(f.resolve() for f in place.rglob("*") if f.is_file())
                if place.is_dir()
                else place
            )
            yield Corpus(entry, store_of(files))


def to_fit(folder):
    """With small files of our own, since real ones are seldom as small as a first try is."""
    yield from labelled(folder)
    for line in (HERE / "labels-small.jsonl").read_text("utf-8").splitlines():
        entry, store = json.loads(line), xkws.Store(":memory:")
        for number, xml in enumerate(entry["xml"]):
            store.add(xml.encode(), str(number))
        yield Corpus(entry, store)


@cache
def table(name):
    lines = (HERE / name).read_text("utf-8").splitlines()
    return [line.split("\t") for line in lines if line[0] != "#"]


def source_of(folder, name):
    """A file of the folder, or an archive in its `corpora`."""
    return folder / name if "." in name else folder / "corpora" / f"{name}.tar.xz"
