"""A stand-in for a Haystack server, written from the specification.

It has what rusty-haystack lacks: the sign-in in three steps, ranges of times in the point's zone,
leases that run out, and replies that are cut short.
"""

import base64
import re
import threading
from datetime import datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from scramp import ScramException, ScramMechanism

from tests.support.haystack import PASSWORD, USER, entity, stamp, zinc


def _encoded(text):
    return base64.urlsafe_b64encode(text.encode()).decode().rstrip("=")


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        operation = self.path.rpartition("/")[2]
        status, headers = self.server.authenticate(self.headers.get("Authorization", ""))
        status = self.server.history_status if operation == "hisRead" and status == 200 else status
        text = self.server.answer(operation, body).encode() if status == 200 else b""
        self.send_response(status)
        for name, value in {**headers, "Content-Length": len(text)}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(text)

    do_POST = do_GET

    def log_message(self, *_):
        pass


class HaystackStandIn(ThreadingHTTPServer):
    def __init__(self, digest="SHA-256"):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/api/demo"
        self.digest, self.token, self.calls, self.sign_ins = digest, "first", [], 0
        self.point = entity("@kw", "point cur his", curVal="5kilowatt", tz='"Chicago"')
        self.history, self.most_rows, self.watch = [], 10**6, None
        self.history_status = 200
        self.version, self.proves_itself, self.refuses_history = "3.0", True, False

    def authenticate(self, header):
        scheme, fields = header.partition(" ")[0], dict(re.findall(r"(\w+)=([^\s,]+)", header))
        if self.digest is None:
            basic = "Basic " + base64.b64encode(f"{USER}:{PASSWORD}".encode()).decode()
            return (200, {}) if header == basic else (401, {"WWW-Authenticate": "Basic"})
        if scheme == "BEARER":
            return (200 if fields["authToken"] == self.token else 403), {}
        offer = f"hash={self.digest}, handshakeToken=t"
        if scheme != "SCRAM":
            self.sign_ins += 1
            mechanism = ScramMechanism(f"SCRAM-{self.digest}")
            secrets = mechanism.make_auth_info(PASSWORD, iteration_count=4096)
            self._scram = mechanism.make_server(lambda _: secrets)
            return 401, {"WWW-Authenticate": f"SCRAM {offer}"}
        assert "=" not in fields["data"] and fields["handshakeToken"] == "t"
        message = base64.urlsafe_b64decode(fields["data"] + "==").decode()
        if message.startswith("n,,"):
            self._scram.set_client_first(message)
            data = _encoded(self._scram.get_server_first())
            return 401, {"WWW-Authenticate": f"SCRAM data={data}, {offer}"}
        try:
            # phable leaves the padding off its proof, which the servers that it is made for allow.
            self._scram.set_client_final(message + "=" * (-len(message.rpartition(",p=")[2]) % 4))
        except ScramException:
            return 403, {}
        proof = self._scram.get_server_final() if self.proves_itself else "v=" + "A" * 43 + "="
        return 200, {"Authentication-Info": f"authToken={self.token}, data={_encoded(proof)}"}

    def answer(self, operation, body):
        self.calls += [operation] * (operation != "about")
        if operation == "watchSub":
            self.watch = f"w{len(self.calls)}"
            return zinc([self.point], f'watchId:"{self.watch}"')
        if operation == "watchPoll" and f'"{self.watch}"' not in body:
            return zinc([], 'err dis:"unknown watch"')
        if operation == "hisRead":
            ends = re.findall(r"(\d{4}-\S+?) Chicago", body)
            if len(ends) != 2 or self.refuses_history:
                return zinc([], 'err dis:"no such range"')
            start, end = (1000 * datetime.fromisoformat(one).timestamp() for one in ends)
            rows = [{"ts": stamp(ms), "val": val} for ms, val in self.history if start < ms <= end]
            return zinc(rows[: self.most_rows], "incomplete" * (len(rows) > self.most_rows))
        return zinc([self.point] if operation == "read" else []).replace("3.0", self.version)

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()
