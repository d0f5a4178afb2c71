"""Names of elements, attributes and facets, as a page shows them."""

import re
from functools import lru_cache

from ...engine.tables import KIND
from ...profiles import lexicon
from ...text.names import name_parts
from .form import DOCUMENT


@lru_cache(maxsize=1 << 12)
def label_of(field: str) -> str:
    """`Article/PubDate` is `Pub date`."""
    if field == KIND:
        return "Kind"
    if field == DOCUMENT:
        return "Document"
    name = re.split("[/@:]", field)[-1]
    words = " ".join(name_parts(name)) if name.isascii() else name
    return lexicon.spelt_out(words or name).capitalize()
