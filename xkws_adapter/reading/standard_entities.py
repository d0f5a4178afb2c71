"""The HTML and ISO entity names, for documents whose DTD is out of reach."""

import re
import unicodedata
from functools import cache, lru_cache
from html.entities import html5

_PREDEFINED = {"amp", "lt", "gt", "quot", "apos"}
_REFERENCE = re.compile(rb"&(?!amp;)([A-Za-z][\w.]*);")

# HTML took over all the ISO sets but the Greek ones, whose names follow a pattern.
_GREEK = (
    "a=alpha b=beta g=gamma d=delta e=epsilon z=zeta ee=eta th=theta i=iota k=kappa l=lamda "
    "m=mu n=nu x=xi o=omicron p=pi r=rho s=sigma t=tau u=upsilon ph=phi kh=chi ps=psi oh=omega"
)
_GREEK_ACCENTS = {
    "": "",
    "ac": " with tonos",
    "di": " with dialytika",
    "dia": " with dialytika and tonos",
}


def _greek() -> dict[str, str]:
    names = {"sfgr": "greek small letter final sigma"}
    for short, letter in (pair.split("=") for pair in _GREEK.split()):
        for code, accent in _GREEK_ACCENTS.items():
            names[f"{short}{code}gr"] = f"greek small letter {letter}{accent}"
            names[f"{short.upper()}{code}gr"] = f"greek capital letter {letter}{accent}"
        bold = letter.replace("lamda", "lambda").replace("upsilon", "upsi")
        names[f"b.{bold}"] = f"mathematical bold small {letter}"
        names[f"b.{bold.title()}"] = f"mathematical bold capital {letter}"
    found = {}
    for entity, name in names.items():
        try:
            found[entity] = unicodedata.lookup(name)
        except KeyError:  # most letters take no accent
            continue
    return found


@cache
def _standard() -> dict[str, str]:
    html = {name[:-1]: text for name, text in html5.items() if name.endswith(";")}
    return {name: text for name, text in (_greek() | html).items() if name not in _PREDEFINED}


def declarations(used_in: bytes | None) -> bytes:
    """Declares the standard names: all of them, or just those that a text refers to."""
    return _declare(None if used_in is None else frozenset(_REFERENCE.findall(used_in)))


@lru_cache(maxsize=8)
def _declare(used: frozenset[bytes] | None) -> bytes:
    standard = _standard()
    return "".join(
        '<!ENTITY {} "{}">'.format(name, "".join(f"&#38;#{ord(c)};" for c in standard[name]))
        for name in (standard if used is None else standard.keys() & map(bytes.decode, used))
    ).encode()
