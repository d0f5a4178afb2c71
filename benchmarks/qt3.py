"""Runs the XPath 3.1 cases of W3C's QT3 suite on a store.

    python benchmarks/qt3.py qt3.tar.xz --save before.json
    python benchmarks/qt3.py qt3.tar.xz --against before.json

Cases that need a schema, a resource or an optional feature are left out. Any error passes for the
one that a case expects. Assertions are evaluated by the XPath under test.
"""

import argparse
import json
import re
import resource
import signal
import tarfile
import tempfile
from functools import cache
from pathlib import Path

from lxml import etree

import xkws_adapter as xkws

NS = "{http://www.w3.org/2010/09/qt-fots-catalog}"
SECONDS_A_CASE = 10
MOST_BYTES = 4_000_000 << 10  # some cases ask for a range of billions
TESTS = {
    "assert": "boolean(({}))",
    "assert-eq": "let $e := ({}) return $result = $e and count($result) = 1 "
    "or deep-equal($result, $e)",
    "assert-deep-eq": "deep-equal($result, ({}))",
    "assert-permutation": "let $e := ({}) return count($e) = count($result) and "
    "(every $x in $e satisfies some $y in $result satisfies deep-equal($x, $y))",
    "assert-count": "count($result) = {}",
    "assert-type": "$result instance of {}",
    "assert-empty": "empty($result)",
    "assert-true": "$result instance of xs:boolean and $result",
    "assert-false": "$result instance of xs:boolean and not($result)",
}


def kind(element):
    return element.tag.removeprefix(NS)


def applies(dependency):
    value, is_wanted = dependency.get("value"), dependency.get("satisfied") != "false"
    if dependency.get("type") == "spec":
        return bool(re.search(r"XP31|XP\d\d\+", value))
    return (value in ("higherOrderFunctions", "en", "1.0", "namespace-axis")) == is_wanted


@cache
def store_with(path):
    store = xkws.Store(":memory:")
    store.add(path or b"<empty/>", "source")
    return store


def runner(environment):
    """A function that evaluates in the environment; None if a store cannot provide it."""
    source, namespaces = None, {"": ""}
    for part in () if environment is None else environment.iterchildren(etree.Element):
        if kind(part) == "namespace":
            namespaces[part.get("prefix")] = part.get("uri")
        elif kind(part) == "source" and part.get("role") == "." and not part.get("validation"):
            source = Path(part.base).parent / part.get("file")
        elif kind(part) not in ("description", "created", "modified"):
            return None
    if source and not source.exists():
        return None
    return lambda expression: store_with(source).xpath(expression, namespaces=namespaces)


def canonical(xml):
    return etree.tostring(etree.fromstring(f"<x>{xml}</x>"), method="c14n")


def holds(assertion, test, run):
    name, text = kind(assertion), assertion.text or ""
    parts = (holds(part, test, run) for part in assertion.iterchildren(etree.Element))
    if name in ("any-of", "all-of", "not"):
        return all(parts) if name == "all-of" else any(parts) != (name == "not")
    try:
        if name == "assert-string-value":
            found = " ".join(run(f"({test}\n) ! string(.)"))
            is_loose = assertion.get("normalize-space") == "true"
            return found.split() == text.split() if is_loose else found == text
        if name == "assert-xml":
            return canonical("".join(run(f"({test}\n) ! serialize(.)"))) == canonical(text)
        if name in TESTS:
            return run(f"let $result := ({test}\n) return {TESTS[name].format(text)}") == [True]
        run(test)
    except xkws.QueryError as error:
        return name == "error" and "TimeoutError" not in str(error)
    except (xkws.XkwsError, etree.XMLSyntaxError, TimeoutError, MemoryError):
        pass
    return False


def cases(folder):
    catalog = etree.parse(folder / "catalog.xml").getroot()
    for entry in catalog.iterfind(NS + "test-set"):
        if not (folder / entry.get("file")).exists():
            continue
        tests = etree.parse(folder / entry.get("file")).getroot()
        named = {e.get("name"): e for r in (catalog, tests) for e in r.iterfind(NS + "environment")}
        for case in tests.iterfind(NS + "test-case"):
            needs = [*tests.iterfind(NS + "dependency"), *case.iterfind(NS + "dependency")]
            environment, test = case.find(NS + "environment"), case.findtext(NS + "test")
            if environment is not None:
                environment = named.get(environment.get("ref"), environment)
            if test and all(map(applies, needs)) and (run := runner(environment)):
                expected = next(case.find(NS + "result").iterchildren(etree.Element))
                yield f"{entry.get('name')}/{case.get('name')}", expected, test, run


def time_out(*_):
    raise TimeoutError


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("archive", type=Path, help="a tar archive of the suite")
    parser.add_argument("--save", type=Path, help="write each case's outcome as JSON")
    parser.add_argument("--against", type=Path, help="list what is lost since a saved run")
    options, passed = parser.parse_args(), {}
    resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))
    signal.signal(signal.SIGVTALRM, time_out)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(options.archive) as archive:
        archive.extractall(folder, filter="data")
        top = min(Path(folder).rglob("catalog.xml"), key=lambda path: len(path.parts)).parent
        for name, *case in cases(top):
            signal.setitimer(signal.ITIMER_VIRTUAL, SECONDS_A_CASE)
            passed[name] = holds(*case)
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    print(f"{sum(passed.values()):,} of {len(passed):,} cases pass")
    if options.save:
        options.save.write_text(json.dumps(passed, indent=0))
    if options.against:
        before = json.loads(options.against.read_text())
        lost = [name for name in passed if before.get(name) and not passed[name]]
        gained = sum(passed[name] and not before.get(name) for name in passed)
        print(f"{gained:,} gained, {len(lost):,} lost", *lost, sep="\n")


if __name__ == "__main__":
    main()
