"""Downloads, from a server on loopback."""

from pathlib import Path

import pytest

from srflp import InputError
from srflp.api.read import read
from srflp.instances import catalog, download


def test_a_download_is_cached(mirror):
    """The file comes from the pinned commit, and only once."""
    assert read("Plain") == read("Plain")
    assert mirror.requests == ["/owner/data/0123abc/files/Plain"]


@pytest.mark.usefixtures("mirror")
def test_whoever_can_read_the_cache_can_read_a_download():
    file = download.fetch(catalog.named("Plain"))
    assert file.stat().st_mode & 0o044 == file.parent.stat().st_mode & 0o044


def test_a_damaged_cache_is_mended(mirror, toys):
    """A cached file with the wrong checksum is downloaded again."""
    download.fetch(catalog.named("Plain")).write_text("5\n")
    assert download.fetch(catalog.named("Plain")).read_text() == toys["Plain"]


@pytest.mark.parametrize(
    ("trouble", "cause"),
    [
        ({"files": {}}, "answered 404"),
        ({"files": {"Plain": "1\n1\n0\n"}}, "wrong checksum"),
        ({"cut_after": 10}, "transfer broke"),
        ({"hangs_up": True}, "cannot be reached"),
    ],
)
def test_failed_downloads(mirror, trouble, cause):
    """A failure names its cause, the address and the place for the file, and leaves nothing."""
    vars(mirror).update(trouble)
    with pytest.raises(InputError, match=f"{cause}.*Get http://127.0.0.1.*/Plain and save it as"):
        read("Plain")
    assert not [path for path in download.cache_folder().rglob("*") if path.is_file()]


def test_the_offline_advice_works(mirror, toys, monkeypatch):
    """Offline nothing is requested, and a file saved where the message says is found."""
    monkeypatch.setenv("SRFLP_OFFLINE", "1")
    with pytest.raises(InputError, match="SRFLP_OFFLINE") as refusal:
        read("Plain")
    place = Path(str(refusal.value).split("save it as ")[1].split(", or as")[0])
    place.parent.mkdir()
    place.write_text(toys["Plain"], newline="")
    assert read("Plain").num_facilities == 5
    assert not mirror.requests


@pytest.mark.parametrize("place", ["toys/Plain", "Plain", "Plain.txt"])
def test_the_data_folder_comes_first(mirror, toys, monkeypatch, place):
    """SRFLP_DATA may have a folder for each set or be flat, and line ends do not matter."""
    Path("data/toys").mkdir(parents=True)
    Path("data", place).write_text(toys["Plain"], newline="\r\n")
    monkeypatch.setenv("SRFLP_DATA", "data")
    assert read("Plain").name == "Plain"
    assert not mirror.requests


def test_a_dead_server_is_tried_once(mirror):
    """After one failure to connect, only the files at hand are delivered."""
    download.fetch(catalog.named("Beatable"))
    mirror.hangs_up = True
    outcomes = [outcome for _, outcome in download.fetch_each(catalog.sets()["toys"])]
    assert [isinstance(outcome, InputError) for outcome in outcomes] == [True, True, False]
    assert len(mirror.requests) == 2
