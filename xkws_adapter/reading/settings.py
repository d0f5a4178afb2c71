"""What a load takes, and how it reads it."""

import os
from collections.abc import Iterable
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError

_XML_SUFFIXES = {".xml", ".nxml", ".tei", ".xhtml", ".rdf", ".rss", ".atom", ".dita", ".dbk"}
_PACKED_SUFFIXES = {".gz", ".bz2", ".xz", ".zst"}
_ARCHIVE_SUFFIXES = {".zip", ".tar", ".tgz", ".tbz2", ".txz", ".tzst"}


def _unpacked_name(name: str) -> str:
    stem, suffix = os.path.splitext(name)
    return stem if suffix.lower() in _PACKED_SUFFIXES else name


def suffix_of(name: str) -> str:
    """That of `a.xml.gz` is `.xml`."""
    return os.path.splitext(_unpacked_name(name))[1].lower()


def is_named_as_xml(name: str, in_archive: bool = False) -> bool:
    is_package = in_archive and suffix_of(name) == ".opf"  # of an epub
    is_hidden = os.path.basename(name).startswith(".")
    return (suffix_of(name) in _XML_SUFFIXES or is_package) and not is_hidden


def is_named_as_archive(name: str) -> bool:
    return suffix_of(name) in _ARCHIVE_SUFFIXES


class Settings(NamedTuple):
    """With `by_content`, whatever is XML is taken, and not only what is named so."""

    dtd: Path | None = None
    recover: bool = False
    expand: bool = False
    include: tuple[str, ...] = ()
    by_content: bool = False

    @classmethod
    def of(
        cls,
        dtd: str | os.PathLike[str] | None,
        recover: bool,
        include: Any,
        expand: bool,
        by_content: bool = False,
    ) -> "Settings":
        is_many = isinstance(include, Iterable) and not isinstance(include, str)
        globs = tuple(include) if is_many else () if include is None else (include,)
        if not all(isinstance(glob, str) for glob in globs):
            raise InputError(f"include must be a glob or a list of globs, not {include!r}")
        return cls(Path(dtd).absolute() if dtd else None, recover, expand, globs, by_content)

    def includes(self, relative: str) -> bool:
        """A glob matches the end of a path, in any case, with or without `.gz` and its like."""
        path = "/" + relative.replace(os.sep, "/").lower()
        return any(
            fnmatchcase(name, "*/" + glob.lower().replace("**/", "").removeprefix("./"))
            for glob in self.include
            for name in (path, _unpacked_name(path))
        )
