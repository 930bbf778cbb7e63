"""A real InfluxDB 1.x on free loopback ports."""

import subprocess

import httpx

from tests.support.parts import free_port, listening, program, wait_for


class InfluxDB:
    def __init__(self, folder):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self._program = program("influxd")
        self._config = folder / "influxdb.conf"
        self._config.write_text(
            f"reporting-disabled = true\nreporting-enabled = false\n"
            f'bind-address = "127.0.0.1:{free_port()}"\n'
            f'[meta]\ndir = "{folder}/meta"\n'
            f'[data]\ndir = "{folder}/data"\nwal-dir = "{folder}/wal"\n'
            f"[monitor]\nstore-enabled = false\n"
            f'[http]\nbind-address = "127.0.0.1:{self.port}"\nlog-enabled = false\n'
        )
        self._process = None

    def start(self):
        self._process = subprocess.Popen(
            [self._program, "-config", self._config],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        wait_for(lambda: listening(self.port), "InfluxDB")

    def stop(self):
        self._process.terminate()
        self._process.wait()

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

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
