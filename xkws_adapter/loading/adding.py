"""`add`: gathers the sources, loads them, and takes apart those that are several documents."""

from collections.abc import Callable
from typing import Any

from ..reading.gathering import Entry, Gatherer
from ..reading.settings import Settings
from ..reading.sources import UNREADABLE, Source
from .report import Report

Loader = Callable[[list[Entry]], Report]


def add(source: Any, name: str | None, settings: Settings, load: Loader) -> Report:
    with Gatherer(settings) as gatherer:
        return load_all(gatherer, gatherer.gather(source, name), settings, load)


def load_all(gatherer: Gatherer, entries: list[Entry], settings: Settings, load: Loader) -> Report:
    """Only a file that fails is searched for documents end to end, which spares the others a pass.

    With `recover` none would fail, so all are.
    """
    if settings.recover:
        entries = [
            p for e in entries for p in (gatherer.split(e) if isinstance(e, Source) else [e])
        ]
    report = load(entries)
    sources = {entry.label: entry for entry in entries if isinstance(entry, Source)}
    failures, report.failures, parts = report.failures, [], list[Entry]()
    for failure in failures:
        source = sources.get(failure.file or "")
        is_malformed = source and not settings.recover and not failure.reason.startswith(UNREADABLE)
        if source and is_malformed and len(found := gatherer.split(source)) > 1:
            parts += found
        elif source and source.is_doubtful:
            report.skipped.append(source.label)
        else:
            report.failures.append(failure)
    if parts:
        report.extend(load(parts))
    report.skipped += gatherer.skipped
    return report
