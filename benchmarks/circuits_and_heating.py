"""Diagnosis of simulated units with circuits, and of heat pumps while they heat.

python -m benchmarks.circuits_and_heating [--seeds N] [--only TEXT]

The simulator shares the cycle model with the diagnosis, on other builds of each machine.
"""

import argparse
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from benchmarks.simulated_machines import ASSET, judge
from benchmarks.simulated_units import HEAT_PUMPS, unit_site
from twin.core.circuits import qualified
from twin.core.results import Finding
from twin.simulation.scenario import Event, Scenario, Trouble

SUMMER = Scenario(datetime(2025, 6, 15, tzinfo=UTC), 32)
WINTER = Scenario(datetime(2025, 12, 15, tzinfo=UTC), 32, weather="temperate", heat_pumps=[ASSET])
_INTO_WINTER = replace(WINTER, start=datetime(2025, 8, 15, tzinfo=UTC), days=165)
_ONSET_DAY, _GROW_DAYS = 18, 4
_OF_CIRCUITS = {
    "A/refrigerant_leak": 0.25,
    "B/condenser_fouling": 0.4,
    "B/non_condensables": 0.1,
    "A/valve_clogging": 0.65,
}
_IN_HEATING = {"refrigerant_leak": 0.25, "condenser_fouling": 0.55}


class UnitCase(NamedTuple):
    unit: str
    label: str
    scenario: Scenario
    faults: frozenset[str] = frozenset()
    """That should be named, with their circuits."""


def with_fault(scenario: Scenario, fault: str, level: float) -> Scenario:
    return replace(scenario, troubles=[Trouble(ASSET, fault, level, _ONSET_DAY, _GROW_DAYS)])


def named(finding: Finding) -> str:
    return qualified(finding.circuit, finding.fault) + (
        f":{finding.point}" if finding.point else ""
    )


def _cases() -> Iterator[UnitCase]:
    for unit in ("two-circuit chiller", "two-circuit rooftop"):
        yield UnitCase(unit, "healthy, 90 days", replace(SUMMER, days=90))
        for fault, level in _OF_CIRCUITS.items():
            yield UnitCase(
                unit, f"{fault} {level}", with_fault(SUMMER, fault, level), frozenset([fault])
            )
    change = Event(ASSET, "lead_change", _ONSET_DAY, ("CH2",))
    poor = Trouble(ASSET, "CH2/compressor_wear", 0.2, -1)
    yield UnitCase("plant", "a poorer lead", replace(SUMMER, events=[change], troubles=[poor]))
    for unit in HEAT_PUMPS:
        yield UnitCase(unit, "healthy, August to January", _INTO_WINTER)
        for fault, level in _IN_HEATING.items():
            label = f"heating, {fault} {level}"
            yield UnitCase(unit, label, with_fault(WINTER, fault, level), frozenset([fault]))


def _row(case: UnitCase, seeds: int) -> list[str]:
    right, days, wrong = 0, [], Counter[str]()
    for seed in range(seeds):
        report = judge(unit_site(case.unit), replace(case.scenario, seed=seed)).report
        opened = [(named(f), f.opened) for f in report.findings if f.opened]
        right += {name for name, _ in opened} == case.faults
        wrong.update(name for name, _ in opened if name not in case.faults)
        first = min((time for name, time in opened if name in case.faults), default=None)
        days += [(first - case.scenario.start).days - _ONSET_DAY] if first else []
    others = "; ".join(f"`{name}` ×{count}" for name, count in wrong.items())
    day = f"{np.median(days):.0f}" if days else ""
    return [case.unit, case.label, f"{right} of {seeds}", day, others]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--only", default="")
    options = parser.parse_args()
    print("| Unit | Case | Just the right findings | Median day | Others |\n" + "| --- " * 5 + "|")
    for case in (case for case in _cases() if options.only in f"{case.unit} {case.label}"):
        print("|", " | ".join(_row(case, options.seeds)), "|", flush=True)


if __name__ == "__main__":
    main()
