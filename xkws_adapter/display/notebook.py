"""Answers and nodes as IPython and Jupyter show them."""

import re
from collections.abc import Callable, Sequence
from html import escape
from typing import Protocol

from ..errors import StoreError
from ..text.plain import ELLIPSIS
from .cards import Card

ANSWERS, WIDTH, XML_BYTES = 10, 240, 2000
_CONTROL = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f]")
# Or Jupyter would typeset whatever stands between two dollar signs.
_FRAME = '<div class="tex2jax_ignore mathjax_ignore" style="text-align: left">{}</div>'
_FAINT = '<div style="opacity: .7; font-size: 90%">{}</div>'


class Addressed(Protocol):
    @property
    def path(self) -> str: ...
    @property
    def dewey(self) -> str: ...
    @property
    def document(self) -> str: ...


def while_open(show: Callable[[], str]) -> str | None:
    """None once the store has closed or changed, so that the plain `repr` is shown."""
    try:
        return show()
    except StoreError:
        return None


def _address(node: Addressed) -> str:
    return f"{node.path} {node.dewey} in {node.document}"


def _count(shown: int, total: int) -> str:
    return f"{total:,} answer{'s' * (total != 1)}" + f"; the first {shown}" * (shown < total)


def _answer(card: Card, node: Addressed) -> str:
    lines = [f"<div><b>{card.title.html()}</b></div>"]
    lines += [_FAINT.format(escape(" › ".join(card.context)))] * bool(card.context)
    for name, values in card.fields:
        lines.append(f"<div><i>{escape(name)}</i>: {'; '.join(v.html() for v in values)}</div>")
    lines += (f"<div>{passage.html()}</div>" for passage in card.passages)
    return "".join(lines) + _FAINT.format(escape(_address(node)))


def of_answers(answers: Sequence[tuple[Card, Addressed]], total: int | None = None) -> str:
    if total is None:
        return _FRAME.format(_answer(*answers[0]))
    items = "".join(f'<li style="margin-bottom: .6em">{_answer(*one)}</li>' for one in answers)
    return _FRAME.format(f"<p>{_count(len(answers), total)}</p><ol>{items}</ol>")


def as_text(answers: Sequence[tuple[Card, Addressed]], total: int | None = None) -> str:
    lines = [] if total is None else [_count(len(answers), total)]
    lines += (f"{card.title.text}  [{_address(node)}]" for card, node in answers)
    return _CONTROL.sub("\ufffd", "\n".join(lines))


def of_node(title: str, node: Addressed, markup: bytes) -> str:
    text = markup[:XML_BYTES].decode(errors="ignore") + ELLIPSIS * (len(markup) > XML_BYTES)
    heading = f"<div><b>{escape(title)}</b></div>{_FAINT.format(escape(_address(node)))}"
    return _FRAME.format(f"{heading}<pre>{escape(text)}</pre>")
