"""The docs, the recipes and the examples are true, and leave nothing out."""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT

import xkws_adapter as xkws
from xkws_adapter.cli.main import main
from xkws_adapter.functions import SQL_FUNCTIONS, XPATH_FUNCTIONS
from xkws_adapter.semantics.registry import SEMANTICS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
COMMON_FLAGS = {"--format", "--dtd", "--recover", "--include", "--expand", "--profile"}
BLOCK = re.compile(r"^```(console|pycon)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def doc(name):
    return (ROOT / "docs" / name).read_text("utf-8")


def shell(command):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "PYTHONUTF8": "1"}
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "encoding": "utf-8"}
    return subprocess.run(command, shell=True, env=environment, **options).stdout


@pytest.fixture
def beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda p: p.name
)
def test_the_examples_of_a_page(page, beside_the_examples):
    names = {}
    for kind, text in BLOCK.findall(page.read_text("utf-8")):
        if kind == "console":
            for command, expected in re.findall(
                r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, re.MULTILINE
            ):
                assert shell(command) == expected, command
        else:
            test = doctest.DocTestParser().get_doctest(text, names, page.name, None, 0)
            assert doctest.DocTestRunner().run(test, clear_globs=False).failed == 0
            names = test.globs


@pytest.mark.parametrize(
    "recipe",
    sorted(set((ROOT / "sql").glob("*.sql")) - {ROOT / "sql/schema.sql"}),
    ids=lambda p: p.name,
)
def test_a_recipe_gives_the_rows_below_it(recipe, store, beside_the_examples):
    store.add("examples/library.xml")
    statement, _, expected = recipe.read_text("utf-8").rpartition(";\n")
    rows = store.sql(statement)
    lines = (" | ".join(map(str, cells)) for cells in [rows[0], *(row.values() for row in rows)])
    assert "".join(f"-- {line}\n" for line in lines) == expected


@pytest.mark.parametrize("program", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.name)
def test_an_example_finds_its_book(program):
    assert "The Complete Book" in subprocess.check_output([sys.executable, program], text=True)


def test_everything_is_documented():
    functions = [*SQL_FUNCTIONS, *(f"xkws:{name}" for name in XPATH_FUNCTIONS)]
    assert set(re.findall(r"`(xkws[_:]\w+)", doc("functions.md"))) == set(functions)
    for name in SEMANTICS:
        assert f"`{name}`" in doc("semantics.md")
        assert f"| `{name}` |" in doc("choosing.md")
    for name, command in main.commands.items():
        [row] = [
            line
            for line in doc("command-line.md").splitlines()
            if line.startswith("|") and f"`xkws {name} " in line
        ]
        flags = {flag for option in command.params for flag in option.opts if flag.startswith("--")}
        shared = {
            o for p in main.commands["find"].params for o in p.opts if "those of `find`" in row
        }
        assert flags - COMMON_FLAGS - shared <= set(re.findall(r"--[\w-]+", row)), name
    classes = (xkws.Store, xkws.Results, xkws.Hit, xkws.Fragment)
    members = {name for cls in classes for name in dir(cls) if name[0] != "_"} - {"count", "index"}
    assert {*members, *xkws.__all__} <= set(re.findall(r"`(\w+)", doc("python.md")))
    assert {name for name in dir(xkws.Shards) if name[0] != "_"} <= set(
        re.findall(r"`(\w+)", doc("shards.md"))
    )


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#:]+)[^)]*\)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
    assert all(f"(docs/{page.name})" in PAGES[0].read_text("utf-8") for page in PAGES[1:])
