"""Simulated faults, alone and in pairs, and biased sensors: how often each is named rightly.

python -m benchmarks.fault_matrix [SEEDS] [--misses]
"""

import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from datetime import UTC, datetime
from pkgutil import resolve_name

from benchmarks.simulated_machines import ASSET, MACHINES, judge, site_of
from models.cycle.solver import solve
from twin.simulation.scenario import Scenario, Trouble

LEVELS = {
    "refrigerant_leak": (0.1, 0.2, 0.3),
    "refrigerant_overcharge": (0.1, 0.2, 0.3),
    "condenser_fouling": (0.2, 0.35, 0.5),
    "non_condensables": (0.05, 0.1, 0.15),
    "valve_clogging": (0.25, 0.45, 0.6),
    "compressor_wear": (0.1, 0.2, 0.3),
    "evaporator_fouling": (0.2, 0.35, 0.5),
    "filter_fouling": (0.2, 0.35, 0.5),
    "low_condenser_flow": (0.2, 0.35, 0.5),
    "low_evaporator_flow": (0.2, 0.35, 0.5),
    "excess_oil": (0.3, 0.6, 0.9),
}
PAIRS = (
    ("condenser_fouling", "refrigerant_leak"),
    ("condenser_fouling", "non_condensables"),
    ("condenser_fouling", "valve_clogging"),
    ("condenser_fouling", "compressor_wear"),
    ("condenser_fouling", "filter_fouling"),
    ("condenser_fouling", "low_evaporator_flow"),
    ("refrigerant_leak", "compressor_wear"),
    ("refrigerant_leak", "filter_fouling"),
    ("non_condensables", "evaporator_fouling"),
)
BIASES = {
    "power": 0.15,
    "suction_pressure": 0.1,
    "discharge_pressure": 0.1,
    "liquid_temp": 4.0,
    "suction_temp": 6.0,
    "discharge_temp": 12.0,
    "outdoor_temp": 4.0,
    "supply_air_temp": 3.0,
    "return_air_temp": 3.0,
    "cw_entering_temp": 2.0,
    "chw_leaving_temp": 1.5,
    "chw_flow": 0.2,
}
COSTLY = 0.05
_FIRST_SEED = 100
"""Lower ones are for tuning, so that the table is of machines that played no part in it."""
_START = datetime(2025, 6, 20, tzinfo=UTC)
_DAYS, _ONSET_DAY, _GROW_DAYS = 26, 14, 4


@dataclass(frozen=True)
class Case:
    machine: str
    group: str
    levels: tuple[tuple[str, float], ...]
    costly: bool
    seed: int


@dataclass(frozen=True)
class Outcome:
    case: Case
    standing: frozenset[str]
    ever: frozenset[str]
    """The causes that are active at the end, and those that ever opened."""

    @property
    def truth(self) -> set[str]:
        return {name for name, _ in self.case.levels}

    @property
    def wrong(self) -> bool:
        """Any other name, even for a time. A loss that is said to have no known cause is none."""
        vague = {"efficiency_loss"} if self.case.group != "sensor" else set()
        return bool(self.ever - self.truth - vague)

    @property
    def right(self) -> bool:
        return self.standing >= self.truth and not self.wrong


def _cost(machine: str, fault: str, level: float) -> float:
    """The larger of the losses of capacity and of COP at rating."""
    asset = site_of(machine).assets[ASSET]
    design = resolve_name(asset.simulator_class)(asset).design()
    healthy, faulty = solve(design), solve(design, faults={fault: level})
    return float(1 - min(faulty.capacity_kw / healthy.capacity_kw, faulty.cop / healthy.cop))


def cases(machine: str) -> Iterator[tuple[str, tuple[tuple[str, float], ...], bool]]:
    asset = site_of(machine).assets[ASSET]
    blind = {gap.fault for gap in asset.not_assessed()}
    faults = [f.name for f in asset.faults() if f.name in LEVELS and f.name not in blind]
    costly = {(f, x): _cost(machine, f, x) >= COSTLY for f in faults for x in LEVELS[f]}
    for single, is_costly in costly.items():
        yield "single", (single,), is_costly
    for pair in PAIRS:
        if set(pair) <= set(faults):
            # Each at the first level that is costly on its own, or else at the highest.
            levels = tuple(
                next(((f, x) for x in LEVELS[f] if costly[f, x]), (f, LEVELS[f][-1])) for f in pair
            )
            yield "pair", levels, all(costly[level] for level in levels)
    for point, bias in BIASES.items():
        for sign in (-1, 1) if point in asset.points else ():
            yield "sensor", ((point, sign * bias),), False


def matrix(seeds: range) -> list[Case]:
    listed = [(machine, *case) for machine in MACHINES for case in cases(machine)]
    return [Case(*case, 1000 * seed + index) for seed in seeds for index, case in enumerate(listed)]


def run(case: Case) -> Outcome:
    troubles = [Trouble(ASSET, name, level, _ONSET_DAY, _GROW_DAYS) for name, level in case.levels]
    step = judge(site_of(case.machine), Scenario(_START, _DAYS, troubles=troubles, seed=case.seed))
    last = {event.finding.point or event.finding.fault: event.type for event in step.events}
    standing = {cause for cause, kind in last.items() if kind != "finding.resolved"}
    return Outcome(case, frozenset(standing), frozenset(last))


def _row(label: str, outcomes: list[Outcome]) -> str:
    def share(hits: list[bool]) -> str:
        return f"{sum(hits)} of {len(hits)} ({sum(hits) / len(hits):.1%})" if hits else "–"

    def right(group: str) -> str:
        counted = [o for o in outcomes if o.case.group == group]
        return share([o.right for o in counted if o.case.costly or group == "sensor"])

    mild = share([o.right for o in outcomes if o.case.group == "single" and not o.case.costly])
    wrong = share([o.wrong for o in outcomes])
    return (
        f"| {label} | {right('single')} | {right('pair')} | {mild} | {right('sensor')} | {wrong} |"
    )


def main() -> None:
    count = int(next((argument for argument in sys.argv[1:] if argument.isdigit()), 3))
    with ProcessPoolExecutor() as pool:
        outcomes = list(pool.map(run, matrix(range(_FIRST_SEED, _FIRST_SEED + count)), chunksize=8))
    for o in outcomes if "--misses" in sys.argv else ():
        if o.wrong or (o.case.costly and not o.right):
            print(o.case, "standing:", sorted(o.standing), "ever:", sorted(o.ever))
    print("| Machine | Costly fault | Costly pair | Milder fault | Sensor | Named wrongly |")
    print("| --- | --- | --- | --- | --- | --- |")
    for machine in MACHINES:
        print(_row(machine, [o for o in outcomes if o.case.machine == machine]))
    print(_row("All", outcomes))


if __name__ == "__main__":
    main()
