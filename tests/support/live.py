"""Simulated chillers, and the live service: driven by hand, or as a real process."""

import json
import math
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from benchmarks.simulated_machines import in_one_step
from connectors.series import Series
from connectors.sources.base import Delivery, Row
from tests.support.parts import wait_for
from twin.config.loader import parse_site
from twin.core.clock import Clock
from twin.core.display import milliseconds, moment
from twin.core.windows import DAY_MS
from twin.outbox.status import undelivered
from twin.service.engine import prepare
from twin.service.intake import Intake
from twin.service.worker import AnalysisWorker
from twin.simulation.scenario import Scenario, Trouble
from twin.simulation.telemetry import simulate
from twin.store import assets, findings, health
from twin.store.database import Store

START = datetime(2024, 6, 3, tzinfo=UTC)
POINTS = {
    "power": "kW",
    "chw_entering_temp": "degF",
    "chw_leaving_temp": "degC",
    "chw_flow": "m3/h",
    "cw_entering_temp": "degC",
    "cw_leaving_temp": "degC",
    "suction_pressure": "barg",
    "discharge_pressure": "barg",
    "suction_temp": "degC",
    "discharge_temp": "degC",
    "liquid_temp": "degC",
}
HEALTHY_DAYS = "baseline = { until = 2024-06-07T00:00:00Z }"
NOWHERE = "mqtt://broker.invalid"
"""For sites whose source is never opened."""


def day(number):
    return milliseconds(START) + round(number * DAY_MS)


def chiller(name, keys=HEALTHY_DAYS, points=POINTS):
    lines = "\n".join(f'{point} = {{ unit = "{unit}" }}' for point, unit in points.items())
    return f"""
[assets.{name}]
kind = "chiller"
refrigerant = "R134a"
condenser = "water"
compressor = "screw"
capacity_control = "variable"
rated_capacity = "500 kW"
source = "bms"
topic = "plant/{name}"
{keys}
[assets.{name}.points]
{lines}
"""


def site_text(*tables, broker=NOWHERE, webhook=None, service=""):
    text = f'[service]\n{service}\n[sources.bms]\nkind = "mqtt"\nurl = "{broker}"\n'
    if webhook:
        text += f'[alerts.staff]\nkind = "webhook"\nurl = "{webhook}"\n'
    return text + "".join(tables or [chiller("ch1")])


def gas(start_day=5, end_day=math.inf, asset="ch1"):
    return Trouble(asset, "non_condensables", 0.05, start_day, end_day=end_day)


@cache
def stream(*troubles, text=None, days=8, minutes=5):
    """Rows in time order, in the site file's units."""
    scenario = Scenario(START, days, timedelta(minutes=minutes), troubles, gaps=False)
    telemetry = simulate(parse_site(text or site_text()), scenario)
    logged = {
        asset: {point: values.tolist() for point, values in points.items()}
        for asset, points in telemetry.logged.items()
    }
    return tuple(
        Row(asset, time_ms, {point: values[index] for point, values in points.items()})
        for index, time_ms in enumerate(telemetry.time_ms.tolist())
        for asset, points in logged.items()
    )


def during(rows, first_day, last_day):
    start_ms, end_ms = day(first_day), day(last_day)
    return [row for row in rows if start_ms <= row.time_ms < end_ms]


def as_message(row):
    document = {"timestamp": moment(row.time_ms).isoformat(), **row.values}
    return f"plant/{row.asset}", json.dumps(document)


def write_csv(path, rows):
    lines = [["time", *rows[0].values]]
    lines += [[moment(row.time_ms).isoformat(), *map(repr, row.values.values())] for row in rows]
    path.write_text("".join(",".join(line) + "\n" for line in lines))
    return path


def undisturbed(site, rows, asset_id="ch1"):
    """The report and the events of the pure pipeline, given all the rows in one step."""
    asset, series = site.assets[asset_id], {}
    for name, point in asset.points.items():
        owner, own_name = point.lender or (asset_id, name)
        pairs = [(r.time_ms, r.values[own_name]) for r in rows if r.asset == owner]
        times, values = zip(*pairs, strict=True)
        series[name] = Series(np.array(times), point.conversion(np.array(values)))
    step = in_one_step(site, asset_id, series)
    return step.report, step.events


