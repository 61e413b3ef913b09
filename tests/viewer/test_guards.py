"""What the server refuses, and how it starts and ends. All of it stays on 127.0.0.1."""

import re
import socket
from contextlib import ExitStack

import pytest

import gpuview as gv
from gpuview.cli import main
from gpuview.viewer import server
from gpuview.viewer.exchange import Exchange

from support import ROOT, quad, refused, scene_of
from support.viewer import SECONDS, viewing_process, viewing_scene, write_model


@pytest.fixture(scope="module")
def client():
    with viewing_scene(scene_of(quad())) as client:
        yield client


def raw_status(client, text):
    """The status of the answer to a request that is sent as it is, while the line stays open."""
    with socket.create_connection(("127.0.0.1", client.port), SECONDS) as connection:
        connection.sendall(text.replace("\n", "\r\n").encode())
        return int(connection.recv(100).split()[1])


@pytest.mark.parametrize("path", ["/", "/main.js", "/viewer.css", "/frame", "/commands"])
def test_every_route_needs_the_whole_token(client, path):
    body = "[]" if path == "/commands" else None
    assert client.request(path, body).status == 200
    for query in ("", "?token=", f"?token={client.token[:-1]}", "?token=%C3%A9%FF"):
        answer = client.request(path + query, body, token=False)
        assert answer.status == 403
        assert client.token.encode() not in answer.body


@pytest.mark.parametrize(
    ("host", "origin", "status"),
    [
        # The near end of an SSH tunnel has a port of its own.
        ("localhost:9000", "http://localhost:9000", 200),
        ("127.0.0.1:9000", "http://127.0.0.1:9000", 200),
        ("[::1]:9000", "http://[::1]:9000", 200),
        ("localhost", None, 200),
        ("other.example", None, 403),
        ("other.example:9000", "http://other.example:9000", 403),
        ("localhost.other.example", None, 403),
        ("localhost:9000@other.example", None, 403),
        ("", None, 403),
        ("localhost:9000", "http://other.example", 403),
        ("localhost:9000", "http://localhost:9001", 403),
        ("localhost:9000", "null", 403),
    ],
)
def test_host_and_origin(client, host, origin, status):
    headers = {"Host": host} | ({"Origin": origin} if origin else {})
    assert client.request("/commands", "[]", headers).status == status
    assert client.request("/", None, headers).status == status


def test_a_request_names_exactly_one_host(client):
    line = f"GET /?token={client.token} HTTP/1.1\n"
    assert raw_status(client, f"{line}\n") == 403
    assert raw_status(client, f"{line}Host: localhost\nHost: other.example\n\n") == 403


def test_no_path_leads_to_a_file(client):
    paths = ["/../server.py", "/%2e%2e/server.py", "/page/main.js", "/index.html", "/page/"]
    for path in [*paths, "/pyproject.toml", str(ROOT / "pyproject.toml")]:
        assert client.request(path).status == 404, path


def test_the_page_names_no_other_site_and_may_reach_none(client):
    assert "default-src 'none'" in client.request("/").headers["Content-Security-Policy"]
    for file in (ROOT / "gpuview/viewer/page").iterdir():
        assert not re.search("https?:|innerHTML|insertAdjacentHTML", file.read_text("utf-8"))


def test_an_oversized_request_is_refused_before_its_body_comes(client):
    start = f"POST /commands?token={client.token} HTTP/1.1\nHost: localhost\n"
    assert raw_status(client, f"{start}Content-Length: {10**12}\n\n") == 413
    assert raw_status(client, f"{start}Content-Length: {10**12}\nExpect: 100-continue\n\n") == 413
    assert raw_status(client, f"{start}Content-Length: -1\n\n") == 411
    assert raw_status(client, f"{start}Transfer-Encoding: chunked\n\n") == 411
    assert raw_status(client, f"{start}Cookie: {'x' * 70_000}\n\n") == 431
    assert raw_status(client, f"GET /{'x' * 70_000} HTTP/1.1\n\n") == 414
    assert client.request("/commands", "[]".ljust(server.LARGEST_BODY)).status == 200
    assert client.request("/commands", "[]".ljust(server.LARGEST_BODY + 1)).status == 413


def test_bad_commands_get_errors_and_change_nothing(client):
    before = client.settled().state
    for body in ("", "{}", "[", b"\xff", "[" * 60_000):
        assert client.request("/commands", body).status == 400
    assert client.request("/frame?after=x").status == 400
    commands = [None, 3, {}, {"name": []}, {"name": "run"}, {"name": "__exit__"}]
    commands += [{"name": "hover"}, {"name": "fit", "self": 1}, {"name": "trace"}]
    commands += [{"name": "resize", "size": [10**6, 10**6]}, {"name": "hover", "x": 64, "y": 0}]
    for value in ("x", [[]], {}, float("nan"), float("inf"), 10**400):
        commands += [
            {"name": "move", "forward": value},
            {"name": "drag", "start": [0, 0], "end": [0, value]},
            {"name": "pan", "start": value, "end": [0, 0]},
            {"name": "select", "x": value, "y": 0, "width": 1, "height": 1, "occluded": True},
            {"name": "show", "mode": value},
            {"name": "pose", "animation": value},
            {"name": "standard_view", "view": value},
            {"name": "model_camera", "camera": value},
            {"name": "project", "projection": value},
            {"name": "use_control", "control": value},
            {"name": "set_fov", "degrees": value},
            {"name": "resize", "size": value},
        ]
    for command, reply in zip(commands, client.replies(*commands), strict=True):
        assert list(reply) == ["error"], command
    assert client.settled().state == before


def test_it_listens_on_loopback_with_a_new_token_and_leaves_a_taken_default_port(monkeypatch):
    with ExitStack() as servers:
        first = servers.enter_context(server.open_server(Exchange(), 0))
        monkeypatch.setattr(server, "DEFAULT_PORT", first.port)
        second = servers.enter_context(server.open_server(Exchange(), None))
        assert first.socket.getsockname()[0] == "127.0.0.1"
        assert first.port != second.port
        assert first.token != second.token


def test_a_taken_port_is_one_line_of_error(client, tmp_path, capsys):
    model = write_model(tmp_path / "a.gltf")
    capsys.readouterr()
    assert main(["view", str(model), "--size", "8x8", "--port", str(client.port)]) == 2
    out, err = capsys.readouterr()
    assert out == ""
    assert re.fullmatch(
        f"gpuview: error: cannot listen on port {client.port}: it is taken.*\n", err
    )
    with refused("port must be from 0 to 65535"):
        gv.view(gv.Scene(), port=70_000, backend="reference")


def test_the_command_prints_its_address_first_and_ends_cleanly_on_ctrl_c(tmp_path, monkeypatch):
    monkeypatch.setenv("BROWSER", f"sh -c 'touch {tmp_path}/opened' %s")
    model = write_model(tmp_path / "a.gltf")
    with socket.socket() as page, viewing_process(model, "--size", "8x8") as client:
        assert client.frame().pixels.shape == (8, 8, 3)
        # A page that is open always waits for the next frame.
        page.connect(("127.0.0.1", client.port))
        request = f"GET /frame?token={client.token}&after=9 HTTP/1.1\r\nHost: localhost\r\n\r\n"
        page.sendall(request.encode())
        client.replies()
    assert client.returned == (0, "")
    assert not (tmp_path / "opened").exists()
    server.open_server(Exchange(), client.port).server_close()
