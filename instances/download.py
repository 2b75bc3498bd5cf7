"""Finding the files of catalog instances: in SRFLP_DATA, in the cache, or at their home."""

import hashlib
import logging
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from urllib.parse import quote

from srflp.errors import InputError
from srflp.instances.catalog import Entry

_HOME = "https://raw.githubusercontent.com"
_TIMEOUTS = (5, 30)  # seconds to connect, and to wait for more data


class _NoConnectionError(InputError):
    """The server does not answer, so other files need not be tried."""


def cache_folder() -> Path:
    """Return the folder for downloads and journals. It may not exist yet."""
    import platformdirs

    return Path(os.environ.get("SRFLP_CACHE") or platformdirs.user_cache_dir("srflp")).expanduser()


def url(entry: Entry) -> str:
    """Return the address of the entry's file at its pinned commit."""
    server = os.environ.get("SRFLP_MIRROR") or _HOME
    return f"{server.rstrip('/')}/{entry.repository}/{entry.commit}/{quote(entry.path)}"


def local_file(entry: Entry) -> Path | None:
    """Return the entry's file if it is on this machine."""
    if data := os.environ.get("SRFLP_DATA"):
        root = Path(data).expanduser()
        for folder in (root / entry.set, root):
            for name in (entry.name, f"{entry.name}.txt", Path(entry.path).name):
                if os.path.isfile(folder / name):
                    return folder / name
    cached = _cache_path(entry)
    return cached if is_original(cached, entry) else None


def is_original(path: Path, entry: Entry) -> bool:
    """Whether this file has the entry's checksum."""
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest() == entry.sha256
    except OSError:
        return False


def fetch(entry: Entry) -> Path:
    """Return the entry's file, after downloading it if need be."""
    return local_file(entry) or _download(entry)


def fetch_each(entries: Iterable[Entry]) -> Iterator[tuple[Entry, Path | InputError]]:
    """Yield each entry with its file or the reason why not. A dead server is tried once."""
    connected = True
    for entry in entries:
        outcome: Path | InputError
        try:
            outcome = fetch(entry) if connected else local_file(entry) or _no_connection(entry)
        except InputError as error:
            connected = not isinstance(error, _NoConnectionError)
            outcome = error
        yield entry, outcome


def _cache_path(entry: Entry) -> Path:
    return cache_folder() / "instances" / entry.name


def _download(entry: Entry) -> Path:
    if os.environ.get("SRFLP_OFFLINE", "0") not in ("", "0"):
        raise InputError(_advice(entry, "SRFLP_OFFLINE is set"))
    import pooch
    import requests

    pooch.get_logger().setLevel(logging.WARNING)
    target = _cache_path(entry)
    downloader = pooch.HTTPDownloader(timeout=_TIMEOUTS, chunk_size=2**16)
    try:
        pooch.retrieve(url(entry), entry.sha256, target.name, target.parent, downloader=downloader)
        target.chmod(target.parent.stat().st_mode & 0o666)  # a temporary file is its owner's alone
    except requests.HTTPError as error:
        cause = f"the server answered {error.response.status_code} {error.response.reason}"
    except (requests.ConnectionError, requests.Timeout):
        raise _no_connection(entry) from None
    except requests.RequestException as error:  # also a ValueError where the address is no URL
        cause = "the address is no URL" if isinstance(error, ValueError) else "the transfer broke"
    except ValueError:
        cause = "what arrived has the wrong checksum"
    except OSError as error:
        cause = f"{target.parent} cannot be written ({error.strerror or error})"
    else:
        return target
    raise InputError(_advice(entry, cause))


def _no_connection(entry: Entry) -> InputError:
    return _NoConnectionError(_advice(entry, "the server cannot be reached"))


def _advice(entry: Entry, cause: str) -> str:
    data = os.environ.get("SRFLP_DATA")
    place = Path(data, entry.name) if data else _cache_path(entry)
    otherwise = "" if data else f", or as {entry.name} in a folder that SRFLP_DATA names"
    return (
        f"{entry.name}: not downloaded: {cause}. Get {url(entry)} and save it as {place}{otherwise}"
    )
