"""A fleet gives the same results wherever its assets' steps run."""

import subprocess
import sys
from contextlib import ExitStack

import psutil
import pytest
from distributed import Client

from benchmarks.simulated_machines import site_text
from tests.support.parts import free_port, wait_for
from twin.analysis import assets
from twin.analysis.executors import open_executor
from twin.analysis.files import analyze
from twin.config.loader import parse_site
from twin.core.errors import InputError
from twin.simulation.scenario import Scenario, Trouble
from twin.simulation.table import write_csv
from twin.simulation.telemetry import simulate

NAMES = [f"m{number}" for number in range(8)]


def table(name):
    lines = site_text("R22 split, capillary").replace("machine", name).splitlines()
    return "\n".join(line.replace("{", f'{{ from = "{name} {line.split()[0]}",') for line in lines)


SITE = parse_site("\n".join(map(table, NAMES)))


@pytest.fixture(scope="module")
def trends(tmp_path_factory):
    path = tmp_path_factory.mktemp("fleet") / "fleet.csv"
    leaks = [Trouble(name, "refrigerant_leak", 0.25, 10) for name in NAMES[::2]]
    write_csv(SITE, simulate(SITE, Scenario(days=13, troubles=leaks, weather="tropical")), path)
    return path


def reports(trends, executor=None):
    analysis = analyze(SITE, [trends], executor=executor)
    return {name: result.report.model_dump_json() for name, result in analysis.assets.items()}


@pytest.fixture(scope="module")
def expected(trends):
    found = reports(trends)
    assert ['"status":"fault"' in text for text in found.values()] == [True, False] * 4
    return found


def test_local_processes(trends, expected):
    with open_executor(2, None) as executor:
        assert reports(trends, executor) == expected


class Saboteur:
    """Kills a worker once all the steps are handed out and it is at work on one."""

    def __init__(self, executor, client, worker):
        self.executor, self.client, self.worker, self.steps = executor, client, worker, 0

    def submit(self, *call):
        future = self.executor.submit(*call)
        self.steps += 1
        if self.steps == len(NAMES):
            workers = self.client.scheduler_info()["workers"]
            [address] = [address for address, info in workers.items() if info["name"] == "doomed"]
            wait_for(lambda: self.client.processing()[address], "work on the doomed worker")
            self.worker.kill()
        return future


def test_a_cluster_that_loses_a_worker(trends, expected, tmp_path):
    address = f"tcp://127.0.0.1:{free_port()}"
    quiet = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def start(role, *options):
            command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *quiet, *options]
            process = stack.enter_context(
                psutil.Popen(command, stderr=subprocess.DEVNULL, cwd=tmp_path)
            )
            stack.callback(lambda: process.poll() is None and process.kill())
            return process

        start("scheduler", "--port", address.rpartition(":")[2])
        doomed, _ = (
            start("worker", address, "--no-nanny", "--nthreads", "1", "--name", name)
            for name in ("doomed", "spared")
        )
        client = stack.enter_context(Client(address, timeout=120, set_as_default=False))
        client.wait_for_workers(2, timeout=120)
        with open_executor(1, address) as executor:
            assert reports(trends, Saboteur(executor, client, doomed)) == expected
        assert doomed.wait() == -9


def test_a_bad_address_is_refused():
    with pytest.raises(InputError, match="--cluster"), open_executor(1, "nonsense://127.0.0.1:1"):
        pass


def test_one_machines_failure_stops_no_other(trends, expected, monkeypatch):
    advance = assets.advance

    def failing(asset, *rest):
        if asset.id == "m0":
            raise FloatingPointError("no fit")
        return advance(asset, *rest)

    monkeypatch.setattr(assets, "advance", failing)
    found = reports(trends)
    assert "Its analysis failed: FloatingPointError: no fit" in found.pop("m0")
    assert found == {name: expected[name] for name in NAMES[1:]}
