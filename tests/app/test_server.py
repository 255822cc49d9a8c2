"""The command, and what its server refuses. These need no browser."""

import http.client
import json
import sys
from contextlib import closing

import pytest
from support import ROOT

from cathodefit.cli import main

SPECTRUM = (ROOT / "data" / "simulated_cell.csv").read_bytes()
SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport=websocket"
UPGRADE = {
    "Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "MDEyMzQ1Njc4OWFiY2RlZg==",
}  # fmt: skip


def ask(server, path="/", headers=None, body=None):
    """Whatever the headers say, the request goes to the app's own port."""
    with closing(http.client.HTTPConnection("127.0.0.1", server.port, timeout=120)) as connection:
        connection.request("GET" if body is None else "POST", path, body, headers or {})
        answer = connection.getresponse()
        return answer.status, answer.read()


def upload(server, name, content, headers=None):
    start = f'--cut\r\nContent-Disposition: form-data; name="files"; filename="{name}"\r\n\r\n'
    kind = {"Content-Type": "multipart/form-data; boundary=cut"}
    return ask(server, "/upload", kind | (headers or {}), start.encode() + content + b"\r\n--cut--")


def test_it_listens_on_the_loopback_alone(server):
    listening = [x.laddr for x in server.process.net_connections() if x.status == "LISTEN"]
    assert listening == [("127.0.0.1", server.port)]


@pytest.mark.parametrize("name", ["127.0.0.1", "localhost"])
def test_its_own_page_is_answered(server, name):
    own = {"Host": f"{name}:{server.port}", "Origin": f"http://{name}:{server.port}"}
    assert ask(server, headers=own)[0] == 200
    assert ask(server, SOCKET, own | UPGRADE)[0] == 101


@pytest.mark.parametrize(
    "foreign",
    [
        {"Host": "other.example"},
        {"Host": "other.example:{port}", "Origin": "http://other.example:{port}"},
        {"Host": "127.0.0.1.other.example:{port}"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ],
    ids=str,
)
def test_a_foreign_host_or_origin_is_refused_everywhere(server, foreign):
    headers = {key: each.format(port=server.port) for key, each in foreign.items()}
    for path in ("/", "/download/report.html", SOCKET.replace("websocket", "polling")):
        assert ask(server, path, headers)[0] == 403
    assert ask(server, SOCKET, headers | UPGRADE)[0] == 403
    assert upload(server, "foreign.csv", SPECTRUM, headers)[0] == 403
    assert list(server.home.rglob("foreign.csv")) == []


@pytest.mark.parametrize("key", ["file", "polarization"])
@pytest.mark.parametrize("relative", [False, True])
def test_a_study_that_names_an_outside_path_is_refused(server, tmp_path, key, relative):
    (outside := tmp_path / "private.csv").write_bytes(SPECTRUM)
    path = "../" * 20 + outside.as_posix().lstrip("/") if relative else outside.as_posix()
    assert upload(server, "inside.csv", SPECTRUM)[0] == 200
    entry = {"file": "inside.csv", key: path}
    study = "[[spectra]]\n" + "".join(f"{k} = {json.dumps(x)}\n" for k, x in entry.items())
    status, answer = upload(server, "study.toml", study.encode())
    assert status == 422
    assert "outside its own folder" in json.loads(answer)["refused"][0]
    assert list(server.home.rglob("private.csv")) == []


def test_a_name_with_folders_is_written_in_the_apps_own(server):
    assert upload(server, "../../climber.csv", SPECTRUM)[0] == 200
    (copy,) = server.home.rglob("climber.csv")
    assert copy.parents[1].name.startswith("cathodefit-")


def test_too_much_at_once_is_refused_unread(server):
    status, answer = ask(server, "/upload", {"Content-Length": str(10**9)}, b"")
    assert (status, b"400 MB" in answer) == (413, True)


def test_only_the_downloads_can_be_fetched(server):
    assert ask(server, "/download/result.json")[0] == 404


def refusal(arguments, capsys):
    with pytest.raises(SystemExit) as stop:
        main(["app", "--no-browser", *arguments])
    assert stop.value.code == 2
    return capsys.readouterr().err


def test_without_the_extra_it_says_how_to_install_it(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "nicegui", None)
    assert 'pip install ".[app]"' in refusal([], capsys)


def test_a_port_in_use_is_named(server, capsys):
    assert f"Cannot listen on port {server.port}" in refusal(["--port", str(server.port)], capsys)
