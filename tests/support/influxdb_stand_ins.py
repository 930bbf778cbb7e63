"""Stand-ins for InfluxDB 3 and Cloud, which cannot run here, built from their published API."""

import json
import re
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import httpx


class _StandIn:
    """Subclasses define `answer(query, content)`, which gives a status and a JSON document."""

    def __enter__(self):
        answer = self.answer

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                content = self.rfile.read(int(self.headers.get("content-length", 0)))
                status, body = answer(dict(parse_qsl(urlsplit(self.path).query)), content.decode())
                self.send_response(status)
                self.end_headers()
                self.wfile.write(json.dumps(body).encode() if body else b"")

            def do_GET(self):
                self.do_POST()

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()


def _core(message):
    def refuse(causes):
        number, cause = causes[0]
        return 400, {"error": message, "data": {"error_message": cause, "line_number": number}}

    return refuse


def _cloud(status, start):
    def refuse(causes):
        lines = "\n".join(f"line {number}: {cause}" for number, cause in causes[:100])
        message = f"{start}, errors encountered on line(s): {lines}"
        return status, {"code": "invalid", "line": causes[0][0], "message": message}

    return refuse


PRODUCTS = {
    # Whether it stores the good lines of a batch, and how it refuses the others.
    "Core": (False, _core("parsing failed for write_lp endpoint")),
    "Core 3.10": (False, _core("line protocol parsing error")),
    "Dedicated": (False, _cloud(400, "no data written")),
    "Dedicated, partial writes": (True, _cloud(400, "partial write has occurred")),
    "Serverless": (True, _cloud(201, "partial write has occurred")),
    "no line numbers": (False, lambda causes: (400, {"code": "invalid", "message": causes[0][1]})),
}


class WriteStandIn(_StandIn):
    """`cause` says why a line is refused, or gives None."""

    def __init__(self, product, cause):
        self._is_partial, self._refuse = PRODUCTS[product]
        self._cause = cause
        self.stored, self.requests = set(), 0

    def answer(self, _, content):
        self.requests += 1
        lines = content.split("\n")
        causes = [(n, cause) for n, line in enumerate(lines, 1) if (cause := self._cause(line))]
        if self._is_partial or not causes:
            self.stored.update(line for line in lines if not self._cause(line))
        if self._is_partial and len(causes) == len(lines):
            return _cloud(400, "no data written")(causes)
        return self._refuse(causes) if causes else (204, None)


class CoreQueryStandIn(_StandIn):
    """A real 1.x server behind 3 Core's limits. `times_ms` are those of the stored readings."""

    FILE_LIMIT, FILE_MS = 432, 600_000

    def __init__(self, server, times_ms):
        self._client = httpx.Client(base_url=server.url, trust_env=False, timeout=60)
        self._files = {time_ms // self.FILE_MS * self.FILE_MS for time_ms in times_ms}
        self.queries = self.refused = 0

    def answer(self, query, _):
        self.queries += 1
        statement = query["q"]
        if statement.startswith("SHOW") and re.search(r'FROM "[^"]*"\.', statement):
            return 200, {"results": [{"error": "This feature is not implemented"}]}
        if statement.startswith("SHOW TAG VALUES") and "time >" not in statement:
            query["q"] += f" AND time >= {time.time_ns() // 10**6 - 86_400_000}ms"
        if statement.startswith(("SELECT", "SHOW TAG VALUES")):
            bounds = dict(re.findall(r"time (>=|<) (\d+)ms", query["q"]))
            start_ms, end_ms = int(bounds.get(">=", 0)), int(bounds.get("<", 2**62))
            files = sum(start_ms - self.FILE_MS < file < end_ms for file in self._files)
            if files > self.FILE_LIMIT:
                self.refused += 1
                error = f"Query would scan {files} Parquet files, exceeding the file limit."
                return 500, {"error": error}
        reply = self._client.get("/query", params=query)
        return reply.status_code, reply.json()

    def __exit__(self, *error):
        super().__exit__(*error)
        self._client.close()
