"""Simulated changes that come in one step: which are faults, and which are not. And the stated
detection limits, each tried with a fault of that level.

python -m benchmarks.sudden_changes [FIRST_SEED] [--misses]
"""

import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime
from typing import NamedTuple

from benchmarks.fault_matrix import LEVELS
from benchmarks.simulated_machines import ASSET, MACHINES, in_one_step, judge, site_of
from models.cycle.envelope import FAULTS
from twin.core.display import milliseconds
from twin.core.windows import DAY_MS
from twin.pipeline.diagnosis.changes import Visit
from twin.simulation.scenario import Scenario, Trouble
from twin.simulation.telemetry import simulate

_START, _DAY, _DAYS = datetime(2025, 6, 20, tzinfo=UTC), 11.5, 19
_SHIFT = "baseline_shift"
GROUPS = (
    "Sudden fault",
    "Repair, not logged",
    "Repair, logged",
    "Rescaled meter",
    "Fault at its detection limit",
)


class Change(NamedTuple):
    group: str
    machine: str
    name: str
    level: float
    seed: int


def changes(first_seed: int) -> Iterator[Change]:
    for number, machine in enumerate(MACHINES):
        asset, seed = site_of(machine).assets[ASSET], first_seed + number
        blind = {gap.fault for gap in asset.not_assessed()}
        for fault in (f.name for f in asset.faults() if f.name in LEVELS.keys() - blind):
            for group in GROUPS[:3]:
                yield Change(group, machine, fault, LEVELS[fault][1], seed)
        for meter in {"power", "chw_flow"} & asset.points.keys():
            for error in (-0.3, 0.25):
                yield Change(GROUPS[3], machine, meter, error, seed)
        limits = judge(site_of(machine), Scenario(_START, _DAYS, seed=seed)).report.detection_limits
        for fault in sorted(limits.keys() & FAULTS.keys()):
            if limits[fault] <= FAULTS[fault].most:
                yield Change(GROUPS[4], machine, fault, limits[fault], seed)


def run(change: Change) -> tuple[set[str], str]:
    """The causes that ever opened, and the status at the end."""
    site, visits = site_of(change.machine), []
    asset, trouble = site.assets[ASSET], Trouble(ASSET, change.name, change.level, _DAY)
    if change.group.startswith("Repair"):
        trouble = Trouble(ASSET, change.name, change.level, end_day=_DAY)
    if change.group == "Repair, logged":
        visits = [
            Visit(milliseconds(_START) + round(_DAY * DAY_MS), asset.fault(change.name).action)
        ]
    telemetry = simulate(site, Scenario(_START, _DAYS, troubles=[trouble], seed=change.seed))
    result = in_one_step(site, ASSET, telemetry.readings(asset), visits)
    return {
        event.finding.point or event.finding.fault for event in result.events
    }, result.report.status


def main() -> None:
    first_seed = int(next((argument for argument in sys.argv[1:] if argument.isdigit()), 2000))
    with ProcessPoolExecutor() as pool:
        cases = list(changes(first_seed))
        outcomes = list(zip(cases, pool.map(run, cases, chunksize=4), strict=True))
    print("| Change | Runs | Right | Another name | No finding, inconclusive | Healthy |")
    print("| --- | --- | --- | --- | --- | --- |")
    for group in GROUPS:
        counts = dict.fromkeys(("right", "other", "inconclusive", "healthy"), 0)
        for change, (opened, status) in (each for each in outcomes if each[0].group == group):
            truth = change.name if "ault" in group else _SHIFT
            wrong = opened - {truth, *(["efficiency_loss"] if truth != _SHIFT else [])}
            quiet = "healthy" if status == "healthy" else "inconclusive"
            outcome = "other" if wrong else "right" if truth in opened else quiet
            counts[outcome] += 1
            if outcome != "right" and "--misses" in sys.argv:
                print(change, sorted(opened), status)
        print(f"| {group} | {sum(counts.values())} | {' | '.join(map(str, counts.values()))} |")


if __name__ == "__main__":
    main()
