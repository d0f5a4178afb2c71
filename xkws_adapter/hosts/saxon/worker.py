"""Saxon's process: runs the jobs that it is sent, on one state of a store."""

import json
from functools import cached_property
from pathlib import Path
from typing import Any

_STORE = "{urn:xkws:store}"
# The JDK's defaults refuse documents that the store takes, for instance any deeper than 100.
_PARSER_LIMITS = {
    "maxElementDepth": 0,
    "entityExpansionLimit": 0,
    "maxGeneralEntitySizeLimit": 0,
    "totalEntitySizeLimit": 0,
    "elementAttributeLimit": 0,
    "maxXMLNameLimit": 1 << 30,
}
_FEATURE = "http://saxon.sf.net/feature/"


class Saxon:
    """A job has `library` if that is new, and `parse` for a document to add to it."""

    def __init__(self) -> None:
        self._library: Any = None
        self._parsed: list[tuple[int, Any]] = []
        self._writer = Path(__file__).with_name("results.xq").read_text("utf-8")

    @cached_property
    def _saxon(self) -> Any:
        from saxonche import PySaxonProcessor

        saxon = PySaxonProcessor(license=False)
        for limit, value in _PARSER_LIMITS.items():
            saxon.set_configuration_property(
                f"{_FEATURE}parserProperty?uri=jdk.xml.{limit}", str(value)
            )
        return saxon

    def __call__(self, job: dict[str, Any]) -> dict[str, Any]:
        from saxonche import PySaxonApiError

        if "library" in job:
            self._start(job)
        try:
            given = {name: self._evaluate(text, job, {}) for name, text in job["variables"].items()}
            return self._transform(job, given) if "stylesheet" in job else self._query(job, given)
        except PySaxonApiError as error:
            return {"error": str(error)}

    def _start(self, job: dict[str, Any]) -> None:
        from saxonche import PyXdmValue

        saxon, parsed = self._saxon, PyXdmValue(self._saxon)
        if "parse" in job:
            number, base, text = job.pop("parse")
            self._parsed.append((number, self._parse(text, base)))
        for number, node in self._parsed:
            parsed.add_xdm_item(saxon.make_integer_value(number))
            parsed.add_xdm_item(node)
        given = {name: saxon.make_string_value(job[name]) for name in ("server", "origin")}
        given["parsed"] = parsed if self._parsed else saxon.empty_sequence()
        saxon.set_configuration_property(_FEATURE + "defaultCollection", job["collection"])
        self._library = self._evaluate(job["library"], {"base": "urn:xkws:library"}, given)

    def _parse(self, text: str, base: str, has_lines: bool = False) -> Any:
        builder = self._saxon.new_document_builder()
        builder.set_base_uri(base)
        builder.set_line_numbering(has_lines)
        return builder.parse_xml(xml_text=text, encoding="utf-8")

    def _evaluate(self, text: str, job: dict[str, Any], variables: dict[str, Any]) -> Any:
        query = self._saxon.new_xquery_processor()
        query.set_query_base_uri(job["base"])
        for prefix, uri in job.get("namespaces", {}).items():
            query.declare_namespace(prefix, uri)
        for name, value in variables.items():
            query.set_parameter(name, value)
        query.set_query_content(text)
        value = query.run_query_to_value()
        return self._saxon.empty_sequence() if value is None else value

    def _query(self, job: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
        given[_STORE + "library"] = self._library
        given[_STORE + "folder"] = self._saxon.make_string_value(job["base"])
        items = self._evaluate(job["query"], job, given)
        written = self._evaluate(self._writer, {"base": job["base"]}, {"items": items})
        return {"items": json.loads(written.head.string_value)}

    def _transform(self, job: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
        compiler = self._saxon.new_xslt30_processor()
        given[_STORE + "shared"] = self._library
        given[_STORE + "has-source"] = self._saxon.make_boolean_value(job["context"] is not None)
        for name, value in given.items():  # here too, for those that are static
            compiler.set_parameter(name, value)
        stylesheet = self._parse(job["stylesheet"], job["base"], has_lines=True)
        executable = compiler.compile_stylesheet(stylesheet_node=stylesheet)
        executable.set_property("!encoding", "UTF-8")
        executable.set_base_output_uri(job["output"])
        start = None
        if job["context"] is not None or not job["has_initial_template"]:
            source, start = dict(self._parsed).get(job["context"]), _STORE + "start"
            source = self._evaluate("document {}", job, {}).head if source is None else source
            executable.set_global_context_item(xdm_item=source)
        return {"text": executable.call_template_returning_string(start, encoding="utf-8") or ""}
