"""XQuery on Saxon."""

import urllib.error
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from unittest.mock import patch

import pytest
from support import store_of

import xkws_adapter as xkws
from xkws_adapter.hosts.calls import Calls
from xkws_adapter.hosts.saxon.server import Server


def test_nodes_keep_their_identity(lab):
    query = """for $paper in xkws:slca('mike')/ancestor::paper intersect //paper[title = 'DB']
               order by $paper/author
               return <found at="{xkws:dewey($paper)}">{$paper/title}</found>"""
    assert lab.xquery(query) == ['<found at="1.3.2"><title>DB</title></found>']


def test_documents_by_any_name(store):
    names = ["/abs/a b#.xml", "../up/é%20.xml", "C:\\x.xml"]
    for name in names:
        store.add(b"<a><b>owl</b></a>", name)
    query = """for $name at $n in $names return (
        doc($name) is collection()[$n], fn:doc($name)//b is xkws:slca('owl')[$n],
        document-uri(doc($name)))"""
    assert store.xquery(query, variables={"names": names}) == [
        x for name in names for x in (True, True, name)
    ]
    assert store.xquery("count(xkws:slca('owl')), count(//b)", document=names[1]) == [1, 1]
    with pytest.raises(xkws.QueryError, match="3 documents"):
        store.xquery("//b")


def test_text_that_looks_like_a_call_stays_text(lab):
    query = """(: it's doc( :) 'doc(1)', <a b="doc({count(doc('lab.xml'))})">it's doc(2) {{doc(3)}}
<!--doc(4)--><c/>{count(collection())}</a>, ``[doc(5) `{count(doc#1('lab.xml'))}`]``,
1 <count(doc('lab.xml'))"""
    assert lab.xquery(query) == [
        "doc(1)",
        '<a b="doc(1)">it\'s doc(2) {doc(3)}\n<!--doc(4)--><c/>1</a>',
        "doc(5) 1",
        False,
    ]


def test_the_users_prolog(lab):
    query = """xquery version "3.1"; (: a; b :) declare namespace xkws = "urn:xkws";
        declare default order empty least; declare variable $q as xs:string external;
        declare function local:find($q) { xkws:slca($q) }; local:find($q), $undeclared"""
    assert lab.xquery(query, variables={"q": "xml", "undeclared": 1}) == ["<title>XML</title>", 1]


def test_values_in_and_out(lab):
    values = ['a"&{}\n', 1, -(1 << 70), 0.5, float("inf"), Decimal("1.10"), True, {"k": [1, 2]}]
    assert lab.xquery(
        "$v, $none, [1, ()], <a b='c'/>/@b", variables={"v": values, "none": None}
    ) == [*values, [1, []], "c"]
    assert lab.xquery("xkws:search('tom', 'slca', map { 'within': (//paper)[2], 'limit': 5 })") == [
        "<author>Tom</author>"
    ]
    assert lab.xquery("()") == []


def test_the_default_namespace():
    assert store_of('<a xmlns="urn:a" xmlns:x="urn:x"><b/><x:c/></a>').xquery(
        "count(//b | //x:c)"
    ) == [2]


def test_strings_computed_at_run_time_inside_try():
    store = store_of("<r>" + "".join(f"<a>w{number}</a>" for number in range(1000)) + "</r>")
    query = "(0 to 999) ! (try { xkws:dewey(xkws:slca('w' || .)) } catch * { 'swallowed' })"
    assert store.xquery(query) == [f"1.{number}" for number in range(1, 1001)]


def test_many_hits_under_one_parent():
    store = store_of("<r>" + "<a>owl &amp;&amp;&amp;&amp;&amp;&amp;</a>" * 20_000 + "</r>")
    assert store.xquery("count(xkws:slca('owl', //a) intersect //a)") == [20_000]


def test_a_failure_of_the_store_cannot_be_caught(lab):
    with (
        patch.object(Calls, "call", side_effect=xkws.StoreError("damaged")),
        pytest.raises(xkws.StoreError),
    ):
        lab.xquery("try { xkws:slca('tom') } catch * { 'swallowed' }")


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("\n\n1 +", "line 3"),
        ("declare namespace a = 'b';\n1 idiv count(//none)", "line 2"),
        ("1 +* 2 )", "line 1: XPST0003"),
        ("1,\nxkws:search('a', 'best')", "line 2: .*choose from slca.*ncon, find$"),
        ("xkws:dewey(<a/>)", "takes elements"),
        ("doc('absent.xml')", "absent.xml"),
    ],
)
def test_errors(lab, query, message):
    with pytest.raises(xkws.QueryError, match=message) as raised:
        lab.xquery(query)
    assert "urn:xkws" not in str(raised.value)
    assert "\n" not in str(raised.value)


def test_the_listener_needs_its_token(lab):
    fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
    with (
        lab._engine as snapshot,
        Server() as server,
        server.answering(snapshot, Calls(lab._engine)),
        ThreadPoolExecutor(1) as pool,
    ):
        assert server.server_address[0] == "127.0.0.1"
        server.timeout = 30
        address, ticket = server.address(snapshot.catalog.only()), server.ticket("1")
        reply = pool.submit(fetch, address)
        server.handle_request()
        assert b"<lab>" in reply.result().read()
        question = f"{server.url}ask?%5B%22document_ids%22,%5B%5D%5D"
        for url in (
            address.replace(ticket, "0" * 32),
            address.replace("/1/", "/2/"),
            question.replace(server.token, ticket),
        ):
            reply = pool.submit(fetch, url)
            server.handle_request()
            with pytest.raises(urllib.error.HTTPError, match="403"):
                reply.result()


def test_a_missing_extra(lab):
    with (
        patch.dict("sys.modules", saxonche=None),
        pytest.raises(xkws.XkwsError, match=r"pip install .*\[saxon\]"),
    ):
        lab.xquery("1")
