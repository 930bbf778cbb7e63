"""`hvac-twin demo`, as a process of its own."""

import os
import re
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager

import httpx
import pytest

from tests.support.parts import listening, wait_for
from twin.equipment.registry import KINDS

_HANG_SECONDS = 600


@contextmanager
def demo(folder, *flags):
    """Gives the process and the page's address, and sees that it ends cleanly."""
    command = [sys.executable, "-m", "twin", "demo", "--port", "0", *flags]
    environment = os.environ | {"TMPDIR": str(folder), "COLUMNS": "200", "NO_COLOR": "1"}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=environment, **pipes) as process:
        watchdog = threading.Timer(_HANG_SECONDS, process.kill)
        watchdog.start()
        try:
            assert "simulated" in process.stdout.readline()
            url = httpx.URL(re.search(r"http://\S+", process.stdout.readline())[0])
            with httpx.Client(base_url=url, trust_env=False, timeout=60) as client:
                yield process, client
            _, errors = process.communicate()
        finally:
            watchdog.cancel()
            process.kill()
    assert (process.returncode, errors) == (0, "")
    assert list(folder.iterdir()) == []
    assert not listening(url.port)


def test_it_finds_the_four_faults_and_no_other_and_prices_them(tmp_path):
    with demo(tmp_path, "--until-found") as (process, _):
        told = process.stdout.read()
    assert sorted(re.findall(r"Found in (.*?) *\n", told)) == [
        "Laboratory chiller: Non-condensable gas",
        "Main chiller 1: Condenser fouling",
        "Roof chiller: Clogged expansion valve or liquid line",
        "Server room split: Refrigerant leak",
    ]
    assert len(re.findall(r"job costs [\d,]+ EUR. A month's wait wastes [\d,.]+ EUR", told)) == 4


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_every_kind_has_its_page_and_a_signal_ends_it(tmp_path, ending):
    with demo(tmp_path) as (process, client):

        def fleet():
            return client.get("/api/v1/assets").json()["assets"]

        wait_for(lambda: all(each["status"] != "no_data" for each in fleet()), "readings", 300)
        assert {each["kind"] for each in fleet()} == KINDS.keys()
        for each in fleet():
            page = client.get("/machine", params={"id": each["id"]}).text
            assert "simulated" in page and "data-figure" in page
        process.send_signal(ending)


_SIGNAL_WITHIN_A_WAIT = """
import signal, sys
from twin.cli.commands.demo import set_by_signals

def signal_once_the_lock_is_held(frame, event, _):
    if event == "call" and frame.f_code.co_name == "wait" and frame.f_back.f_code.co_name == "wait":
        sys.setprofile(None)
        signal.raise_signal(signal.SIGTERM)

stop = set_by_signals()
sys.setprofile(signal_once_the_lock_is_held)
sys.exit(0 if stop.wait(20) else 1)
"""


def test_a_signal_at_the_worst_moment_ends_it():
    subprocess.run([sys.executable, "-c", _SIGNAL_WITHIN_A_WAIT], timeout=30, check=True)
