"""Takes the user's profile: checks it against the corpus, and keeps it."""

import os
import warnings
from pathlib import Path

from ..descriptors import open_input
from ..errors import InputError, QueryError
from ..storage.corpus import Corpus
from ..storage.database import Database
from . import values
from .candidates import SAMPLE
from .description import Descriptions, Patterns
from .parsing import SECTIONS, parse_profile
from .paths import plain
from .profile import Profile
from .sampling import sample
from .vocabularies import vocabularies


def _text_of(given: object) -> tuple[str, str]:
    """With its name for messages. A string is a path unless it looks like TOML."""
    if (
        isinstance(given, str)
        and not os.path.isfile(given)
        and (not given.strip() or set(given) & set("\n=["))
    ):
        return given, "the profile"
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"a profile is TOML text or a path, not {type(given).__name__}")
    try:
        with open_input(Path(given).expanduser()) as file:
            return file.read().decode("utf-8-sig"), os.fspath(given)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot be read: {reason}", os.fspath(given)) from error


def _check_paths(given: Descriptions, profile: Profile, file: str) -> None:
    patterns = Patterns([kind.paths for kind in given.kinds])
    used = {number for path in profile.paths for number in patterns.fitting(plain(path))}
    sections = {role: name for name, role in SECTIONS.items()}
    for number, kind in enumerate(given.kinds):
        place = f"{sections[kind.role]}.{kind.name}"
        if kind.vocabulary not in (None, *vocabularies()):
            raise InputError(f"{place}.vocabulary: choose from {', '.join(vocabularies())}", file)
        if profile.paths and number not in used:
            reason = f"{place}.path: no element has the name or path {' or '.join(kind.paths)}"
            if not used:
                raise InputError(reason, file)
            warnings.warn(f"{file}: {reason}", stacklevel=4)
    by_name = {kind.name: kind for kind in profile.kinds}
    for kind in (kind for kind in given.kinds if kind.name in by_name):
        for key, names in (
            ("show", kind.show),
            ("facets", kind.facets),
            ("key", kind.key and [kind.key]),
        ):
            for name in (names or ()) if kind.discover else ():  # parsing checks the others
                if not by_name[kind.name].described(name):
                    place = f"{sections[kind.role]}.{kind.name}.{key}"
                    raise InputError(f"{place}: {name!r} is none of its fields", file)
        for name, field in kind.fields.items():
            try:
                sample(
                    by_name[kind.name].corpus, by_name[kind.name].paths, SAMPLE, values.texts, field
                )
            except QueryError as error:
                raise InputError(
                    f"{sections[kind.role]}.{kind.name}.fields.{name}: {error}", file
                ) from None


def checked(corpus: Corpus, given: object) -> str:
    """The text of a profile that works on the corpus; empty for None."""
    if given is None:
        return ""
    text, file = _text_of(given)
    try:
        text.encode()
    except UnicodeError as error:
        raise InputError(f"it is not text: {error}", file) from None
    _check_paths(parse_profile(text, file), Profile(corpus, text=text), file)
    return text


def keep(database: Database, text: str) -> None:
    with database.atomic():
        database.rows("DELETE FROM xkws_profile")
        database.run_many("INSERT INTO xkws_profile VALUES (?)", [[text]] * bool(text))
        state = database.value("SELECT state FROM xkws_meta")
        database.rows("UPDATE xkws_meta SET state = random()")
        sql = "UPDATE xkws_objects SET state = (SELECT state FROM xkws_meta) WHERE state = ?"
        database.rows(sql, [state])  # they do not depend on it
