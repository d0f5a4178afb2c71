"""Snowball stemmers."""

from ..errors import StoreError


def check_stemmer(language: str) -> None:
    import Stemmer

    if language not in Stemmer.algorithms():
        choices = ", ".join(Stemmer.algorithms())
        raise StoreError(f"unknown stemmer {language!r}; choose from {choices}")


def stems(language: str, words: list[str]) -> list[str]:
    import Stemmer

    # A stemmer is not thread-safe, and costs next to nothing to make.
    return list(Stemmer.Stemmer(language, 0).stemWords(words))
