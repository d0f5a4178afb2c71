"""What gets installed, and how its parts depend on each other."""

import ast
import os
import subprocess
import sys

import pytest
from support import ROOT

LAYERS = ["errors", "arrays", "varint", "compression", "descriptors", "processes"]
LAYERS += ["text", "reading", "indexing", "storage"]
LAYERS += [
    "semantics",
    "functions",
    "matching",
    "xpath",
    "objects",
    "profiles",
    "finding",
    "loading",
    "extracting",
    "display",
    "engine",
    "hosts",
    "shards",
    "store",
]
LAYERS += ["cli", "__init__", "__main__"]
PACKAGE = ROOT / "xkws_adapter"


def imported_layers(file):
    package = file.relative_to(PACKAGE).parts[:-1]
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level == len(package) + 1:
            yield from [node.module.split(".")[0]] if node.module else (a.name for a in node.names)


def test_imports_point_one_way():
    upward = {
        (file.relative_to(PACKAGE).as_posix(), layer)
        for file in PACKAGE.rglob("*.py")
        for layer in imported_layers(file)
        if LAYERS.index(layer)
        > LAYERS.index(file.relative_to(PACKAGE).parts[0].removesuffix(".py"))
    }
    assert upward == {("hosts/sqlite_utils.py", "cli")}
    semantics = {
        layer for file in PACKAGE.glob("semantics/*.py") for layer in imported_layers(file)
    }
    assert semantics == {"arrays", "errors"}


@pytest.mark.parametrize("source", [str(ROOT), f"git+{ROOT.as_uri()}"], ids=["wheel", "git"])
def test_installed_outside_the_checkout(source, tmp_path):
    if source.startswith("git+") and not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    flags = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--target", tmp_path]
    subprocess.run([sys.executable, "-m", "pip", "install", *flags, source], check=True)
    script = """import sys, xkws_adapter as xkws
store = xkws.Store(":memory:")
store.add(sys.argv[1])
query = "xkws:tmsubtree('cs tom xml')[self::paper][conference = 'DASFAA']/title/string()"
print(xkws.__file__, *store.xpath(query), *store.xquery(query), sep="\\n")
print(store.sql("SELECT xkws_text(value) AS t FROM json_each(xkws_slca('xml'))")[0]["t"])"""
    command = [sys.executable, "-c", script, ROOT / "tests/cases/lab.xml"]
    printed = subprocess.check_output(
        command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path)}, text=True
    )
    assert printed.splitlines() == [str(tmp_path / "xkws_adapter" / "__init__.py"), *["XML"] * 3]
    of_profiles = ("profiles/builtin/dblp.toml", "profiles/words.toml", "profiles/weights.json")
    for data in ("py.typed", "hosts/datasette/templates/xkws_search.html", *of_profiles):
        assert (tmp_path / "xkws_adapter" / data).exists()
