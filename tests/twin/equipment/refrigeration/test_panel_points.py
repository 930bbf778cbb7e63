"""Machines that log only what a panel shows. The simulator shares the diagnosis's physics."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from benchmarks.simulated_machines import ASSET, in_one_step
from connectors.series import Series
from twin.config.loader import parse_site
from twin.simulation.scenario import Scenario, Trouble
from twin.simulation.telemetry import simulate

UNITS = {
    "power": "kW",
    "current": "A",
    "load_percent": "%",
    "chw_flow": "L/s",
    "suction_pressure": "barg",
    "discharge_pressure": "barg",
    "running": "",
}
SCREW = 'kind = "chiller"\ncompressor = "screw"\nrated_capacity = "500 kW"\ncondenser = "water"'
CHILLED = "chw_entering_temp chw_leaving_temp chw_flow"
WATER = f"{CHILLED} cw_entering_temp cw_leaving_temp"
APPROACHES = "condenser_approach evaporator_approach"
FAULT_DAY = 12


def site(points, keys=SCREW, **units):
    lines = [f'{n} = {{ unit = "{(UNITS | units).get(n, "degC")}" }}' for n in points.split()]
    return parse_site("\n".join([f"[assets.{ASSET}]", keys, f"[assets.{ASSET}.points]", *lines]))


def readings(of, *troubles, seed=0, days=18, month=6, weather="mediterranean"):
    start = datetime(2024, month, 10, tzinfo=UTC)
    troubles = [Trouble(ASSET, name, level, FAULT_DAY, 2) for name, level in troubles]
    scenario = Scenario(start, days, timedelta(minutes=15), troubles, weather, seed)
    return simulate(of, scenario).readings(of.assets[ASSET])


def judge(of, *troubles, **scenario):
    return in_one_step(of, ASSET, readings(of, *troubles, **scenario))


def opened(step):
    return [e.finding.point or e.finding.fault for e in step.events if e.type == "finding.opened"]


def active(step):
    return [f.point or f.fault for f in step.report.findings if f.state == "active"]


def derive(of, **values):
    columns = {name: np.array([value]) for name, value in values.items()}
    return {n: v[0] for n, v in of.assets[ASSET].physics().deriver.derive(columns).items()}
