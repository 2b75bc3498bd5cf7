"""Reading instances, rules and layouts from files."""

from pathlib import Path
from typing import Any

from srflp.files import PathLike
from srflp.instance import Instance
from srflp.readers.classic import read_classic
from srflp.readers.rule_files import with_rules
from srflp.readers.source import blaming, decode, read_bytes

__all__ = ["read_instance"]


def read_instance(
    path: PathLike, *, rules: PathLike | None = None, clearance: float | None = None, **options: Any
) -> Instance:
    """Read a classic file."""
    with blaming(path):
        draft = read_classic(decode(read_bytes(path))[0].lstrip())
        flow_rule = options.get("flows", "auto")
        instance = Instance(draft.lengths, draft.matrix, name=Path(path).stem, flow_rule=flow_rule)
    if rules is not None:
        instance = with_rules(instance, rules, lambda chart, instance: [])
    return instance if clearance is None else instance.replace(clearance=clearance)
