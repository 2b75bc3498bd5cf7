"""Who is let in, and how the command starts and ends. Each test talks to a server of its own."""

import http.client
import json
import signal
import subprocess
import sys
import time
from urllib.parse import urlsplit

import psutil
import pytest

from srflp import InputError
from srflp.app.project import Project
from srflp.app.server import Server


def request(port, path, body=None, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    named = {name.replace("_", "-"): value for name, value in headers.items()}
    connection.request("GET" if body is None else "POST", path, body, named)
    response = connection.getresponse()
    return response.status, response.read(), response.headers


def test_only_our_own_page_is_answered(server):
    port, own = server.port, f"/{server.token}"
    allowed = [{}, {"Host": f"localhost:{port}"}, {"Origin": f"http://127.0.0.1:{port}"}]
    refused = [
        {"Host": f"other.test:{port}"},
        {"Host": "127.0.0.1"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
    ]
    for path, body in (("/", None), ("/main.js", None), ("/api/view", "{}")):
        assert {request(port, own + path, body, **headers)[0] for headers in allowed} == {200}
        assert {request(port, own + path, body, **headers)[0] for headers in refused} == {403}
        assert {
            request(port, start + path, body)[0] for start in ("", own[:-1], own + "x", "/%C3%A9")
        } == {403}
    assert request(port, "/?token=wrong")[0] == request(port, "/nothing")[0] == 403
    assert request(port, f"/?token={server.token}")[2]["Location"] == f"{own}/"
    assert "default-src 'none'" in request(port, f"{own}/")[2]["Content-Security-Policy"]


def test_no_request_reaches_a_file_or_a_traceback(server, capsys):
    port, own = server.port, f"/{server.token}"
    for path in ("/../server.py", "/%2e%2e/server.py", "/vendor/LICENSE-htm"):
        assert request(port, own + path)[0] == 404
    for body in (
        "[",
        "[]",
        '{"revision": 0, "action": "close", "arguments": {}}',
        '{"revision": 0}',
    ):
        status, text, _ = request(port, f"{own}/api/act", body)
        assert (status, "not understood" in json.loads(text)["error"]) == (400, True)
    assert (
        request(port, f"{own}/api/act", '{"revision": 5, "action": "", "arguments": {}}')[0] == 409
    )
    assert capsys.readouterr().err == ""


def test_a_large_upload_is_refused_before_it_is_sent(server):
    path = f"/{server.token}/api/act"
    status, text, _ = request(server.port, path, "", Content_Length="40000000")
    assert (status, b"25 MB" in text) == (413, True)
    assert request(server.port, path, "", Transfer_Encoding="chunked")[0] == 411


def test_a_port_that_is_taken(server):
    with pytest.raises(InputError, match=f"the port {server.port} cannot be used"):
        Server(server.port)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
@pytest.mark.parametrize("ending", ["SIGINT", "SIGKILL"])
def test_the_end_of_the_server_ends_its_solve_and_loses_nothing(ending, tmp_path):
    command = [sys.executable, "-m", "srflp", "app", "two-floors", "--no-browser"]
    with subprocess.Popen(
        command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as app:
        address = urlsplit(app.stdout.readline().split()[-1].decode())

        def ask(route, **body):
            path = f"/{address.query.removeprefix('token=')}/api/{route}"
            return json.loads(request(address.port, path, json.dumps(body))[1])

        ask("act", revision=0, action="set_title", arguments={"title": "Ward"})
        ask("act", revision=1, action="solve", arguments={"time_limit": 600, "seed": 0})
        while ending == "SIGINT" and not ask("status")["run"]["best"]:
            time.sleep(0.05)
        children = psutil.Process(app.pid).children()
        app.send_signal(getattr(signal, ending))
        assert app.communicate(timeout=60)[1] == b""
    _, alive = psutil.wait_procs(children, timeout=0.2)
    assert children
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in alive)
    state = Project.load(tmp_path / "two-floors.project.json").state
    assert (state["title"], state["answer"] is not None) == ("Ward", ending == "SIGINT")
