"""The query that marks, in an answer's text, what `find` has taken for its keywords."""

from itertools import pairwise

from ..text.query import PART, Keyword, Phrase, Query, Word
from .reading import Reading


def to_mark(reading: Reading) -> Query:
    """The forms that were found; small words only beside their neighbours."""
    keywords, numbers = list[Keyword](), dict[int, int]()
    for number, term in enumerate(reading.terms):
        if not reading.is_minor(number):
            evidence = reading.evidence(number)
            words = [Word(spelt) for found in evidence for spelt in found.spellings]
            words += [Word(part, PART) for found in evidence for part in found.parts]
            typed = term.keyword.alternatives
            alternatives = dict.fromkeys([*typed, *(Phrase((word,)) for word in words)])
            numbers[number] = len(keywords)
            keywords.append(Keyword(tuple(alternatives), term.keyword.typed))
    for pair in dict.fromkeys(pairwise(reading.typed)):
        both = [reading.terms[term] for term in pair]
        if all(term.word for term in both) and sum(map(reading.is_minor, pair)) == 1:
            keywords.append(Keyword((Phrase(tuple(Word(t.word or "") for t in both)),), ""))
    is_whole = numbers.keys() >= set(reading.typed)
    return Query(tuple(keywords), (), tuple(numbers[t] for t in reading.typed) if is_whole else ())
