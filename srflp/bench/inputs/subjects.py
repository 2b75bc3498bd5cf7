"""From files, folders and names to the instances of a bench."""

import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from srflp.api.read import catalog_entry, read_source, recognise
from srflp.errors import InputError
from srflp.instance import Instance
from srflp.instances import catalog, download, references
from srflp.support.atomic import PathLike
from srflp.support.text import name_key

Source = PathLike | Instance
Member = Source | catalog.Entry

# In a folder, these are rules, documents or a bench's own files, and not instances.
_OTHER_SUFFIXES = (".toml", ".md", ".tex", ".html", ".pdf", ".png", ".svg", ".journal", ".cert")


@dataclass(frozen=True)
class Subject:
    """An instance of the bench, or the reason why it cannot be had.

    `entry` is there if the catalog knows the data, and `published` if its values hold too.
    """

    name: str
    instance: Instance | None = None
    error: str | None = None
    entry: catalog.Entry | None = None
    paper: catalog.PaperRow | None = None

    @property
    def published(self) -> catalog.Entry | None:
        """The catalog's entry, unless another clearance or rules make its values void."""
        holds = self.entry and (self.instance is None or self.entry.describes(self.instance))
        return self.entry if holds else None

    @property
    def reference(self) -> float | None:
        """The published best cost."""
        return self.published.best_cost if self.published else None

    @property
    def ours(self) -> references.Reference | None:
        """Our own best cost and bound for exactly this problem."""
        return references.reference_for(self.instance) if self.instance else None


def members(sources: Iterable[Source], skip: Sequence[PathLike]) -> list[Member]:
    """Replace sets and folders by what they hold. Folders are read without the files to skip."""
    skipped = {Path(path).resolve() for path in skip}
    found: list[Member] = []
    for source in sources:
        if isinstance(source, Instance):
            found.append(source)
        elif os.path.isdir(source):
            found += _files_in(Path(source), skipped)
        elif set_name := _set_name(source):
            found += catalog.sets()[set_name]
        else:
            found.append(catalog_entry(source) or source)
    return found


def has_paper_set(sources: Iterable[Source]) -> bool:
    """Whether one of the paper's sets is among the sources."""
    return any(_set_name(source) in catalog.PAPER_SETS for source in sources)


def load(
    found: Sequence[Member],
    options: dict[str, Any],
    with_paper: bool,
    advance: Callable[[Subject], None],
) -> list[Subject]:
    """Fetch and read the members, and pass each to `advance`. No two subjects share a name."""
    fetched = download.fetch_each(m for m in found if isinstance(m, catalog.Entry))
    distinct: dict[tuple[str, str | None], tuple[Subject, Member]] = {}
    for member in found:
        file = next(fetched)[1] if isinstance(member, catalog.Entry) else None
        subject = _subject(member, file if isinstance(file, InputError) else None, options)
        if with_paper and subject.published:
            subject = replace(subject, paper=catalog.paper_rows().get(subject.published.name))
        content = subject.instance.fingerprint if subject.instance else subject.error
        distinct.setdefault((subject.name, content), (subject, member))
        advance(subject)
    return _named_apart(list(distinct.values()))


def _set_name(source: Source) -> str | None:
    is_set = isinstance(source, str) and name_key(source) in catalog.sets()
    return name_key(str(source)) if is_set and not os.path.exists(str(source)) else None


def _files_in(folder: Path, skipped: set[Path]) -> list[PathLike]:
    def is_wanted(path: Path) -> bool:
        hidden = any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts)
        hidden |= path.name.lower() in ("desktop.ini", "thumbs.db")  # Windows leaves these
        other = path.suffix.lower() in _OTHER_SUFFIXES or path.name.endswith(".layout.json")
        return path.is_file() and not (
            hidden or other or path.resolve() in skipped or _is_table(path)
        )

    def by_numbers(path: PathLike) -> str:  # p20 before p100
        return re.sub(r"\d+", lambda digits: digits[0].zfill(12), str(path))

    files: list[PathLike] = [path for path in folder.rglob("*") if is_wanted(path)]
    return sorted(files, key=by_numbers) or [folder]  # reading an empty one gives its error row


def _is_table(path: Path) -> bool:
    """Whether a bench wrote this file, so that it may lie among the instances."""
    with suppress(OSError), path.open("rb") as file:
        return bool(re.match(rb'name,catalog_name,|{\s*"format": \d+,\s*"rows":', file.read(64)))
    return False


def _subject(member: Member, missing: InputError | None, options: dict[str, Any]) -> Subject:
    """Of scenarios only the mean counts, or each run would spend half its time on them."""
    if isinstance(member, Instance):
        member = member.replace(scenarios=()) if member.scenarios else member
        return Subject(member.name or "instance", member, entry=recognise(member))
    try:
        if missing:
            raise missing
        instance = read_source(member, as_published=True, **options).replace(scenarios=())
    except InputError as error:
        if isinstance(member, catalog.Entry):
            return Subject(member.name, error=str(error), entry=member)
        return Subject(Path(member).name or str(member), error=str(error))
    return Subject(instance.name, instance, entry=recognise(instance))


def _named_apart(loaded: list[tuple[Subject, Member]]) -> list[Subject]:
    """Call namesakes by their paths, or else by a number."""
    counts = Counter(subject.name for subject, _ in loaded)
    seen: Counter[str] = Counter()
    subjects = []
    for subject, member in loaded:
        by_path = counts[subject.name] > 1 and isinstance(member, str | os.PathLike)
        name = str(member) if by_path else subject.name
        seen[name] += 1
        subjects.append(replace(subject, name=f"{name} ({seen[name]})" if seen[name] > 1 else name))
    return subjects
