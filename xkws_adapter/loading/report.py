"""What a load has done, and how that reaches its caller."""

import warnings
from collections import Counter
from dataclasses import dataclass, field, fields

from ..errors import InputError, RepairWarning, batch_error
from ..reading.settings import suffix_of

_KINDS_LISTED = 5


def doubled(name: str, other: str) -> str:
    return f"{name} is also in the store as {other}, so its hits come twice"


@dataclass
class Report:
    names: list[str] = field(default_factory=list)  # of the sources that are now in the store
    added: list[str] = field(default_factory=list)
    replaced: list[str] = field(default_factory=list)
    removed: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)  # files that were not taken
    failures: list[InputError] = field(default_factory=list)
    repairs: list[str] = field(default_factory=list)
    displaced: list[str] = field(default_factory=list)  # each a sentence
    doubled: list[str] = field(default_factory=list)

    def extend(self, other: "Report") -> None:
        for column in fields(self):
            getattr(self, column.name).extend(getattr(other, column.name))

    def counts(self) -> str:
        unchanged = len(self.names) - len(self.added) - len(self.replaced)
        counted = {"added": len(self.added), "replaced": len(self.replaced), "unchanged": unchanged}
        counted |= {"removed": len(self.removed)} if self.removed else {}
        counted |= {"skipped": len(self.skipped)} if self.skipped else {}
        return ", ".join(f"{count:,} {what}" for what, count in counted.items())

    def skipped_kinds(self) -> str:
        kinds = Counter(suffix_of(name) or "without a suffix" for name in self.skipped)
        listed = [f"{count:,} {kind}" for kind, count in kinds.most_common(_KINDS_LISTED)]
        return ", ".join(listed + ["…"] * (len(kinds) > _KINDS_LISTED))

    def warn(self) -> None:
        for repair in self.repairs:
            warnings.warn(repair, RepairWarning, stacklevel=4)
        for first, *others in filter(None, (self.displaced, self.doubled)):
            warnings.warn(
                first + f" (and so for {len(others):,} more)" * bool(others), stacklevel=4
            )

    def conclude(self) -> list[str]:
        """How every load ends."""
        self.warn()
        if self.failures:
            raise batch_error(self.failures, self.names)
        return self.names
