"""Writes the library's query, and our functions as a module for XQuery and one for XSLT."""

from base64 import b64encode
from collections.abc import Iterable, Iterator
from pathlib import Path

from ...functions import NAMESPACE, XPATH_FUNCTIONS, Function, Type
from ...storage.catalog import Document

STORE_NAMESPACE = NAMESPACE + ":store"
STORE_MODULE = Path(__file__).with_name("store.xq").as_uri()
XSLT = "http://www.w3.org/1999/XSL/Transform"

_INDEXED_DOCUMENTS, _WORTH_AN_INDEX = 500, 200  # elements
_RESULTS = {
    Type.NODES: "$s:library?elements({})",
    Type.NODE: "$s:library?elements({})",
    Type.XML: "{} ! parse-xml(.)/*",
    Type.ITEMS: """{}?* ! (if (?2 = 'int') then xs:integer(?1)
        else if (?2 = 'float') then xs:double(?1) else xs:untypedAtomic(?1))""",
    Type.FLAG: "{} = true()",
}

_XSLT_LIBRARY = """<param name="s:shared"/><param name="s:has-source"/>
<variable name="s:index" select="array { //* }"/>
<variable name="s:library" select="
    if ($s:has-source) then $s:shared?viewing(., function() { $s:index }) else $s:shared"/>"""


def library(documents: list[Document]) -> str:
    # A global variable is the only thing that Saxon computes both lazily and once. Smaller
    # documents go without: listing their elements again costs less than compiling a variable.
    by_size = sorted(documents, key=lambda document: document.root - document.last)
    is_few = len(documents) <= _INDEXED_DOCUMENTS // 10
    largest = [
        d.id for d in by_size[:_INDEXED_DOCUMENTS] if is_few or d.last - d.root >= _WORTH_AN_INDEX
    ]
    entries = ", ".join(f"{number}: function() {{ $index{number} }}" for number in largest)
    declarations = [
        f"declare variable $indexes := map {{ {entries} }};",
        *(f"declare variable $index{n} := array {{ local:document({n})//* }};" for n in largest),
    ]
    return "".join(declarations) + Path(__file__).with_name("library.xq").read_text("utf-8")


def _definitions(functions: Iterable[Function]) -> Iterator[tuple[str, list[str], str]]:
    """The name, the parameters and the body, for each arity."""
    for function in functions:
        for arity in function.arities:
            names = [f"a{place}" for place in range(arity)]
            sent = (
                f"$s:library?send(${name}{' ! string()' * (kind is Type.TEXT)})"
                for name, kind in zip(names, function.parameters, strict=False)
            )
            question = f"$s:library?ask('{function.name}', [{', '.join(sent)}])"
            yield function.name, names, _RESULTS.get(function.result, "{}").format(question)


def _as_uri(media_type: str, text: str) -> str:
    return f"data:{media_type};base64,{b64encode(text.encode()).decode()}"


def xquery_module(query: str) -> str:
    """Compiling takes longer than a small query, so it has only what the query could call."""
    may_call_any = "import" in query or "function-lookup" in query
    wanted = (f for name, f in XPATH_FUNCTIONS.items() if may_call_any or name in query)
    lines = [
        f'module namespace xkws = "{NAMESPACE}";',
        f'import module namespace s = "{STORE_NAMESPACE}" at "{STORE_MODULE}";',
        *(
            f"declare function xkws:{name}({', '.join('$' + p for p in parameters)}) {{ {body} }};"
            for name, parameters, body in _definitions(wanted)
        ),
    ]
    return _as_uri("text/plain", "\n".join(lines))


def xslt_module() -> str:
    functions = (
        f'<function name="xkws:{name}">'
        + "".join(f'<param name="{parameter}"/>' for parameter in parameters)
        + f'<sequence select="{body}"/></function>'
        for name, parameters, body in _definitions(XPATH_FUNCTIONS.values())
    )
    return _as_uri(
        "application/xml",
        f'<stylesheet version="3.0" xmlns="{XSLT}" xmlns:xkws="{NAMESPACE}" '
        f'xmlns:xs="http://www.w3.org/2001/XMLSchema" '
        f'xmlns:s="{STORE_NAMESPACE}">{_XSLT_LIBRARY}{"".join(functions)}</stylesheet>',
    )
