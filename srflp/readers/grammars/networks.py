"""GML and GraphML. networkx parses them, and their attributes are understood like columns."""

import re
import warnings
from collections.abc import Callable
from typing import Any

from srflp.errors import InputError
from srflp.readers.draft import Draft, check_facilities
from srflp.readers.grammars.json_instance import read_parsed
from srflp.readers.messages import some
from srflp.readers.options import ReadOptions
from srflp.readers.sources.workbook import SAVE_AGAIN
from srflp.readers.vocabulary import AMOUNTS, sense
from srflp.support.text import name_key

_GRAPH = re.compile(r"(?<!\S)graph\s*\[(?=\s*(?:[A-Za-z]\w*[\s\[]|[#\]]))")
_MARKUP = re.compile(r"\s*<(?:\?xml|!--|!doctype|graphml|html|table)", re.IGNORECASE)


def is_gml(text: str) -> bool:
    """Tell by the graph's opening, before which a creator and comments may stand."""
    return bool(_GRAPH.search(text[:10_000]))


def read_gml(text: str, options: ReadOptions) -> Draft:
    """Read the graph. Edges that are listed twice add up."""
    import networkx as nx

    if not re.search(r"\bmultigraph\s", text):  # or networkx refuses them
        text = _GRAPH.sub(r"\g<0> multigraph 1 ", text, count=1)
    return _graph_draft(_parsed("GML", lambda: nx.parse_gml(text, label=None)), "GML", options)


def is_markup(text: str) -> bool:
    """Take all XML and HTML, so that what is not GraphML is refused as such."""
    return bool(_MARKUP.match(text[:100]))


def read_graphml(text: str, options: ReadOptions) -> Draft:
    """Read the first graph."""
    import networkx as nx

    if "<graphml" not in text[:10_000]:
        what = "XML or HTML but not" if is_markup(text) else "not"
        raise InputError(f"this is {what} GraphML; if it is a table, {SAVE_AGAIN}")
    if "<!ENTITY" in text:
        raise InputError("GraphML with entity declarations is not read")
    graph = _parsed("GraphML", lambda: nx.parse_graphml(re.sub(r"\A\s*<\?xml[^>]*>", "", text)))
    return _graph_draft(graph, "GraphML", options)


def _parsed(language: str, parse: Callable[[], Any]) -> Any:
    """Return the graph that one of networkx's parsers makes."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # on ports and untyped keys
            return parse()
    except MemoryError:
        raise
    except Exception as error:  # networkx passes on whatever its parser and int() raise
        raise InputError(f"not valid {language}: {str(error)[:120]}") from None


def _graph_draft(graph: Any, language: str, options: ReadOptions) -> Draft:
    """Read flows from the edges, and names and lengths from the nodes."""
    check_facilities(len(graph))
    names, label = _node_names(graph)
    told = set(map(name_key, options.columns.values()))
    sizes = ("length", "area") if options.depth else ("length",)
    nodes, of_nodes = _kept(graph, "node", graph.nodes.values(), sizes, told)
    measures = (*AMOUNTS, "cost", "rating", "distance")
    weights, of_edges = _kept(graph, "edge", (e[2] for e in graph.edges(data=True)), measures, told)
    ones = dict.fromkeys((key for data in weights for key in data), 1)
    records = {
        "directed": graph.is_directed(),
        "nodes": [{**data, "id": names[node]} for node, data in zip(graph, nodes, strict=True)],
        "edges": [
            {"from": names[a], "to": names[b], **ones, **data}
            for (a, b), data in zip(graph.edges(), weights, strict=True)
        ],
    }
    draft = read_parsed(records, options)
    draft.form = f"a {language} graph"
    draft.remarks = [_in_graph_words(remark) for remark in draft.remarks]
    draft.rule = draft.rule if graph.is_directed() else "pairs"
    draft.lengths = draft.lengths and draft.lengths._replace(origin="the nodes")
    for owners, keys in (("nodes", [key for key in of_nodes if key != label]), ("edges", of_edges)):
        draft.left_out += [f"the {owners}' {some(keys, 20)}"] if keys else []
    return draft


def _in_graph_words(remark: str) -> str:
    """The columns `from` and `to` are ours, not the file's."""
    remark = remark.replace("Columns: from 'from'; to 'to'; ", "The edges' attributes: ")
    return "" if remark.startswith("Columns:") else remark.replace("Each line", "Each edge")


def _kept(
    graph: Any, kind: str, attributes: Any, senses: tuple[str, ...], told: set[str]
) -> tuple[list[dict[str, Any]], list[str]]:
    """Return the attributes that have one of these senses, and the names of the others."""
    default = graph.graph.get(f"{kind}_default")
    rows = [(default if isinstance(default, dict) else {}) | data for data in attributes]
    keys = dict.fromkeys(key for row in rows for key in row)
    kept = [key for key in keys if sense(str(key)) in senses or name_key(str(key)) in told]
    others = [str(key) for key in keys if key not in kept and key != "id"]
    return [{key: row[key] for key in kept if key in row} for row in rows], others


def _node_names(graph: Any) -> tuple[dict[Any, str], str | None]:
    """Drawing programs number the nodes, and keep the user's names as labels."""
    for attribute in ("name", "label"):
        labels = {node: str(label) for node, label in graph.nodes(data=attribute, default="")}
        if len(set(map(name_key, labels.values())) - {""}) == len(graph):
            return labels, attribute
    return {node: str(node) for node in graph}, None
