"""docs/guide/going-live.md without containers, line by line, under a root folder of the test's own.

Mosquitto and hvac-twin are real. Stand-ins take the place of what needs the machine's own root:
apt, systemd, user accounts, and pip's install of the code that is already here.
"""

import getpass
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.mosquitto import Mosquitto
from tests.support.parts import program, wait_for
from twin.store.database import Store
from twin.store.health import read_health

ROOT = Path(__file__).parents[2]
GUIDE = (ROOT / "docs/guide/going-live.md").read_text()
SYSTEM_FOLDER = re.compile(r"(?<![\w$}.])/(etc|opt|var|usr/local)/")
SITE = """
[assets.ac]
kind = "split"
source = "plant"
topic = "plant/ac"
points.power = { from = "kW", unit = "kW" }
"""
STAND_INS = {
    "sudo": 'exec env -i PATH="$PATH" PYTHONPATH="$PYTHONPATH" "$@"',
    "runuser": 'shift 3; exec "$@"',
    "install": (
        'for a; do shift; case "$skip$a" in -[og]) skip=1;; 1*) skip=;; *) set -- "$@" "$a";; '
        'esac; done; exec /usr/bin/install "$@"'
    ),
    "python3": 'mkdir -p "$3/bin"; cp "$(command -v pip)" "$(command -v hvac-twin)" "$3/bin"',
    "hvac-twin": f'exec "{sys.executable}" -m twin "$@"',
    **dict.fromkeys(("apt", "chown", "id", "pip", "systemctl", "useradd"), ":"),
}


class PackagedMosquitto(Mosquitto):
    """As Debian's package starts it: its own file, and then those in conf.d."""

    def command(self):
        ours = (self._folder / "etc/mosquitto/conf.d/hvac-twin.conf").read_text()
        assert "\nlistener 1883 127.0.0.1\n" in f"\n{ours}"
        own = f"user {getpass.getuser()}\npersistence true\npersistence_location {self._folder}/\n"
        path = self._folder / "mosquitto.conf"
        path.write_text(own + ours.replace("listener 1883", f"listener {self.port}"))
        return [program("mosquitto"), "-c", path]


@pytest.fixture
def shell(tmp_path):
    """Runs lines of the guide in a copy of the repository's deploy folder."""

    def rooted(text):
        return SYSTEM_FOLDER.sub(rf"{tmp_path}/\1/", text)

    shutil.copytree(ROOT / "deploy", tmp_path / "deploy", ignore=shutil.ignore_patterns(".env"))
    for script in ("install.sh", "install-broker.sh", "hvac-twin-service"):
        path = tmp_path / "deploy" / script
        path.write_text(rooted(path.read_text()))
    for folder in ("bin", "usr/local/bin", "etc/systemd/system", "etc/mosquitto/conf.d"):
        (tmp_path / folder).mkdir(parents=True)
    for name, body in STAND_INS.items():
        (tmp_path / "bin" / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / "bin" / name).chmod(0o755)
    folders = [
        tmp_path / "bin",
        tmp_path / "usr/local/bin",
        Path(program("mosquitto_passwd")).parent,
    ]
    environment = {
        "PATH": os.pathsep.join([*map(str, folders), os.environ["PATH"]]),
        "PYTHONPATH": str(ROOT),
        "HOME": str(tmp_path),
    }

    def start(lines):
        command = ["sh", "-ec", rooted(lines)]
        return subprocess.Popen(
            command, cwd=tmp_path, env=environment, stdout=subprocess.PIPE, text=True
        )

    return start


def output(process):
    printed = process.communicate(timeout=300)[0]
    assert process.returncode == 0, printed
    return printed


def test_the_guide_leads_from_no_broker_to_a_service_with_its_history(shell, receiver, tmp_path):
    broker_lines, trial_lines, service_lines = re.findall(r"(?s)```sh\n(.*?)```", GUIDE)
    (tables,) = re.findall(r"(?s)```toml\n(.*?)```", GUIDE)
    output(shell(broker_lines))
    secrets = tmp_path / "deploy/.env"
    address = receiver.url.replace("http", "json")
    secrets.write_text(
        secrets.read_text().replace("ALERT_URL=''", f"ALERT_URL='{address}/?a=1&b=2'")
    )
    minutes = (f"2025-06-01T00:{minute:02},3.{minute}\n" for minute in range(60))
    (tmp_path / "trends.csv").write_text("time,kW\n" + "".join(minutes))

    def is_connected():
        assert trial.poll() is None
        if not receiver.accepted or not (tmp_path / "twin-data/twin.db").exists():
            return False
        with Store(tmp_path / "twin-data") as store, store.read() as db:
            return (health := read_health(db)) and health.sources["plant"].connected

    with PackagedMosquitto(tmp_path) as broker:
        site = SITE + tables.replace("mqtt://127.0.0.1:1883", broker.url) + "[web]\nport = 0\n"
        (tmp_path / "site.toml").write_text(site)
        trial = shell(trial_lines.replace("hvac-twin run", "exec hvac-twin run"))
        try:
            wait_for(is_connected, "the twin to reach its broker", 300)
        finally:
            trial.terminate()
        assert "staff: delivered." in output(trial)

    assert "staff: delivered." in output(shell(service_lines))
    assert len(receiver.accepted) == 2
    assert (tmp_path / "etc/hvac-twin/secrets.env").stat().st_mode & 0o077 == 0
    with Store(tmp_path / "var/lib/hvac-twin") as store, store.read() as db:
        assert db.execute("SELECT count(*) FROM readings").fetchone() == (60,)
    unit = (tmp_path / "etc/systemd/system/hvac-twin.service").read_text()
    named = re.findall(r"[ =]-?(/(?:etc|opt|var)/\S+)", unit.partition("[Unit]")[2])
    assert len(named) >= 5 and all((tmp_path / path[1:]).exists() for path in named)
