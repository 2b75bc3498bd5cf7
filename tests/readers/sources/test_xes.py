"""Event logs in XES."""

import gzip
from pathlib import Path

import pytest

import srflp

LOG = (Path(__file__).parents[2] / "data" / "traps" / "log.xes").read_bytes()


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(LOG),
        LOG.replace(b"<log>", b'<!-- a > b -->\n<log xmlns="http://www.xes-standard.org/">'),
        LOG.replace(b'"L2"', b'"L1"'),
        LOG.decode().replace("UTF-8", "UTF-16").encode("utf-16"),
    ],
    ids=["gzip", "namespace", "traces of one name", "utf-16"],
)
def test_spelling(save, content):
    assert srflp.read(save(content)) == srflp.read(save(LOG))


def test_columns_choose_among_the_keys(save):
    assert srflp.read(save(LOG), columns="station=org:resource").names == ("crew1", "crew0")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (LOG.replace(b"<log>", b'<!DOCTYPE log [<!ENTITY a "b">]><log>'), "entities"),
        (gzip.compress(LOG)[:-20], "cut off"),
        (LOG.replace(b"</event>", b"</trace>", 1), "not valid XES: mismatched tag: line 11"),
        (b"<log></log>", "no trace with an event"),
    ],
    ids=["entity", "cut", "damaged", "empty"],
)
def test_refusal(save, content, cause):
    with pytest.raises(srflp.InputError, match=cause):
        srflp.read(save(content))
