"""False findings on simulated healthy machines, each calibrated in one season and run for a year.

python -m benchmarks.healthy_years [YEARS] [--misses]
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime
from itertools import product
from typing import NamedTuple

from benchmarks.simulated_machines import MACHINES, judge, site_of
from twin.simulation.scenario import Climate, Scenario

_CLIMATES: tuple[Climate, ...] = ("temperate", "mediterranean", "desert")
_FIRST_MONTHS = (4, 7, 10)
_DAYS = 365 + 30
_FIRST_SEED = 1000
"""Lower ones are for tuning."""


class Year(NamedTuple):
    machine: str
    climate: Climate
    month: int
    seed: int


class Outcome(NamedTuple):
    year: Year
    findings: list[str]
    used_share: float
    """Of the steady samples: a twin that judged nothing would raise nothing."""


def years(count: int, first_seed: int = 0) -> list[Year]:
    settings = list(product(_FIRST_MONTHS, _CLIMATES, MACHINES))
    return [
        Year(*settings[index % len(settings)][::-1], first_seed + index) for index in range(count)
    ]


def scenario(year: Year) -> Scenario:
    start = datetime(2024, year.month, 15, tzinfo=UTC)
    return Scenario(start, _DAYS, weather=year.climate, seed=year.seed)


def run(year: Year) -> Outcome:
    step = judge(site_of(year.machine), scenario(year))
    sums = step.state.totals.sums
    findings = [
        f"{event.finding.point or event.finding.fault} {event.time:%d %b}"
        for event in step.events
        if event.type == "finding.opened"
    ]
    judged = step.state.baseline is not None
    return Outcome(year, findings, judged * sums["samples.used"] / sums["samples.steady"])


def main() -> None:
    count = int(next((argument for argument in sys.argv[1:] if argument.isdigit()), 108))
    with ProcessPoolExecutor() as pool:
        outcomes = list(pool.map(run, years(count, _FIRST_SEED)))
    for outcome in outcomes if "--misses" in sys.argv else ():
        if outcome.findings:
            print(outcome)
    print("| Machine | Machine-years | False findings | Steady samples judged |")
    print("| --- | --- | --- | --- |")
    for label in (*MACHINES, "All"):
        rows = [outcome for outcome in outcomes if label in (outcome.year.machine, "All")]
        false = sum(len(row.findings) for row in rows)
        share = sum(row.used_share for row in rows) / len(rows)
        print(f"| {label} | {len(rows)} | {false} | {share:.0%} |")


if __name__ == "__main__":
    main()
