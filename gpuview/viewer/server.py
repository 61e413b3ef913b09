"""The HTTP server, and the checks that every request must pass.

GET  /, /NAME.js, /viewer.css    the page, from memory
GET  /frame                      waits for the next picture
POST /commands                   a JSON list of commands, answered by a list of replies
"""

import errno
import json
import os
import re
import secrets
import socket
import socketserver
import sys
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from time import monotonic
from urllib.parse import parse_qsl

from gpuview.base.arguments import as_integer
from gpuview.errors import InputError
from gpuview.viewer.exchange import Closed, Exchange
from gpuview.viewer.page_files import PageFiles
from gpuview.viewer.pictures import encode

DEFAULT_PORT = 8765
LARGEST_BODY = 64 * 1024
# Any port may be named, since the near end of an SSH tunnel has one of its own. Any other host
# name means that a foreign site has pointed its own name at this machine (DNS rebinding).
_LOCAL_HOST = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:[0-9]{1,5})?", re.IGNORECASE)
_NUMBER = re.compile(r"[0-9]{1,18}")
_LINGER_SECONDS = 0.5


class Server(socketserver.ThreadingTCPServer):
    daemon_threads = True
    request_queue_size = 32
    # It frees a port that has just been closed. On Windows it would take over one that is in use.
    allow_reuse_address = os.name != "nt"

    def __init__(self, exchange: Exchange, port: int) -> None:
        super().__init__(("127.0.0.1", port), _Handler)
        self.exchange, self.token = exchange, secrets.token_hex(16)
        self.page = PageFiles.read(self.token)

    @property
    def port(self) -> int:
        return int(self.server_address[1])

    @property
    def address(self) -> str:
        return f"http://127.0.0.1:{self.port}/?token={self.token}"

    def handle_error(self, request: object, client_address: object) -> None:
        # A browser hangs up whenever its tab is closed or reloaded.
        if not isinstance(sys.exc_info()[1], OSError):
            super().handle_error(request, client_address)  # type: ignore[arg-type]


def open_server(exchange: Exchange, port: int | None) -> Server:
    """A server that listens already. With no port it prefers the default, which suits a tunnel."""
    if port is None:
        with suppress(InputError):
            return open_server(exchange, DEFAULT_PORT)
        port = 0
    try:
        return Server(exchange, as_integer(port, "the port", 0, 65535))
    except OSError as error:
        cause = "it is taken" if error.errno == errno.EADDRINUSE else error.strerror
        raise InputError(
            f"cannot listen on port {port}: {cause}; choose another, or 0 for any free one"
        ) from None


class _Refusal(Exception):
    def __init__(self, status: HTTPStatus, reason: str) -> None:
        self.status, self.reason = status, reason


class _Handler(BaseHTTPRequestHandler):
    server: Server
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    # A connection that stays silent for this many seconds is dropped.
    timeout = 60

    def do_GET(self) -> None:
        try:
            self._route(*self._admit())
        except _Refusal as refusal:
            self._refuse(refusal.status, refusal.reason)
        except Closed:
            self._refuse(HTTPStatus.GONE, "The viewer has ended.")

    do_POST = do_GET

    def handle_expect_100(self) -> bool:
        """No client is invited to send its body before the checks."""
        return True

    def log_message(self, format: str, *args: object) -> None:
        """Request lines hold the token, so none is logged."""

    def version_string(self) -> str:
        return "gpuview"

    def _admit(self) -> tuple[str, dict[str, str], bytes]:
        """The request's path, query and body. Nothing of the body is read before it passes."""
        hosts = self.headers.get_all("Host", [])
        if len(hosts) != 1 or not _LOCAL_HOST.fullmatch(hosts[0]):
            raise _Refusal(HTTPStatus.FORBIDDEN, "Open the viewer as 127.0.0.1 or localhost.")
        own_origin = f"http://{hosts[0].lower()}"
        if any(origin.lower() != own_origin for origin in self.headers.get_all("Origin", [])):
            raise _Refusal(HTTPStatus.FORBIDDEN, "Only the viewer's own page may use it.")
        path, _, query_text = self.path.partition("?")
        query = dict(parse_qsl(query_text))
        if not secrets.compare_digest(query.get("token", "").encode(), self.server.token.encode()):
            raise _Refusal(HTTPStatus.FORBIDDEN, "Open the whole address that gpuview printed.")
        length, *other_lengths = self.headers.get_all("Content-Length", ["0"])
        if other_lengths or not _NUMBER.fullmatch(length) or "Transfer-Encoding" in self.headers:
            raise _Refusal(HTTPStatus.LENGTH_REQUIRED, "A body needs one Content-Length.")
        if int(length) > LARGEST_BODY:
            raise _Refusal(HTTPStatus(413), f"A body has at most {LARGEST_BODY} bytes.")
        return path, query, self.rfile.read(int(length))

    def _route(self, path: str, query: dict[str, str], body: bytes) -> None:
        if (self.command, path) == ("POST", "/commands"):
            replies = self.server.exchange.ask(_commands_in(body))
            self._send(HTTPStatus.OK, "application/json", json.dumps(replies).encode())
        elif (self.command, path) == ("GET", "/frame"):
            self._send_picture(query.get("after", "0"), query.get("draft") == "true")
        elif self.command == "GET" and path in self.server.page.files:
            self._send(HTTPStatus.OK, *self.server.page.files[path])
        else:
            raise _Refusal(HTTPStatus.NOT_FOUND, "The viewer has no such page.")

    def _send_picture(self, after: str, has_draft: bool) -> None:
        """The body is empty if there has been no new picture for a long time."""
        if not _NUMBER.fullmatch(after):
            raise _Refusal(HTTPStatus.BAD_REQUEST, "`after` must be the number of a picture.")
        delivery = self.server.exchange.picture_after(int(after), has_draft)
        # Encoding here overlaps with the next render, and is skipped for dropped frames.
        body = b"" if delivery is None else encode(*delivery)
        self._send(HTTPStatus.OK, "application/octet-stream", body)

    def _send(self, status: HTTPStatus, content_type: str, body: bytes) -> None:
        self.send_response(status)
        self.send_header("Content-Type", content_type)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Content-Security-Policy", self.server.page.policy)
        self.send_header("X-Content-Type-Options", "nosniff")
        self.send_header("Referrer-Policy", "same-origin")
        self.send_header("Cache-Control", "no-store")
        if status != HTTPStatus.OK:
            self.send_header("Connection", "close")
        self.end_headers()
        self.wfile.write(body)

    def _refuse(self, status: HTTPStatus, reason: str) -> None:
        self._send(status, "text/plain; charset=utf-8", f"{reason}\n".encode())
        # Closing with unread data resets the connection, and the client could lose the answer.
        self.connection.shutdown(socket.SHUT_WR)
        self.connection.settimeout(_LINGER_SECONDS)
        deadline = monotonic() + _LINGER_SECONDS
        while monotonic() < deadline and self.connection.recv(LARGEST_BODY):
            pass


def _commands_in(body: bytes) -> list[object]:
    with suppress(ValueError, RecursionError):
        if isinstance(commands := json.loads(body), list):
            return commands
    raise _Refusal(HTTPStatus.BAD_REQUEST, "The body must be a JSON list of commands.")
