"""GML, the Graph Modelling Language: `graph [ node [ id 0 ] edge [ source 0 target 1 ] ]`."""

import re

from srflp.readers.draft import Draft
from srflp.readers.grammars.networks import graph_draft, parsed
from srflp.readers.options import ReadOptions

_GRAPH = re.compile(r"(?<!\S)graph\s*\[(?=\s*(?:[A-Za-z]\w*[\s\[]|[#\]]))")


def is_gml(text: str) -> bool:
    """Tell by the graph's opening, before which a creator and comments may stand."""
    return bool(_GRAPH.search(text[:10_000]))


def read_gml(text: str, options: ReadOptions) -> Draft:
    """Read the graph. Edges that are listed twice add up."""
    import networkx as nx

    if not re.search(r"\bmultigraph\s", text):  # or networkx refuses them
        text = _GRAPH.sub(r"\g<0> multigraph 1 ", text, count=1)
    return graph_draft(parsed("GML", lambda: nx.parse_gml(text, label=None)), "GML", options)
