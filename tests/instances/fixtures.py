"""A small catalog of our own and a server for it on loopback. No test can reach another host."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from itertools import permutations

import pytest

from srflp import Layout
from srflp.instances import catalog, generate


@pytest.fixture(autouse=True)
def sealed(monkeypatch, tmp_path, tmp_path_factory):
    """Work in an empty folder, with an empty cache, no data folder and downloads forbidden."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SRFLP_CACHE", str(tmp_path_factory.mktemp("cache")))
    monkeypatch.setenv("SRFLP_OFFLINE", "1")
    monkeypatch.delenv("SRFLP_DATA", raising=False)
    monkeypatch.delenv("SRFLP_MIRROR", raising=False)


def classic_text(instance):
    """Return an instance in the literature's format."""
    lines = [[instance.num_facilities], instance.lengths, *instance.flows]
    return "".join(" ".join(f"{number:g}" for number in line) + "\n" for line in lines)


def optimum(instance):
    """Return the least cost, by enumeration."""
    orders = permutations(range(instance.num_facilities))
    return min(Layout.from_order(instance, order).cost for order in orders)


def _row(name, instance, clearance=0, excess=0):
    cost = optimum(instance.replace(clearance=clearance))
    return {
        "name": name,
        "set": "toys",
        "n": instance.num_facilities,
        "clearance": clearance,
        "best_cost": cost + excess,
        "proven": "no" if excess else "yes",
        "lower_bound": cost - 10 if excess else "",
        "source": "a test",
        "fingerprint": catalog.fingerprint(instance),
        "repository": "owner/data",
        "commit": "0123abc",
        "path": f"files/{name}",
        "sha256": hashlib.sha256(classic_text(instance).encode()).hexdigest(),
    }


@pytest.fixture
def toys(monkeypatch):
    """Replace the catalog by the set "toys", and return each member's file contents.

    Plain is proven, Padded is published with a clearance, and Beatable's cost is 5 too high.
    """
    plain, padded, beatable = (generate(5, seed=seed, density=1) for seed in range(3))
    entries = [_row("Plain", plain), _row("Padded", padded, 10), _row("Beatable", beatable, 0, 5)]
    paper = {"table": "1", "name": "Plain", "hcsa_cost": optimum(plain) - 2, "hcsa_seconds": 7.5}
    tables = {"catalog.csv": entries, "two-rows.csv": [], "shapes.csv": [], "paper.csv": [paper]}
    monkeypatch.setattr(catalog, "_rows", tables.get)
    _forget_catalog()
    yield dict(zip(catalog.entries(), map(classic_text, (plain, padded, beatable)), strict=True))
    _forget_catalog()


def _forget_catalog():
    for cached in (catalog.entries, catalog.paper_rows, catalog.sets):
        cached.cache_clear()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        text = self.server.files.get(self.path.removeprefix("/owner/data/0123abc/files/"))
        if self.server.hangs_up:
            return
        if text is None:
            self.send_error(404)
            return
        self.send_response(200)
        self.send_header("Content-Length", str(len(text)))
        self.end_headers()
        self.wfile.write(text.encode()[: self.server.cut_after])

    def log_message(self, *_):
        pass


@pytest.fixture
def mirror(sealed, toys, monkeypatch):
    """A server for the toys, to which all downloads go."""
    with HTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.files, server.requests = dict(toys), []
        server.cut_after, server.hangs_up = None, False
        monkeypatch.setenv("SRFLP_MIRROR", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("SRFLP_OFFLINE")
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()
