"""What programs may rely on. A release may add to these, but never take away."""

import inspect
import re

import xkws_adapter as xkws
from xkws_adapter.cli.main import main
from xkws_adapter.functions import SQL_FUNCTIONS, XPATH_FUNCTIONS

SIGNATURES = """
Store(target, *, stem=None, readonly=False)
Store.add(self, source, name=None, *, dtd=None, recover=False, progress=None, include=None, \
expand=False)
Store.sync(self, source, *, dtd=None, recover=False, progress=None, include=None, expand=False, \
force=False)
Store.check(self)
Store.close(self)
Store.complete(self, prefix, limit=10)
Store.find(self, query, **options)
Store.grep(self, query, **options)
Store.extract(self, target, query='*', *, progress=None, **options)
Store.records(self)
Store.profile(self)
Store.set_profile(self, profile)
Store.documents(self)
Store.entities(self, alpha=1)
Store.explain(self, expr, *, document=None, namespaces=None)
Store.export(self, name)
Store.node(self, id)
Store.optimize(self)
Store.remove(self, name)
Store.search(self, query, semantics='slca', *, prune=None, document=None, within=None, \
labels=True, order='document', limit=None, offset=0, alpha=1, objects=None, references=None, \
hops=1, match='all', records=None, where=None, synonyms=None, sort=None, namespaces=None)
Store.snapshot(self)
Store.sql(self, sql, params=())
Store.upgrade(self, *, progress=None)
Store.xpath(self, expr, *, document=None, namespaces=None, variables=None)
Store.xquery(self, text, *, document=None, variables=None)
Store.xslt(self, stylesheet, *, document=None, params=None)
Results.facets(self, fields=None)
Results.table(self, columns=None)
Results.kept_ids(self)
Node.element(self)
Node.text(self)
Node.xml(self)
Hit.explain(self)
Hit.mappings(self, limit=100)
Hit.snippet(self)
Fragment.xml(self, mark=False)
Shards(folder, *, executor=None)
Shards.add(self, source, shards=None, *, name=None, stem=None, dtd=None, recover=False, \
progress=None, include=None, expand=False)
Shards.check(self)
Shards.close(self)
Shards.complete(self, prefix, limit=10)
Shards.find(self, query, **options)
Shards.grep(self, query, **options)
Shards.records(self)
Shards.profile(self)
Shards.set_profile(self, profile)
Shards.documents(self)
Shards.entities(self, alpha=1)
Shards.export(self, name)
Shards.optimize(self)
Shards.remove(self, name)
Shards.search(self, query, semantics='slca', **options)
Shards.sql(self, sql, params=())
Shards.upgrade(self, *, progress=None)
register(connection)
select(tree, expr, **options)
extend_parser(parser, tree)
lxml_extensions(tree)
"""
NAMES = """NAMESPACE Fragment Hit InputError Node QueryError RepairWarning Results Shards Store
StoreError XkwsError extend_parser lxml_extensions register select"""
SEMANTICS = "slca elca maxmatch tmsubtree validrtf xlca clca mclca miu ncon find"
SHARED = "search/23 contains/2 score/23 fragment/23 snippet/2 dewey/1 title/1 field/2"
SQL_ONLY = (
    "lca/2 hits/123 node/2 is_ancestor/2 xml/1 text/1 attr/2 xpath/2 xpath_all/2 select/12 fields/1"
)
READING = " --dtd --recover --include --expand"
KEYWORD_OPTIONS = (
    "store query -n --limit --offset --order --where -c --column --match --record --synonyms "
    "--sort --ns --fields --profile --labels --no-labels --full -d --document -f --format "
    "--scheduler --count --facet" + READING
)
CHOOSING = " --where --ns --match --record --synonyms --labels --no-labels -d --document --profile"
CHOOSING += " -f --format" + READING
COMMANDS = {
    "add": "store sources --name --stem --shards --scheduler" + READING,
    "sync": "store sources --stem --force" + READING,
    "find": KEYWORD_OPTIONS + " --explain",
    "search": KEYWORD_OPTIONS + " -s --semantics --prune --alpha --hops",
    "grep": "store query -l --files-with-matches -c --count --scheduler" + CHOOSING,
    "extract": "store -o --output -q --query" + CHOOSING,
    "records": "store --profile -f --format" + READING,
    "profile": "store --set --reset --profile" + READING,
    "sql": "store statement --profile -p --param -f --format --scheduler" + READING,
    "xpath": "store expression --profile -p --param --ns --explain -d --document -f --format"
    + READING,
    "xquery": "store query --profile -p --param -d --document -f --format" + READING,
    "xslt": "store stylesheet --profile -p --param -d --document -o --output" + READING,
    "list": "store -f --format" + READING,
    "remove": "store names",
    "export": "store name -o --output",
    "entities": "store --alpha -f --format" + READING,
    "check": "store",
    "optimize": "store",
    "upgrade": "store",
}


