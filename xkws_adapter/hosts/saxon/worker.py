"""Saxon's process: runs the queries that it is sent."""

import json
from pathlib import Path
from typing import Any

# The JDK's defaults refuse documents that the store takes, for instance any deeper than 100.
_PARSER_LIMITS = (
    "maxElementDepth",
    "entityExpansionLimit",
    "maxGeneralEntitySizeLimit",
    "totalEntitySizeLimit",
    "elementAttributeLimit",
)
_PARSER_PROPERTY = "http://saxon.sf.net/feature/parserProperty?uri=jdk.xml."


def _evaluate(saxon: Any, text: str, job: dict[str, Any], variables: dict[str, Any]) -> Any:
    query = saxon.new_xquery_processor()
    query.set_query_base_uri(job["base"])
    for prefix, uri in job["namespaces"].items():
        query.declare_namespace(prefix, uri)
    for name, value in variables.items():
        query.set_parameter(name, value)
    query.set_query_content(text)
    value = query.run_query_to_value()
    return saxon.empty_sequence() if value is None else value


def run(job: dict[str, Any]) -> dict[str, Any]:
    from saxonche import PySaxonApiError, PySaxonProcessor

    saxon = PySaxonProcessor(license=False)
    for limit in _PARSER_LIMITS:
        saxon.set_configuration_property(_PARSER_PROPERTY + limit, "0")
    try:
        variables = {
            name: _evaluate(saxon, text, job, {}) for name, text in job["variables"].items()
        }
        items = _evaluate(saxon, job["query"], job, variables)
        writer = Path(__file__).with_name("results.xq").read_text("utf-8")
        return {
            "items": json.loads(_evaluate(saxon, writer, job, {"items": items}).head.string_value)
        }
    except PySaxonApiError as error:
        return {"error": str(error)}


class Saxon:
    def __call__(self, job: dict[str, Any]) -> dict[str, Any]:
        return run(job)
