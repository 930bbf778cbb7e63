"""An HTTP receiver on a free loopback port, whose answers a test scripts."""

import json
import threading
from collections import deque
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple

from tests.support.parts import free_port

HANG = "hang"
TRICKLE = "trickle"


class Request(NamedTuple):
    path: str
    headers: dict
    content: bytes
    status: int | str

    @property
    def body(self):
        return json.loads(self.content)


class Receiver:
    """Answers from `script`, then 200. An answer is HANG, TRICKLE, a status or
    (status, headers, body)."""

    def __init__(self, *script, tls=None):
        self.script = deque(script)
        self.requests = []
        self.port = free_port()
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.port}"
        self._tls = tls

    @property
    def accepted(self):
        return [request for request in self.requests if request.status in (200, 204)]

    def _answer(self, handler):
        content = handler.rfile.read(int(handler.headers.get("content-length", 0)))
        answer = self.script.popleft() if self.script else 200
        status, headers, body = answer if isinstance(answer, tuple) else (answer, {}, b"")
        seen = {name.lower(): value for name, value in handler.headers.items()}
        self.requests.append(Request(handler.path, seen, content, status))
        if status == HANG:
            self._stopping.wait()
        elif status == TRICKLE:
            with suppress(OSError):
                handler.wfile.write(b"HTTP/1.1 200 OK\r\nx-slow: ")
                while not self._stopping.wait(0.05):
                    handler.wfile.write(b".")
        else:
            handler.send_response(status)
            for name, value in {**headers, "content-length": len(body)}.items():
                handler.send_header(name, value)
            handler.end_headers()
            handler.wfile.write(body)

    def start(self):
        answer = self._answer

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                answer(self)

            def log_message(self, *_):
                pass

        self._stopping = threading.Event()
        self._server = ThreadingHTTPServer(("127.0.0.1", self.port), Handler)
        if self._tls:
            self._server.socket = self._tls.wrap_socket(self._server.socket, server_side=True)
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    def stop(self):
        self._stopping.set()
        self._server.shutdown()
        self._server.server_close()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
