"""XML as a stream of elements, whatever their namespaces."""

from collections.abc import Container, Iterator
from functools import lru_cache
from typing import IO
from xml.etree.ElementTree import Element, TreeBuilder, XMLParser

from srflp.errors import InputError
from srflp.readers.sources import progress
from srflp.support.paths import check_bytes

_PIECE = 2**16
_LONG = 2**21  # bytes, from which on progress is reported


class _Collector(TreeBuilder):
    """Sets aside the elements with the wanted tags, as each of them ends."""

    def __init__(self, tags: Container[str]) -> None:
        super().__init__()
        self.tags = tags
        self.found: list[Element] = []

    def end(self, tag: str) -> Element:
        element = super().end(tag)
        element.tag = _local(tag)
        if element.tag in self.tags:
            self.found.append(element)
        return element

    def doctype(self, *_: object) -> None:
        raise InputError("XML with a DOCTYPE is not read, since it may declare entities")


def elements(stream: IO[bytes] | IO[str], *tags: str, size: int = 0) -> Iterator[Element]:
    """Yield the elements with these tags, and empty each afterwards. `size` is the stream's."""
    collector = _Collector(tags)
    parser, done = XMLParser(target=collector), 0
    while True:
        piece = stream.read(_PIECE)
        check_bytes(done := done + len(piece), "the unpacked file")
        parser.feed(piece) if piece else parser.close()
        for element in collector.found:
            yield element
            element.clear()
        collector.found.clear()
        if not piece:
            return
        if _LONG < done <= size:
            progress.report(done / size)


def attributes(element: Element) -> dict[str, str]:
    """Return an element's attributes by their names without a namespace."""
    return {_local(name): value for name, value in element.items()}


@lru_cache(maxsize=1024)
def _local(name: str) -> str:
    return name.rpartition("}")[2]
