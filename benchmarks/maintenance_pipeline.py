"""Forecasts through the whole twin, from the simulator's telemetry.

Run `python -m benchmarks.maintenance_pipeline` for the table in docs/reference/validation.md.
"""

import sys
from collections.abc import Iterator
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from benchmarks.simulated_machines import in_one_step
from models.fouling.coil import COILS, coil_growth
from models.fouling.dust import DUSTS
from models.leak import CRITICAL_LOSS
from twin.advice.plan import make_plan
from twin.config.loader import parse_site
from twin.config.site import Site
from twin.core.recommendation import Outlook
from twin.core.results import AssetReport
from twin.core.windows import Windows
from twin.simulation.scenario import Scenario, Trouble
from twin.simulation.telemetry import simulate

HEALTHY_DAYS = 21
CIRCUIT = """
condenser = "air"
points.power = { unit = "kW" }
points.outdoor_temp = { unit = "degC" }
points.suction_pressure = { unit = "barg" }
points.discharge_pressure = { unit = "barg" }
points.suction_temp = { unit = "degC" }
points.discharge_temp = { unit = "degC" }
points.liquid_temp = { unit = "degC" }
"""
MACHINES = {
    "chiller": """
refrigerant = "R410A"
rated_capacity = "150 kW"
capacity_control = "variable"
points.chw_entering_temp = { unit = "degC" }
points.chw_leaving_temp = { unit = "degC" }
points.chw_flow = { unit = "m3/h" }
""",
    "split": """
refrigerant = "R410A"
rated_capacity = "12 kW"
points.return_air_temp = { unit = "degC" }
points.supply_air_temp = { unit = "degC" }
""",
}


class Facts(NamedTuple):
    report: AssetReport
    windows: Windows


def site_of(kind: str) -> Site:
    baseline = (Scenario().start + timedelta(days=HEALTHY_DAYS)).date()
    keys = f'kind = "{kind}"\nbaseline.until = {baseline}{CIRCUIT}{MACHINES[kind]}'
    return parse_site(f"[assets.machine]\n{keys}")


def judged(site: Site, trouble: Trouble, days: float, seed: int) -> dict[str, Facts]:
    scenario = Scenario(days=days, step=timedelta(minutes=10), troubles=[trouble], seed=seed)
    asset, telemetry = site.assets["machine"], simulate(site, scenario)
    step = in_one_step(site, asset.id, telemetry.readings(asset))
    return {asset.id: Facts(step.report, step.windows)}


def one_forecast(kind: str, fault: str, seed: int) -> tuple[Outlook | None, float, float]:
    """Made 50 to 85 % of the way to the limit. With the days of the forecast and of the limit."""
    random, site = np.random.default_rng(seed), site_of(kind)
    limit = CRITICAL_LOSS
    if fault == "condenser_fouling":
        limit = coil_growth(COILS[kind], DUSTS["lestari"]).limit
    start, growth = HEALTHY_DAYS + random.uniform(0, 10), random.uniform(35, 90)
    today = start + growth * random.uniform(0.5, 0.85)
    plan = make_plan(
        site, judged(site, Trouble("machine", fault, limit, start, growth), today, seed)
    )
    outlooks = [job.outlook for job in plan.recommendations] + plan.outlooks.get("machine", [])
    return next((o for o in outlooks if o and o.fault == fault), None), today, start + growth


def coverage(kind: str, fault: str, runs: int) -> tuple[int, int, int, float]:
    """Limits called reached too soon, dates given, those that hold, and their median error."""
    too_soon, held, errors, first = 0, 0, [], Scenario().start.date()
    for seed in range(runs):
        outlook, _, true_day = one_forecast(kind, fault, seed)
        too_soon += bool(outlook and outlook.reached)
        if outlook and outlook.likely:
            days = outlook.earliest, outlook.likely, outlook.latest
            early, likely, late = ((day - first).days for day in days)
            held += early <= int(true_day) <= late
            errors.append(likely - true_day)
    return too_soon, len(errors), held, float(np.median(errors)) if errors else np.nan


def table(runs: int) -> Iterator[str]:
    yield "| Machine | Fault | Called reached | Dated | True date inside | Median error, days |"
    yield "| --- " * 6 + "|"
    totals = np.zeros(3, int)
    for kind in MACHINES:
        for fault in ("condenser_fouling", "refrigerant_leak"):
            soon, made, held, error = coverage(kind, fault, runs)
            inside = held / max(made, 1)
            yield f"| {kind} | {fault} | {soon} | {made} of {runs} | {inside:.0%} | {error:+.0f} |"
            totals += soon, made, held
    soon, made, held = totals
    yield f"| both | both | {soon} | {made} of {4 * runs} | {held / made:.0%} | |"


if __name__ == "__main__":
    for line in table(int(sys.argv[1]) if sys.argv[1:] else 40):
        print(line, flush=True)
