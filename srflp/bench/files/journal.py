"""The runs of an unfinished bench, each on the disk as soon as it is done."""

import glob
import hashlib
import json
import os
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from srflp.bench.machine.environment import versions
from srflp.bench.records import RunRecord
from srflp.errors import InputError, OutputError
from srflp.instances.download import cache_folder
from srflp.support.atomic import check_writable
from srflp.support.keywords import keyword
from srflp.support.preflight import make_folder

JOURNAL_FORMAT = 1


class Journal:
    """A file with one JSON object a line. Its name holds a hash of the work and the solver."""

    def __init__(self, path: Path) -> None:
        self.path = path

    @classmethod
    def for_work(cls, work: object, output: Path | None) -> "Journal":
        """Return the journal beside `output`, or in the cache. `work` is JSON data."""
        stem = output or make_folder(cache_folder() / "journals") / _digest(work)
        path = stem.with_name(f"{stem.name}.{_digest([work, versions()])}.journal")
        check_writable(path)
        return cls(path)

    def strangers(self) -> list[Path]:
        """Return the journals in this one's place that are for other work or another solver."""
        stem = glob.escape(self.path.name.rsplit(".", 2)[0])
        return sorted(set(self.path.parent.glob(f"{stem}.????????????.journal")) - {self.path})

    def read(self) -> dict[str, RunRecord]:
        """Return the runs by their tasks' keys. A line that a kill has cut short is left out."""
        runs = {}
        for line in self.path.read_bytes().splitlines() if self.path.exists() else []:
            try:
                record = json.loads(line)
                is_newer = record["format"] > JOURNAL_FORMAT
                if not is_newer:
                    runs[record["key"]] = RunRecord(**record["run"])
            except (ValueError, KeyError, TypeError):
                continue
            if is_newer:
                raise InputError(
                    f"{self.path}: this journal has format {record['format']}, from a newer "
                    f"srflp; upgrade, or discard it with {keyword('fresh')}",
                    option="fresh",
                )
        return runs

    def append(self, key: str, run: RunRecord) -> None:
        """Add a run, and return once it is on the disk."""
        line = json.dumps({"format": JOURNAL_FORMAT, "key": key, "run": asdict(run)})
        try:
            with self.path.open("a", encoding="ascii") as file:
                file.write(f"\n{line}")  # the break comes first, as the last line may be cut
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise OutputError(f"{self.path}: cannot be written: {error.strerror}") from None

    def discard(self) -> None:
        """Delete the file."""
        with suppress(FileNotFoundError):
            self.path.unlink()


def _digest(data: object) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:12]
