"""Whether a baseline that grows into new seasons still finds slow simulated faults as soon.

python -m benchmarks.baseline_growth
"""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import product
from unittest.mock import patch

import numpy as np

from benchmarks.simulated_machines import ASSET, MACHINES, in_one_step, site_of
from twin.pipeline.baseline import growth
from twin.simulation.scenario import Scenario, Trouble
from twin.simulation.telemetry import simulate

_START, _ONSET_DAY, _GROW_DAYS, _DAYS = datetime(2025, 4, 15, tzinfo=UTC), 30, 120, 160
_FAULTS = {"condenser_fouling": 0.5, "refrigerant_leak": 0.35, "none": 0.0}


def run(case: tuple[str, str, int]) -> list[float]:
    """Frozen, and growing: the days until the fault opens, or else the error of expected power."""
    machine, fault, seed = case
    site = site_of(machine)
    troubles = (
        [Trouble(ASSET, fault, _FAULTS[fault], _ONSET_DAY, _GROW_DAYS)] if _FAULTS[fault] else []
    )
    scenario = Scenario(_START, _DAYS, timedelta(minutes=10), troubles, seed=seed)
    readings, found = simulate(site, scenario).readings(site.assets[ASSET]), []
    for settings in (replace(growth.GROWTH, fewest_new=10**6), growth.GROWTH):
        with patch.object(growth, "GROWTH", settings):
            result = in_one_step(site, ASSET, readings)
        opened = [event.time for event in result.events if event.finding.fault == fault]
        days = (opened[0] - _START) / timedelta(days=1) - _ONSET_DAY if opened else np.nan
        found.append(days if troubles else 100 * result.report.accuracy["power"].cv_rmse)
    return found


def main() -> None:
    cases = list(product(MACHINES, _FAULTS, (3000, 3001)))
    with ProcessPoolExecutor() as pool:
        results = dict(zip(cases, pool.map(run, cases), strict=True))
    print("| Fault | Runs | Frozen | Growing | Growing less frozen, least and most |")
    print("| --- | --- | --- | --- | --- |")
    for fault in _FAULTS:
        rows = np.array([found for case, found in results.items() if case[1] == fault])
        unit, later = "days" if _FAULTS[fault] else "% power error", rows[:, 1] - rows[:, 0]
        means = " | ".join(f"{mean:.1f} {unit}" for mean in rows.mean(axis=0))
        print(f"| {fault} | {len(rows)} | {means} | {later.min():+.1f}, {later.max():+.1f} |")


if __name__ == "__main__":
    main()
