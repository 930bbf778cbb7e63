"""The deployment files, as far as they can be checked without a container engine."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.parts import program
from twin.config.loader import load_site

ROOT = Path(__file__).parents[2]


def run(tool, *arguments):
    beside_python = shutil.which(tool, path=Path(sys.executable).parent)
    command = [beside_python or program(tool), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env={"PATH": os.environ["PATH"]})


@pytest.fixture
def deploy(tmp_path):
    return shutil.copytree(
        ROOT / "deploy", tmp_path / "deploy", ignore=shutil.ignore_patterns(".env")
    )


def compose_config(deploy):
    options = ("-f", deploy / "compose.yaml", "--profile", "simulator")
    return run("docker-compose", *options, "config", "--format", "json")


@pytest.fixture
def services(deploy):
    subprocess.run([deploy / "make-env.sh"], check=True, capture_output=True)
    result = compose_config(deploy)
    assert (result.returncode, result.stderr) == (0, "")
    return json.loads(result.stdout)["services"]


def test_the_dockerfile_passes_hadolint():
    result = run("hadolint", ROOT / "Dockerfile")
    assert (result.returncode, result.stdout) == (0, "")


def test_there_is_no_default_password(deploy):
    result = compose_config(deploy)
    assert result.returncode and "run ./make-env.sh" in result.stderr
    text = (deploy / "compose.yaml").read_text()
    for value in re.findall(r"(?:PASSWORD|TOKEN): (.*)", text):
        assert re.fullmatch(r"\$\{\w+:\?.*\}", value)


def test_passwords_are_random_private_and_never_replaced(deploy, services):
    before = (deploy / ".env").read_text()
    passwords = re.findall(r"(?:PASSWORD|TOKEN)=([0-9a-f]{40})\n", before)
    assert len(set(passwords)) == 7
    assert (deploy / ".env").stat().st_mode & 0o077 == 0
    assert subprocess.run([deploy / "make-env.sh"], capture_output=True).returncode == 1
    assert (deploy / ".env").read_text() == before


def test_images_are_pinned_ports_are_local_and_mounts_exist(services):
    assert set(services) == {"twin", "simulator", "mosquitto", "influxdb", "grafana"}
    for service in services.values():
        assert "build" in service or re.search(r":\d+\.\d+\.\d+$", service["image"])
        assert all(port["host_ip"] == "127.0.0.1" for port in service.get("ports", []))
        assert all(Path(v["source"]).exists() for v in service["volumes"] if v["type"] == "bind")


def test_the_twin_is_given_every_secret_that_the_site_file_names(services):
    site = ROOT / "deploy/site/site.toml"
    assert load_site(site).assets
    assert set(re.findall(r'env = "(\w+)"', site.read_text())) <= set(
        services["twin"]["environment"]
    )


def test_systemd_accepts_the_unit(tmp_path):
    analyze = shutil.which("systemd-analyze") or pytest.skip("this machine has no systemd")
    text = (ROOT / "deploy/hvac-twin.service").read_text()
    unit = tmp_path / "hvac-twin.service"
    unit.write_text(text.replace("/opt/hvac-twin/bin/hvac-twin", shlex.quote(sys.executable)))
    result = run(analyze, "verify", unit)
    assert result.returncode == 0 and "hvac-twin.service" not in result.stderr
