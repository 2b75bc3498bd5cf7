"""The peak memory of a stretch of work."""

import sys
import threading
from contextlib import suppress

import psutil

_SAMPLING_INTERVAL = 0.1


class PeakMemory:
    """A context that leaves in `bytes` the most resident memory of this process and its children.

    The system's own high-water mark misses nothing, but it cannot be reset and leaves out
    children. So it counts only if it rose, and samples cover the rest.
    """

    def __init__(self) -> None:
        self.bytes = 0
        self._done = threading.Event()
        self._sampler = threading.Thread(target=self._watch, daemon=True)

    def __enter__(self) -> "PeakMemory":
        self._mark_before = _high_water_mark()
        self._sampler.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._sampler.join()
        self._sample()
        if (mark := _high_water_mark()) > self._mark_before:
            self.bytes = max(self.bytes, mark)

    def _watch(self) -> None:
        while not self._done.wait(_SAMPLING_INTERVAL):
            self._sample()

    def _sample(self) -> None:
        process = psutil.Process()
        total = process.memory_info().rss
        with suppress(psutil.Error):  # a child may end at any moment
            total += sum(child.memory_info().rss for child in process.children(recursive=True))
        self.bytes = max(self.bytes, total)


def _high_water_mark() -> int:
    if sys.platform == "win32":
        return int(psutil.Process().memory_info().peak_wset)
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
