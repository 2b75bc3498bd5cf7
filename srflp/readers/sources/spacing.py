"""Names that differ only in their spacing, such as "Rack 1 12" and "Rack 11 2"."""

from collections import defaultdict
from collections.abc import Iterable

from srflp.support.text import name_key


def twins(names: Iterable[str]) -> list[list[str]]:
    """Return the groups of names that match, though they are parted into other words."""
    groups: dict[str, dict[tuple[str, ...], str]] = defaultdict(dict)
    for name in names:
        groups[name_key(name)].setdefault(tuple(map(name_key, name.split())), name)
    return [[own[words] for words in sorted(own)] for own in groups.values() if len(own) > 1]


def merged_twins(names: Iterable[str], ending: str = "; if they are two, rename one") -> list[str]:
    """Tell of the first few twins. Where they are matched one to one, a note with "." will do."""
    said = "differ only in spacing, and are read as one"
    return [f"{one!r} and {other!r} {said}{ending}" for one, other, *_ in twins(names)[:3]]


def told_apart(names: Iterable[str]) -> dict[str, str]:
    """Return a numbered name for each twin, since an instance's names ignore spacing."""
    return {name: f"{name} ({k})" for group in twins(names) for k, name in enumerate(group, 1)}
