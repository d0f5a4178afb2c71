"""What the user has said of a corpus's objects."""

from typing import NamedTuple

ObjectClasses = tuple[tuple[str, tuple[str, ...]], ...]  # a tag, and the fields of its key
References = tuple[tuple[str, tuple[str, ...]], ...]  # a field, and the classes that it may name


class ObjectSettings(NamedTuple):
    """What is None is discovered."""

    alpha: int = 1
    objects: ObjectClasses | None = None
    references: References | None = None
