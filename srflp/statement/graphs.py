"""An instance's data from a NetworkX graph."""

import warnings
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from srflp.errors import InputError, InputWarning
from srflp.support.names import check_size
from srflp.support.text import suggestion


def graph_data(graph: Any, length: str, weight: str) -> dict[str, Any]:
    """Return the keywords of `Instance` that a graph gives."""
    import networkx as nx

    if not isinstance(graph, nx.Graph):
        raise InputError(f"a {type(graph).__name__} is no graph; pass a networkx.Graph or DiGraph")
    check_size(len(graph))
    _check_in_use("length", length, "node", (data for _, data in graph.nodes(data=True)))
    _check_in_use("weight", weight, "edge", (data for *_, data in graph.edges(data=True)))
    lengths = dict(graph.nodes(data=length))
    missing = [node for node, value in lengths.items() if value is None]
    if 0 < len(missing) < len(lengths):
        raise InputError(f"node {missing[0]!r} has no {length!r}, but other nodes have")
    for source, target, flow in graph.edges(data=weight, default=1):
        if not isinstance(flow, Real) or not float(flow) >= 0:
            raise InputError(f"the edge from {source!r} to {target!r} has the flow {flow!r}")
    return {
        "lengths": None if missing else list(lengths.values()),
        "flows": nx.to_scipy_sparse_array(graph, weight=weight, dtype=float),
        "names": list(graph),
        "name": str(graph.name),
        "flow_rule": "directed" if graph.is_directed() else "auto",
    }


def _check_in_use(
    keyword: str, key: str | None, owner: str, all_data: Iterable[Mapping[Any, Any]]
) -> None:
    """An attribute that nothing has is an error if it was asked for, and else a doubt."""
    numeric, count = set(), 0
    for data in all_data:
        if key in data:
            return
        numeric |= {str(name) for name, value in data.items() if isinstance(value, Real)}
        count += 1
    if key not in (keyword, None) and count:
        raise InputError(f"no {owner} has the {keyword} {key!r}{suggestion(str(key), numeric)}")
    if key == keyword and numeric:
        message = f"no {owner} has a {key!r}, so each counts 1; for another attribute pass "
        warnings.warn(f"{message}{keyword}={min(numeric)!r}", InputWarning, stacklevel=4)
