"""Scores each candidate for being a record's id, title, author or date, against having none."""

import re
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

from ..text import dates
from ..text.words import tokenizer_of
from . import lexicon
from .candidates import Candidate, Candidates
from .outline import Branch
from .scores import Features, above, log, score

MODELS = ("title", "author", "date", "id")

_WORD = r"[^\W\d_a-z][^\s\d,;:]*"
_PERSON = re.compile(rf"(?:{_WORD},? (?:[a-z]{{1,3}} )?){{1,4}}{_WORD}(?: \d{{4}})?")
_LOOKS: dict[str, Callable[[str], object]] = {
    "an address": re.compile(
        r"(?i)\w+://|www\.|urn:|\S*/\S*\.\w{2,4}$|\S+\.(?:jpe?g|png|gif|pdf|html?)$"
    ).match,
    "an e-mail address": re.compile(r"\S@\S+\.\w").search,
    "a number": re.compile(r"[-+]?[\d.,]+").fullmatch,
    "a year": re.compile(r"1[0-9]{3}|20[0-4][0-9]").fullmatch,
    "a date": lambda text: dates.read_date(text, dates.ORDERS[0]),
    "a code": lambda text: " " not in text and not text.isalpha() and not text.isdigit(),
    "a flag": re.compile(r"(?i)true|false|yes|no|.").fullmatch,
    "a person": lambda text: len(text) < 50 and _PERSON.fullmatch(text),
    "someone's name": lambda text: len(text) < 50 and _has_a_given_name(text),
    "capitalised": lambda text: text[0].isupper(),
    "one word": str.isalpha,
    "a phrase": lambda text: 1 <= text.count(" ") < 20,
    "a sentence": lambda text: text.endswith((".", "!", "?")) and text.count(" ") > 3,
    "long": lambda text: text.count(" ") > 30 or len(text) > 250,
}
_AGENT = re.compile(r"..(?:er|or|eur|ist|ent|ant)s?$")
_LOOKED_AT, _MOST_FALLBACKS, _MOST_OPTIONS, _LONGEST_DATE = 24, 2, 120, 7


def _has_a_given_name(text: str) -> bool:
    words = tokenizer_of(1).words(text)
    return len(words) < 6 and not lexicon.given_names().isdisjoint(words)


def _is_utterance(tag: str) -> bool:
    return "utterance" in lexicon.of_end(tag)


class Option(NamedTuple):
    """A candidate of the record's own, or of a holder `up` above it."""

    candidate: Candidate
    features: Features
    up: str = ""

    @property
    def xpath(self) -> str:
        own = self.candidate
        return " | ".join(self.up + step for step in own.steps) if own.join else self.up + own.xpath


def _by_names(candidate: Candidate, tag: str) -> Features:
    *around, name = candidate.names or ("text",)
    found = {f"named {c}": 1.0 for c in lexicon.of_end(name)}
    found |= {f"called just {c}": 1 for c in lexicon.of_whole(name)}
    found |= {f"name has {c}": 1 for c in lexicon.of_any(name) - lexicon.of_end(name)}
    found |= {f"chosen as {c}": 1 for c in lexicon.of_any(candidate.qualifier)}
    found |= {f"under {c}": 1 for outer in around for c in lexicon.of_any(outer)}
    is_vague = bool(lexicon.of_end(name) & {"name", "value", "text", "family", "given"})
    is_vague |= not (lexicon.of_end(name) or candidate.is_attribute)
    if is_vague:  # `author/name` and `speakername` mean what their other word does
        others = lexicon.of_any(name) | lexicon.of_any(candidate.qualifier)
        found |= {f"means {c}": 1 for c in others.union(*map(lexicon.of_end, around[-2:]))}
    else:
        found |= {
            f"means {c}": 1 for c in lexicon.of_end(name) | lexicon.of_end(candidate.qualifier)
        }
    words = lexicon.words_of(name)
    found["named after its record"] = len(words) == 2 and words[0] in lexicon.words_of(tag)
    found["a name in an utterance"] = "named name" in found and _is_utterance(tag)
    agents = [name, *around[-1:]] if is_vague else [name]
    found["named like an agent"] = any(
        _AGENT.search(a.lower()) and not lexicon.of_end(a) for a in agents
    )
    found["in a list named for it"] = any(
        a.lower().startswith(b.lower()) for a, b in pairwise(candidate.names)
    )
    found["unknown name"] = not lexicon.of_any(name)
    found["name has an unknown word"] = len(words) > 1 and not lexicon.of_whole(words[0])
    return found


def _by_shape(candidate: Candidate, size: int, rank: int) -> Features:
    rows, steps = candidate.rows, candidate.steps
    texts = [some[0] for some in rows.values()]
    is_exact = candidate.coverage is not None and not candidate.repeats
    coverage = (candidate.coverage or 0) if is_exact else len(rows) / size
    distinct, is_telling = len(set(texts)) / len(texts), above(len(texts), 3)
    looked_at = texts[:_LOOKED_AT]
    return {
        "coverage": coverage,
        "rare": 1 - above(coverage, 0.2),
        "depth": log(len(steps) - 1) * 2,
        "attribute": candidate.is_attribute,
        "own text": not steps,
        "several": sum(len(some) > 1 for some in rows.values()) / len(rows),
        "may repeat": candidate.repeats,
        "first of a group": any(step.endswith("[1]") for step in steps),
        "only a rival": not candidate.is_field,
        "distinct": distinct * is_telling,
        "all distinct": (distinct == 1) * is_telling,
        "few values": (1 - above(distinct, 0.15)) * is_telling,
        "constant": (len(set(texts)) == 1) * above(len(texts) - 1, 2),
        "words": log(sum(text.count(" ") for text in looked_at) / len(looked_at)),
        "abbreviated": 1 - above(sum(map(len, looked_at)) / len(looked_at), 5),
        "first": rank == 0,
        "late": log(rank),
        f"in parts, a {candidate.form}": bool(candidate.form),
        **{
            f"looks like {look}": sum(bool(test(text)) for text in looked_at) / len(looked_at)
            for look, test in _LOOKS.items()
        },
    }


