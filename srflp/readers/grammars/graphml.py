"""GraphML, the XML language for graphs."""

import re

from srflp.errors import InputError
from srflp.readers.draft import Draft
from srflp.readers.grammars.networks import graph_draft, parsed
from srflp.readers.options import ReadOptions
from srflp.readers.sources.workbook import SAVE_AGAIN

_MARKUP = re.compile(r"\s*<(?:\?xml|!--|!doctype|graphml|html|table)", re.IGNORECASE)


def is_markup(text: str) -> bool:
    """Take all XML and HTML, so that what is not GraphML is refused as such."""
    return bool(_MARKUP.match(text[:100]))


def read_graphml(text: str, options: ReadOptions) -> Draft:
    """Read the first graph."""
    import networkx as nx

    if re.search(r"<log\b[^>]*xes", text[:10_000]):
        raise InputError(
            "this is an event log in XES; export it as CSV, with case, activity and time"
        )
    if "<graphml" not in text[:10_000]:
        what = "XML or HTML but not" if is_markup(text) else "not"
        raise InputError(f"this is {what} GraphML; if it is a table, {SAVE_AGAIN}")
    if "<!ENTITY" in text:
        raise InputError("GraphML with entity declarations is not read")
    graph = parsed("GraphML", lambda: nx.parse_graphml(re.sub(r"\A\s*<\?xml[^>]*>", "", text)))
    return graph_draft(graph, "GraphML", options)
