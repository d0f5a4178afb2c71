"""Writes the two XQuery modules that a query imports."""

from pathlib import Path

from ...storage.catalog import Document
from ..functions import NAMESPACE, XPATH_FUNCTIONS, Function, Type
from .rewrite import STORE_NAMESPACE, literal

_INDEXED_DOCUMENTS = 500
_RESULTS = {
    Type.NODES: "s:elements({})",
    Type.NODE: "s:elements({})",
    Type.XML: "{} ! parse-xml(.)/*",
    Type.FLAG: "{} = true()",
}


def _declaration(function: Function, arity: int) -> str:
    names = [f"$a{place}" for place in range(arity)]
    sent = (
        f"s:send({name} ! string())" if kind is Type.TEXT else f"s:send({name})"
        for name, kind in zip(names, function.parameters, strict=False)
    )
    question = f's:ask("{function.name}", [{", ".join(sent)}])'
    body = _RESULTS.get(function.result, "{}").format(question)
    return f"declare function xkws:{function.name}({', '.join(names)}) {{ {body} }};"


def write_modules(folder: Path, server: str, base: str, documents: list[Document]) -> None:
    functions = [
        f'module namespace xkws = "{NAMESPACE}";',
        f'import module namespace s = "{STORE_NAMESPACE}" at "store.xq";',
        *(
            _declaration(function, arity)
            for function in XPATH_FUNCTIONS.values()
            for arity in function.arities
        ),
    ]
    (folder / "functions.xq").write_text("\n".join(functions), "utf-8")
    # A global variable is the only thing that Saxon computes both lazily and once. Smaller
    # documents go without: listing their elements again costs less than compiling a variable.
    largest = [d.id for d in sorted(documents, key=lambda d: d.root - d.last)[:_INDEXED_DOCUMENTS]]
    entries = ", ".join(f"{number}: function() {{ $s:index{number} }}" for number in largest)
    store = [
        Path(__file__).with_name("store.xq").read_text("utf-8"),
        f"declare variable $s:server := {literal(server)};",
        f"declare variable $s:folder := {literal(base)};",
        f"declare variable $s:indexes := map {{ {entries} }};",
        *(f"declare variable $s:index{n} := array {{ s:document({n})//* }};" for n in largest),
    ]
    (folder / "store.xq").write_text("\n".join(store), "utf-8")
