"""Everything that `check` looks at: the store's own tables, then what was discovered from them."""

from ..storage import check as tables
from ..storage.snapshot import Snapshot
from . import keeping


def check(snapshot: Snapshot) -> list[str]:
    return tables.check(snapshot) or keeping.faults(snapshot.afresh())
