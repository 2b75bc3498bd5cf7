"""Event logs in XES, which may be gzipped, as a grid with a record for each event."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from typing import IO, cast
from xml.etree.ElementTree import Element, ParseError

from srflp.errors import InputError
from srflp.readers.sources.grid import Grid
from srflp.readers.sources.markup import elements
from srflp.readers.sources.records import record_grid

_GZIP = b"\x1f\x8b\x08"
_HEAD = 2**14
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*\sencoding\s*=\s*["']([\w.-]+)""")
STANDARD_KEYS = ("case:id", "concept:name", "time:timestamp", "lifecycle:transition")
_LOG = re.compile(rb"[^<]{0,9}(?:<(?!--)[?!][^>]*>[^<]*|<!--.*?-->\s*)*+<(?:\w+:)?log[\s>]", re.S)


def _opened(data: bytes) -> IO[bytes]:
    stream = io.BytesIO(data)
    return cast(IO[bytes], gzip.open(stream)) if data.startswith(_GZIP) else stream


def _in_its_encoding(data: bytes, encoding: str | None) -> IO[bytes] | IO[str]:
    """The XML parser knows UTF-8 and UTF-16 by itself, but no other page of several bytes."""
    declared = _DECLARED.match(_opened(data).read(200))
    name = encoding or (declared[1].decode() if declared else "utf")
    if not encoding and name.lower().startswith("utf"):
        return _opened(data)
    return cast(IO[str], codecs.getreader(name)(_opened(data)))


def is_xes(data: bytes) -> bool:
    """Tell by the first element. Dropping the zero bytes serves for UTF-16."""
    try:
        head = zlib.decompressobj(31).decompress(data[:_HEAD], _HEAD) if data[:3] == _GZIP else data
    except zlib.error:
        return False
    return bool(_LOG.match(head[:_HEAD].replace(b"\0", b"")))


def event_grid(data: bytes, encoding: str | None) -> Grid:
    """Return the events. The cases are numbered, since traces need not have names of their own."""
    try:
        grid = record_grid(_events(data, encoding), "point", "XES")
    except EOFError:
        raise InputError("the compressed log ends early; is the file cut off?") from None
    except InputError:
        raise
    except (ParseError, OSError, zlib.error, LookupError, ValueError) as error:
        raise InputError(f"not valid XES: {error}") from None
    if grid.height < 2:
        raise InputError("this XES log has no trace with an event")
    return grid


def _events(data: bytes, encoding: str | None) -> Iterator[dict[str, object]]:
    size = 0 if data.startswith(_GZIP) else len(data)
    traces = elements(_in_its_encoding(data, encoding), "trace", size=size)
    for number, trace in enumerate(traces, start=1):
        own = {f"case:{key}": v for key, v in _values(trace).items() if key != "concept:name"}
        for event in trace.findall("event"):
            yield {**_values(event), **own, "case:id": number}


def _values(element: Element) -> dict[str, str]:
    return {own.get("key", ""): own.get("value", "") for own in element if "value" in own.attrib}
