"""A real HTTP server on loopback. Import the `loopback` fixture into a test module, or use `Loopback` in a `with`."""

import threading
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit

import pytest


class Request(NamedTuple):
    method: str
    path: str
    query: dict[str, str]
    headers: Message
    body: bytes


class Reply(NamedTuple):
    body: bytes | str = b""
    status: int = 200
    headers: dict[str, str] | None = None


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        address, body = urlsplit(self.path), self.rfile.read(int(self.headers.get("Content-Length", 0)))
        request = Request(self.command, address.path, dict(parse_qsl(address.query)), self.headers, body)
        self.server.requests.append(request)
        reply = self.server.pages.get(address.path, Reply("Not found", 404))
        reply = reply(request) if callable(reply) else reply
        if reply is None:
            return
        reply = reply if isinstance(reply, Reply) else Reply(reply)
        content = reply.body.encode() if isinstance(reply.body, str) else reply.body
        self.send_response(reply.status)
        for name, value in {"Content-Length": str(len(content)), **(reply.headers or {})}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content)

    def do_POST(self):
        self.do_GET()

    def log_message(self, *arguments):
        """Quiet."""


class Loopback(ThreadingHTTPServer):
    """`pages` maps a path to text, bytes, a Reply, None (hang up), or a function of the Request that gives one."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.pages, self.requests = {}, []
        self._thread = threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True)

    def url(self, path=""):
        return f"http://127.0.0.1:{self.server_port}{path}"

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *exception):
        self.shutdown()
        self._thread.join()
        self.server_close()


@pytest.fixture
def loopback(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")  # an office proxy cannot reach this machine's loopback
    with Loopback() as server:
        yield server
