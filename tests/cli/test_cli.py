"""The `xkws` command."""

import csv
import io
import json
import os
import subprocess
import sys
from types import SimpleNamespace

import pytest
from commands import run
from lxml import etree
from support import CASES, canonical

from xkws_adapter.cli.main import main


def test_managing_a_store(tmp_path):
    store, lab = tmp_path / "s.db", CASES / "lab.xml"
    assert run("add", store, lab, CASES / "team.xml").stdout == "Added 2 documents\n"
    run("add", store, "-", "--name", "piped", input="<a>owl</a>")
    run("remove", store, CASES / "team.xml")
    run("remove", store, "piped", "misspelt", status=1)
    listed = json.loads(run("list", store, "--format", "json").stdout)
    assert [(row["name"], row["elements"]) for row in listed] == [(str(lab), 22), ("piped", 1)]
    assert canonical(run("export", store, lab).stdout_bytes) == canonical(etree.parse(lab))
    run("export", store, lab, "-o", store, status=2)
    assert "/lab/group/paper\tpaper\t4" in run("entities", store).stdout
    run("optimize", store)
    assert run("check", store).stdout == "ok\n"
    run("sql", store, "DELETE FROM xkws_postings")
    assert "postings do not match" in run("check", store, status=1).stdout


def test_a_batch_names_what_it_skipped_and_what_it_repaired(tmp_path):
    for name, xml in {"a": "<a/>", "b": "<b>", "c": "<c>&</c>"}.items():
        (tmp_path / f"{name}.xml").write_text(xml)
    result = run("add", tmp_path / "s.db", tmp_path, status=1)
    assert "a.xml" in result.stdout
    assert [
        ("b.xml, line 1" in line, "c.xml, line 1" in line) for line in result.stderr.splitlines()
    ] == [(True, False), (False, True)]
    assert run("add", tmp_path / "s.db", tmp_path, "--recover").stderr.count("was repaired") == 2


def test_search_draws_trees(lab_file):
    lines = run("search", lab_file, "xml", "tom").stdout.splitlines()
    assert lines[0].startswith("1. /lab/group/paper  1.2.2 in lab.xml  score ")
    assert lines[1:] == ["paper", "├── author: Tom, Mike", "└── title: XML", "", "1 answer."]
    assert run("search", lab_file, "tom zebra").stdout == "zebra occurs nowhere.\nNo answers.\n"
    assert "Showing 2 of 4 answers" in run("search", lab_file, "dasfaa", "-n", 2).stdout
    colours = {"FORCE_COLOR": "1", "NO_COLOR": None, "TERM": "xterm"}
    assert "43mXML\x1b[0m" in run("search", lab_file, "xml", env=colours).stdout


def test_an_answer_inside_its_fragment_is_pointed_out():
    printed = run("search", CASES / "university.xml", "stanley tony", "-s", "ncon").stdout
    assert 'Name="Bill Kennedy"  ← the answer' in printed


def test_long_output_is_cut_and_says_so(tmp_path):
    (file := tmp_path / "a.xml").write_text(
        f"<r>{'<a>ant</a>' * 50}<b>{'hay ' * 99}bee [red]\x9b</b></r>", "utf-8"
    )
    cut, whole = (run("search", file, "ant bee", *flags).stdout for flags in ([], ["--full"]))
    assert "36 more elements" in cut
    assert "b: … hay" in cut
    assert "bee [red]\ufffd" in cut
    assert "--full" in cut
    assert (whole.count("a: ant"), whole.count("hay"), "…" in whole) == (50, 99, False)


