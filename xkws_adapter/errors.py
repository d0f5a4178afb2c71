"""The exceptions that callers catch."""

from collections.abc import Collection, Sequence


class XkwsError(Exception):
    """Base of every error that this package raises on purpose."""


class InputError(XkwsError):
    """A source could not be loaded.

    After a batch, `failures` holds one error for each skipped source and `added` the names of
    the documents that did load.
    """

    def __init__(
        self,
        reason: str,
        file: str | None = None,
        line: int | None = None,
        column: int | None = None,
    ) -> None:
        super().__init__(reason, file, line, column)
        self.reason, self.file, self.line, self.column = reason, file, line, column
        self.failures: Sequence[InputError] = ()
        self.added: Sequence[str] = ()

    def __str__(self) -> str:
        place = [self.file] if self.file else []
        if self.line:
            place.append(f"line {self.line}")
        if self.line and self.column:
            place.append(f"column {self.column}")
        return f"{', '.join(place)}: {self.reason}" if place else self.reason


class QueryError(XkwsError):
    """A query, an expression or one of their options is wrong."""


class StoreError(XkwsError):
    """The store cannot be opened, read or changed as asked."""


class RepairWarning(UserWarning):
    """`recover=True` changed a document in order to load it."""


# What NumPy, the decoders and our own checks raise on bytes that we did not write.
DAMAGE = (ValueError, LookupError, TypeError, AssertionError, AttributeError, OverflowError)


def damaged(error: BaseException) -> StoreError:
    cause = f"{type(error).__name__}: {error}"
    return StoreError(f"the store seems to be damaged; `check` can tell ({cause})")


def unknown_choice(what: str, given: object, choices: Collection[str]) -> QueryError:
    return QueryError(f"unknown {what} {given!r}; choose from {', '.join(choices)}")


def missing_extra(feature: str, extra: str) -> XkwsError:
    return XkwsError(
        f"{feature} needs the '{extra}' extra: pip install 'xkws-adapter[{extra}]'"
        f" (in a checkout: pip install '.[{extra}]')"
    )


def batch_error(failures: Sequence[InputError], added: Sequence[str]) -> InputError:
    """The error with which a load ends when it had to skip sources."""
    first = failures[0]
    if len(failures) == 1:
        error = InputError(first.reason, first.file, first.line, first.column)
    else:
        error = InputError(f"{len(failures)} sources were skipped: {'; '.join(map(str, failures))}")
    error.failures, error.added = list(failures), list(added)
    return error
