"""The HTML by which each kind of text is told from the others."""

from html import escape

from markupsafe import Markup

from ...display.marked import Marked, with_marks
from ...text.roles import Look
from .linking import WEB, anchor

Tags = tuple[str, str]  # before an element's content, and after it

NOTHING = ("", "")
INLINE_LOOKS = {
    Look.NOTE: ('<small class="xkws-note">[', "]</small>"),
    Look.STRUCK: ('<del title="Struck out">', "</del>"),
    Look.ADDED: ('<ins title="Added">', "</ins>"),
    Look.OTHER_READING: ('<span class="xkws-other" title="Another reading">[', "]</span>"),
    Look.STAGE: ('<i class="xkws-stage">[', "]</i> "),
    Look.QUOTED: ("<q>", "</q>"),
}
_CARD_LOOKS = {look: (a.rstrip("["), b.strip("] ")) for look, (a, b) in INLINE_LOOKS.items()}
BLOCK_LOOKS = {
    Look.NOTE: ('<aside class="xkws-note" role="note">', "</aside>"),
    Look.STRUCK: INLINE_LOOKS[Look.STRUCK],
    Look.ADDED: INLINE_LOOKS[Look.ADDED],
    Look.OTHER_READING: ('<div class="xkws-other" title="Another reading">', "</div>"),
    Look.STAGE: ('<div class="xkws-stage">', "</div>"),
    Look.QUOTED: ("<blockquote>", "</blockquote>"),
}
STYLES = {
    name: tags
    for tags, names in {
        ("<i>", "</i>"): "i italic em emph emphasis hi foreign citetitle",
        ("<b>", "</b>"): "b bold strong",
        ("<u>", "</u>"): "u underline",
        ("<sub>", "</sub>"): "sub subscript",
        ("<sup>", "</sup>"): "sup superscript",
        ("<code>", "</code>"): "code literal monospace tt",
        ('<span class="xkws-unclear" title="Unclear">', "</span>"): "unclear",
        ('<span class="xkws-other" title="Supplied">⟨', "⟩</span>"): "supplied",
        ('<span class="xkws-other" title="A gap">[…]', "</span>"): "gap",
        ('<span class="xkws-other" title="A new page">|', "</span>"): "pb",
        ("", '<span class="xkws-other"> [sic]</span>'): "sic",
        ("<br>", " "): "dt",
        ('<span class="xkws-block">', "</span>"): "item listitem list-item li lg caption",
        (
            '<span class="xkws-verbatim">',
            "</span>",
        ): "pre programlisting screen literallayout preformat",
    }.items()
    for name in names.split()
}
VERBATIM = (STYLES["pre"], STYLES["code"])  # where what looks like HTML is no HTML
_RENDITIONS = ("sup", "sub", "u", "b")  # how TEI's `rend` may start


def style_of(name: str, start_tag: str) -> Tags | None:
    rendition = start_tag.partition(' rend="')[2] if name == "hi" else ""
    return STYLES.get(next(filter(rendition.startswith, _RENDITIONS), name))


def set_apart(html: str, look: Look) -> str:
    return html.join(BLOCK_LOOKS.get(look, NOTHING))


def marked_html(value: Marked) -> Markup:
    """For a card, where brackets set notes and deletions apart."""
    if not value.turns:
        return Markup(value.html())
    parts = []
    for look, runs in value.by_look():
        opening, closing = _CARD_LOOKS.get(look, NOTHING)
        parts += [opening, with_marks((escape(text), is_match) for text, is_match in runs), closing]
    return Markup("".join(parts))


def listed_html(values: list[Marked]) -> Markup:
    return Markup(
        "; ".join(
            f"{anchor(value.text)}{marked_html(value)}</a>"
            if WEB.fullmatch(value.text)
            else marked_html(value)
            for value in values
        )
    )


def entry(label: str, content: str) -> str:
    return content.join(entry_tags(label))


def entry_tags(label: str) -> Tags:
    return f'<dl class="xkws-entry"><dt>{escape(label)}</dt><dd dir="auto">', "</dd></dl>"