def options(found: Candidates, tag: str, up: str = "", units_between: int = 0) -> Iterator[Option]:
    """Those that have a value in the sample."""
    rank, filled = 0, [candidate for candidate in found if candidate.rows]
    best = sorted(filled, key=lambda c: (len(c.steps) - 4 * len(c.rows) / found.size, c.place))[
        :_MOST_OPTIONS
    ]
    for candidate in sorted(best, key=lambda c: c.place):
        features = _by_names(candidate, tag) | _by_shape(candidate, found.size, rank)
        if up and features["name has an unknown word"]:  # a country's `indep_date` is no city's
            continue
        if up:
            features = {name: value for name, value in features.items() if name != "first"}
            features |= {"of a holder": 1, "of the holder's holder": units_between}
            features |= {f"of a holder named {c}": 1 for c in lexicon.of_end(tag)}
        rank += (
            features["looks like a number"] + features["looks like a code"] < 0.5
            and not candidate.is_attribute
        )
        yield Option(candidate, {name: float(v) for name, v in features.items() if v}, up)


def _is_housekeeping(candidate: Candidate) -> bool:
    """An attribute that names a style, or that has codes under a name which says nothing."""
    if not candidate.is_attribute:
        return False
    classes = lexicon.of_any(candidate.names[-1])
    words = [word for some in candidate.rows.values() for word in some[0].split()[:_LOOKED_AT]]
    are_codes = sum(any(map(str.isdigit, word)) for word in words) * 2 > len(words)
    is_vague = not classes or "id" in classes
    return "metadata" in classes or (are_codes and is_vague)


def _may_be_a_date(option: Option) -> bool:
    """Not a revision's, and no bare number unless its name or its size makes it a year."""
    names, rows = option.candidate.names, option.candidate.rows
    texts = [some[0] for some in rows.values()][:_LOOKED_AT]
    own = lexicon.of_any(names[-1]) if names else frozenset()
    near = own.union(*map(lexicon.of_any, names[-2:-1]))
    if "measure" in near - own or ("revised" in near and "published" not in near):
        return False
    is_named_so = not near.isdisjoint(("date", "year", "time", "published"))
    if not is_named_so and sum(map(str.isdigit, texts)) * 2 > len(texts):
        are_years = option.features.get("looks like a year", 0) + option.features.get(
            "looks like a date", 0
        )
        return are_years > 0.9 and "measure" not in own
    short = (t for t in texts if t.count(" ") <= _LONGEST_DATE and len(t) < 80)
    return sum(bool(dates.date_in(text)) for text in short) * 3 >= len(texts)


def _may_be_an_id(option: Option) -> bool:
    """Not everything that happens to differ between a few records."""
    classes = lexicon.of_end(option.candidate.names[-1]) if option.candidate.names else {"text"}
    if not classes:
        return (
            option.features.get("looks like a code", 0) > 0.5
            and "looks like a date" not in option.features
        )
    return bool(classes & {"id", "number", "unique"}) or (
        option.candidate.is_attribute and "name" in classes
    )


def rivals(model: str, found: list[Option]) -> list[Option]:
    if model == "date":
        return list(filter(_may_be_a_date, found))
    own = [option for option in found if model == "author" or not option.up]
    if model == "id":
        return list(filter(_may_be_an_id, own))
    return [option for option in own if not _is_housekeeping(option.candidate)]


def of_none(branch: Branch, is_holder: bool) -> Features:
    return {
        "none": 1,
        "none, in a text": branch.is_text or branch.is_paragraph,
        "none, in a holder": is_holder,
        "none, in an utterance": _is_utterance(branch.tag),
        "none, in a root": branch.parent is None,
        "none, in prose": branch.listed / max(branch.size, 1) if not is_holder else 0,
    }


def _ranked(model: str, found: list[Option], none: Features) -> list[tuple[float, Option]]:
    """Those that score more than having none, each with how much more."""
    least = score(model, none)
    scored = ((score(model, option.features) - least, option) for option in rivals(model, found))
    return sorted((pair for pair in scored if pair[0] > 0), key=lambda pair: -pair[0])


def chosen(models: list[str], found: list[Option], none: Features) -> dict[str, list[Option]]:
    """For each model the best, then any that stand in for it in records that lack it.

    A candidate serves one model, which is the surest of it; but anything may be the id too.
    """
    ranked = {model: _ranked(model, found, none) for model in models}
    result: dict[str, list[Option]] = {}
    while waiting := [model for model in ranked if ranked[model] and model not in result]:
        model = max(waiting, key=lambda m: (m != "id", ranked[m][0][0]))
        best, filled = list[Option](), set[int]()
        for _, option in ranked[model]:
            rows = option.candidate.rows.keys()
            is_another = len(best) <= _MOST_FALLBACKS * (model != "id") and len(
                rows - filled
            ) * 2 > len(rows)
            if not best or (is_another and option.up == best[0].up):
                best.append(option)
                filled |= rows
        result[model], taken = best, best[0].candidate
        for other in (other for other in ranked if other != "id"):
            ranked[other] = [p for p in ranked[other] if p[1].candidate.rows != taken.rows]
    return result