def signature(name):
    target = xkws
    for part in name.split("."):
        target = getattr(target, part)
    bare = [p.replace(annotation=p.empty) for p in inspect.signature(target).parameters.values()]
    return f"{name}{inspect.Signature(bare)}"


def test_python():
    assert sorted(xkws.__all__) == sorted(NAMES.split())
    expected = SIGNATURES.strip().splitlines()
    assert [signature(line.partition("(")[0]) for line in expected] == expected
    assert xkws.NAMESPACE == "urn:xkws"
    assert set(xkws.XkwsError.__subclasses__()) == {
        xkws.InputError,
        xkws.QueryError,
        xkws.StoreError,
    }


def test_attributes(lab):
    def public(value):
        return " ".join(name for name in dir(value) if not name.startswith("_"))

    results = lab.search("xml")
    assert public(results) == "count facets ids index kept_ids suggestions table"
    assert (
        public(lab.node(1))
        == "context dewey document element fields id line path tag text title xml"
    )
    of_hits = "explain fragment kind mappings score snippet"
    assert set(public(results[0]).split()) == set(f"{public(lab.node(1))} {of_hits}".split())
    assert public(results[0].fragment) == "deweys ids xml"
    assert list(lab.entities()[0]) == ["path", "tag", "count", "key", "references"]
    assert lab.last_error is None


def test_functions():
    def listed(functions):
        return {f"{f.name}/{''.join(map(str, f.arities))}" for f in functions.values()}

    shared = {*SHARED.split(), *(f"{name}/12" for name in SEMANTICS.split())}
    assert listed(SQL_FUNCTIONS) == shared | set(SQL_ONLY.split())
    assert listed(XPATH_FUNCTIONS) == shared | {"lca/1"}


def test_relations(lab):
    [document], [node] = (
        lab.sql(f"SELECT * FROM {r} LIMIT 1") for r in ("xkws_documents", "xkws_nodes")
    )
    assert " ".join(document).startswith("id name root last elements words bytes repairs")
    assert " ".join(node) == "id document_id parent last depth dewey tag path attributes"


def test_commands():
    assert {
        name: {flag for p in command.params for flag in (*p.opts, *p.secondary_opts)}
        for name, command in main.commands.items()
    } == {name: set(flags.split()) for name, flags in COMMANDS.items()}


def test_the_search_page():
    from xkws_adapter.hosts.datasette.form import Form
    from xkws_adapter.hosts.datasette.plugin import register_routes

    parameters = "q semantics filter match page document dewey scoped facet"
    assert set(Form._fields) == set(f"{parameters} any sort since until id check up part".split())
    for route in ("", "/results.csv", "/results.json", "/results.ris", "/complete.json"):
        assert any(re.match(pattern, f"/-/xkws/db{route}") for pattern, _ in register_routes())


def test_occurrences_and_formats(lab):
    fields = ("document", "line", "left", "match", "right", "id", "title")
    assert next(iter(lab.grep("xml")))._fields == fields
    [choice] = (p.type for p in main.commands["find"].params if "--format" in p.opts)
    assert {"text", "json", "csv", "excel", "ris"} <= set(choice.choices)
