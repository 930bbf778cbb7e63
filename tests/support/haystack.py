"""rusty-haystack, an independent Haystack server, as a child process on a free loopback port."""

import base64
import sys
from datetime import UTC, datetime

import rusty_haystack as rh
from rusty_haystack import auth, client

from tests.support.parts import ChildServer

USER, PASSWORD = "twin", "s3cret pässword"
SIGN_IN = f'username = "{USER}"\npassword = "{PASSWORD}"'
_PROGRAM = """
import sys, rusty_haystack as rh
server = rh.server.HaystackServer(rh.SharedGraph())
server.with_auth(rh.server.AuthManager.from_toml_str(sys.argv[2]))
server.host("127.0.0.1")
server.port(int(sys.argv[1]))
server.run()
"""


def entity(ref, markers, **values):
    """`values` are in Zinc."""
    return {"id": ref, **dict.fromkeys(markers.split(), "M"), **values}


def zinc(rows, meta=""):
    names = list(dict.fromkeys(name for row in rows for name in row)) or ["empty"]
    lines = [",".join(str(row.get(name, "N")) for name in names) for row in rows]
    return "\n".join([f'ver:"3.0" {meta}'.strip(), ",".join(names), *lines, ""])


def stamp(time_ms):
    return f"{datetime.fromtimestamp(time_ms / 1000, UTC).replace(tzinfo=None).isoformat()}Z UTC"


class RustyHaystack(ChildServer):
    """It keeps nothing on disk, so after a restart it is given what it had."""

    def __init__(self):
        self._kept, self._client = [], None

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}/api"

    def command(self):
        salt = b"sixteen byte slt"
        keys = (salt, *auth.derive_credentials(PASSWORD, salt, 4096))
        salt, stored, server = (base64.b64encode(bytes(key)).decode() for key in keys)
        users = f'[users.{USER}]\npassword_hash = "{salt}:4096:{stored}:{server}"\n'
        users += 'permissions = ["read", "write"]'
        return [sys.executable, "-c", _PROGRAM, str(self.port), users]

    def _call(self, operation, text):
        self._client = self._client or client.HaystackClient.connect(self.url, USER, PASSWORD)
        self._client.call(operation, rh.decode_grid("text/zinc", text))
        self._kept.append((operation, text))

    def put(self, *entities):
        """Add entities, or change some of their tags."""
        for one in entities:
            self._call("import", zinc([one]))

    def log(self, ref, readings):
        """`readings` are pairs of a time in ms and a value in Zinc."""
        rows = [{"ts": stamp(time_ms), "val": value} for time_ms, value in readings]
        self._call("hisWrite", zinc(rows, f"id:{ref}"))

    def restart(self):
        self._process.kill()
        self.stop()
        self.start()
        kept, self._kept, self._client = self._kept, [], None
        for call in kept:
            self._call(*call)

    def __exit__(self, *error):
        self._process.kill()  # It would wait for its clients to leave.
        super().__exit__(*error)
