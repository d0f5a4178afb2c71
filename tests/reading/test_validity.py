"""We do not validate; and a DTD's faults lose no text."""

from xml.etree import ElementTree

import pytest
from support import store_of

import xkws_adapter as xkws
from xkws_adapter.reading import old_libxml2


def tags(xml):
    return [(element.tag, element.text) for element in ElementTree.fromstring(xml).iter()]


@pytest.mark.parametrize(
    "xml",
    [
        "<!DOCTYPE a [<!ELEMENT a ANY><!ELEMENT a ANY>]><a/>",
        '<!DOCTYPE a [<!ATTLIST a x ID #IMPLIED y ID #IMPLIED>]><a x="1" y="1"/>',
        '<!DOCTYPE a [<!ATTLIST a x ID "fixed" y (p|p) #IMPLIED z NMTOKEN "a b">]><a/>',
        '<!DOCTYPE a [<!NOTATION n SYSTEM "x"><!NOTATION n SYSTEM "y">]><a/>',
        "<!DOCTYPE b [<!ELEMENT a (#PCDATA|c|c)*>%undeclared;]><a/>",
        '<!DOCTYPE a [<!ELEMENT a ANY><!ELEMENT a ANY><!ENTITY e "owl">]><a>&e;</a>',
        '<a xml:id="1 2" xml:space="odd"><b xml:id="1 2"/></a>',
        '<a xmlns="my namespace" xmlns:p="é | {">' + '<b xmlns="a b">x</b>' * 300 + "</a>",
    ],
    ids=lambda xml: xml[:60],
)
@pytest.mark.parametrize("recover", [False, True])
def test_what_is_well_formed_loads_though_it_is_not_valid(store, xml, recover):
    store.add(xml.encode(), "a", recover=recover)
    assert tags(store.export("a")) == tags(xml)
    assert (store.xpath("count(//*)"), store.check()) == ([len(tags(xml))], [])
    assert store.sql("SELECT repairs FROM xkws_documents") == [{"repairs": "[]"}]


def test_an_undeclared_parameter_entity_excuses_no_other(store, tmp_path):
    (dtd := tmp_path / "a.dtd").write_text('<!ENTITY own "owl">%module;')
    store.add(b"<a>&own;</a>", dtd=dtd)
    for xml in (b"<a>&module;</a>", b"<!DOCTYPE a [%e;]><a>&e;</a>"):
        with pytest.raises(xkws.InputError, match="not defined"):
            store.add(xml, dtd=dtd)


def test_a_prefix_inside_an_entity():
    doctype = """<!DOCTYPE a [<!ENTITY e "<x:b x:k='v'>owl</x:b>">]>"""
    with pytest.raises(xkws.InputError, match="prefix"):
        store_of(doctype + '<a><c xmlns:x="u">&e;</c>&e;</a>')
    xml = doctype + '<a xmlns:x="urn:x">&e;&e;</a>'
    try:
        assert tags(store_of(xml).export("d0")) == tags(xml)
    except xkws.InputError as error:
        assert old_libxml2.IS_OLD
        assert "inside an entity" in error.reason


HEALTH = b"""<?xml version="1.0"?>
<!DOCTYPE Data [
<!ENTITY unit "steps">
<!ATTLIST Record type CDATA #REQUIRED
<!ELEMENT Eye EMPTY>
>
%b
<Data>
 <Record type="&unit; &uuml;"/>
</Data>"""


@pytest.mark.parametrize("end", [b"]>", b""])
def test_recover_drops_a_broken_internal_dtd(store, tmp_path, end):
    (file := tmp_path / "export.xml").write_bytes(HEALTH % end)
    with pytest.warns(xkws.RepairWarning, match="dropped the broken DTD"):
        store.add(file, recover=True)
    assert (store.node(2).xml(), store.node(2).line) == ('<Record type="steps ü"/>', 9)
