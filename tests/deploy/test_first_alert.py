"""What docs/guide/going-live.md promises of the simulator profile, without containers."""

import subprocess
import sys
from pathlib import Path

import httpx
import yaml

from tests.support.parts import wait_for
from twin.config.loader import load_site
from twin.service.runner import Service

COMPOSE = Path(__file__).parents[2] / "deploy" / "compose.yaml"


def test_the_simulator_profile_leads_to_an_alert(shipped_site, receiver, tmp_path):
    (tmp_path / "site.toml").write_text(shipped_site)
    command = yaml.safe_load(COMPOSE.read_text())["services"]["simulator"]["command"]
    with Service(load_site(tmp_path / "site.toml"), tmp_path / "data") as twin:
        ready = f"{twin.url}readyz"
        wait_for(lambda: httpx.get(ready, trust_env=False, timeout=60).is_success, "readiness")
        with subprocess.Popen([sys.executable, "-m", "twin", *command], cwd=tmp_path) as simulator:
            try:
                wait_for(lambda: receiver.accepted or simulator.poll(), "an alert", timeout=300)
            finally:
                simulator.terminate()
    first = receiver.accepted[0].body
    assert first["title"] == "Example chiller: Condenser fouling"
    assert "EUR" in first["message"] and "Next step" in first["message"]