def _essence(standing):
    """What has to be the same however the readings came."""
    return {
        "status": standing.status,
        "samples": standing.samples,
        "baseline": standing.baseline and (standing.baseline.start, standing.baseline.end),
        "findings": [(f.id, f.state, f.onset, f.opened, f.resolved) for f in standing.findings],
    }


def _energies(standing):
    return [standing.energy_kwh, *(finding.extra_energy_kwh or 0 for finding in standing.findings)]


def assert_same(standing, expected):
    assert _essence(standing) == _essence(expected), (_essence(standing), _essence(expected))
    assert _energies(standing) == pytest.approx(_energies(expected), rel=1e-6)


class Rig:
    """The engine's parts without its thread, on a clock that a test sets."""

    def __init__(self, folder, text=None, now_ms=None):
        self.store = Store(folder, create=True)
        self.now_ms = now_ms or day(1000)
        self.restart(text or site_text(webhook="https://staff.invalid/"))

    def restart(self, text=None):
        self.site = parse_site(text) if text else self.site
        clock = Clock(lambda: self.now_ms)
        self.cursors = prepare(self.site, self.store, clock)
        self.intake = Intake(self.store, self.cursors)
        self.worker = AnalysisWorker(self.site, self.store, self.cursors, clock)

    def commit(self, rows):
        self.intake.commit([("bms", Delivery(rows))], self.now_ms)

    def settle(self, at=math.inf):
        self.worker.start_round(at)
        while self.worker.waiting:
            self.worker.work(1)

    def feed(self, rows, size=None):
        size = size or len(rows)
        for first in range(0, len(rows), size):
            self.commit(rows[first : first + size])
            self.settle()

    def read(self, query, *arguments):
        with self.store.read() as db:
            return query(db, *arguments)

    def report(self, asset_id="ch1"):
        return self.read(assets.read_report, asset_id)

    def counters(self):
        return self.read(health.read_counters)

    def keys(self):
        """Of the stored events, oldest first."""
        return [each.event.key for each in reversed(self.read(findings.read_events))]

    def alerts(self):
        """The types of those that wait in the outbox, sorted."""
        return sorted(alert.type for alert in self.read(undelivered))


def stored_rows(folder):
    with Store(folder) as store, store.read() as db:
        return db.execute("SELECT count(*) FROM readings").fetchone()[0]


class Running:
    """`hvac-twin run` as a process of its own."""

    def __init__(self, site_file, folder, program=("twin",)):
        self.folder = folder
        self._command = [sys.executable, "-m", *program, "run", site_file, "--data-dir", folder]
        self._command += ["--port", "0"]
        self.log = site_file.with_name(f"{folder.name}.log")
        self.process = None

    def start(self):
        """Returns once it has subscribed."""
        began = datetime.now(UTC)
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                self._command, stderr=log, cwd=Path(__file__).parents[2]
            )

        def subscribed():
            assert self.process.poll() is None, self.log.read_text()
            now = (self.folder / "twin.db").exists() and self.read(health.read_health)
            return now and now.started >= began and all(s.connected for s in now.sources.values())

        wait_for(subscribed, "the service to subscribe", 180)

    def read(self, query, *arguments):
        with Store(self.folder) as store, store.read() as db:
            return query(db, *arguments)

    def wait_until_judged(self, rows, timeout=120):
        """Until every one of these rows is stored and judged."""

        def judged(db):
            (count,) = db.execute("SELECT count(*) FROM readings").fetchone()
            behind = db.execute(
                "SELECT 1 FROM assets WHERE served AND (changed_ms IS NOT NULL OR ? >= "
                "(SELECT coalesce(max(until_ms), 0) FROM states WHERE asset = number))",
                (rows[-1].time_ms,),
            )
            return count >= len(rows) and behind.fetchone() is None

        wait_for(lambda: self.read(judged), "all the readings to be judged", timeout)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.kill()
            raise
        return self

    def __exit__(self, *_):
        self.kill()
