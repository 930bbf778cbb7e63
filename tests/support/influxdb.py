"""A real InfluxDB 1.x on free loopback ports."""

import httpx

from tests.support.parts import ChildServer, program


class InfluxDB(ChildServer):
    port_count = 2  # HTTP, and backups

    def __init__(self, folder):
        self._folder = folder

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    def command(self):
        folder = self._folder
        (folder / "influxdb.conf").write_text(
            f"reporting-disabled = true\nreporting-enabled = false\n"
            f'bind-address = "127.0.0.1:{self.ports[1]}"\n'
            f'[meta]\ndir = "{folder}/meta"\n'
            f'[data]\ndir = "{folder}/data"\nwal-dir = "{folder}/wal"\n'
            f"[monitor]\nstore-enabled = false\n"
            f'[http]\nbind-address = "127.0.0.1:{self.port}"\nlog-enabled = false\n'
        )
        return [program("influxd"), "-config", folder / "influxdb.conf"]

    def query(self, text, database=""):
        """The series that an InfluxQL statement returns."""
        form = {"q": text, "db": database, "epoch": "ms"}
        reply = httpx.post(f"{self.url}/query", data=form, timeout=60, trust_env=False).json()
        assert "error" not in reply, reply
        (result,) = reply["results"]
        assert "error" not in result, result
        return result.get("series", [])

    def write(self, database, lines):
        self.query(f'CREATE DATABASE "{database}"')
        url, query = f"{self.url}/write", {"db": database, "precision": "ms"}
        reply = httpx.post(url, params=query, content="\n".join(lines), timeout=60, trust_env=False)
        reply.raise_for_status()