@pytest.mark.parametrize(
    "query",
    [
        ["search", "xml"],
        ["sql", "SELECT xkws_text(id) AS text, 1 + 1 FROM xkws_hits(:q)", "-p", "q", "xml"],
        ["xpath", "xkws:slca($q)[count(../*) > $n]", "-p", "q", "xml", "-p", "n", "2"],
        ["xquery", "xkws:slca($q)[count(../*) > $n]", "-p", "q", "xml", "-p", "n", "2"],
    ],
    ids=lambda query: query[0],
)
def test_every_format_on_an_xml_file(query):
    def printed(output):
        return run(query[0], CASES / "lab.xml", *query[1:], "--format", output).stdout

    [row] = json.loads(printed("json"))
    assert "XML" in str(row)
    assert json.loads(printed("jsonl")) == row
    assert list(csv.DictReader(io.StringIO(printed("csv")))) == [
        {k: "" if v is None else str(v) for k, v in row.items()}
    ]
    assert etree.fromstring(printed("xml")).xpath("count(*[.//text() = 'XML'])") == 1
    assert "XML" in printed("text")


def test_csv_holds_no_formulas(tmp_path):
    texts = ["=1+1", "+SUM(A1)", "-2+3", "@cmd", "\t=x", " =x"]
    (file := tmp_path / "a.xml").write_text(f"<r><a>{'</a><a>'.join(texts)}</a><a>-5</a></r>")
    sql = """SELECT xkws_text(id) AS "=head" FROM xkws_nodes WHERE tag = 'a'"""
    rows = list(csv.reader(io.StringIO(run("sql", file, sql, "--format", "csv").stdout)))
    assert rows == [["'=head"], *([f"'{text}"] for text in texts), ["-5"]]
    assert run("sql", file, "SELECT 1 AS n WHERE 0", "--format", "csv").stdout == "n\n"


def test_a_query_in_a_file(lab_file, tmp_path):
    (file := tmp_path / "q.xq").write_text("\ufeffcount(xkws:slca('tom'))", "utf-8")
    assert run("xquery", lab_file, file).stdout == "3\n"


@pytest.mark.parametrize(
    "command",
    [
        ["search", "a"],
        ["sql", "SELECT 1"],
        ["xpath", "1"],
        ["xquery", "1"],
        ["list"],
        ["remove", "a"],
        ["export"],
        ["entities"],
        ["check"],
        ["optimize"],
    ],
    ids=lambda c: c[0],
)
def test_a_missing_store_is_not_created(tmp_path, command):
    assert "no such store" in run(command[0], tmp_path / "none.db", *command[1:], status=1).stderr
    assert os.listdir(tmp_path) == []


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (["xpath", "//a["], "column 4"),
        (["xquery", "\n1 +"], "line 2"),
        (["xquery", "missing.xq"], "no such file"),
        (["sql", "SELECT xkws_search('a', 'best')"], "choose from slca"),
        (["sql", "SELEC"], "syntax error"),
        (["sql", "SELECT :q", "-p", "x", "1"], "no value for the parameter 'q'"),
        (["export", "none"], "no document named"),
    ],
)
def test_a_failure_is_one_line(lab_file, command, message):
    [line] = run(command[0], lab_file, *command[1:], status=1).stderr.splitlines()
    assert message in line


def test_wrong_usage(lab_file):
    assert "'validrtf'" in run("search", lab_file, "a", "-s", "best", status=2).stderr
    assert "folder of shards" in run("search", lab_file, "a", "--scheduler", "x", status=2).stderr


def test_a_closed_pipe_is_no_failure(lab_file):
    command = [sys.executable, "-m", "xkws_adapter", "xpath", lab_file, "1 to 100000"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        assert child.stdout.readline() == b"1\n"
        child.stdout.close()
        assert (child.stderr.read(), child.wait()) == (b"", 0)


def test_windows_does_not_expand_a_query(lab_file, monkeypatch, capsys):
    monkeypatch.setattr("click.core.os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr(sys, "argv", ["xkws", "search", str(lab_file), "la*"])
    monkeypatch.chdir(lab_file.parent)  # where it would become lab.db
    main(standalone_mode=False)
    assert capsys.readouterr().out.endswith("1 answer.\n")
