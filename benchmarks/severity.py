"""Estimated against true fault levels: on the measured machines, and on simulated ones.

python -m benchmarks.severity [--simulated]
"""

import os
import sys
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from benchmarks.simulated_machines import ASSET, MACHINES, judge, site_of
from models.cycle.envelope import FAULTS
from twin.analysis.files import analyze
from twin.config.loader import load_site
from twin.results import Severity
from twin.simulation.scenario import Scenario, Trouble

RP1043 = {
    "refrigerant_leak": ("20 % of the charge", "40 % of the charge"),
    "refrigerant_overcharge": ("20 % of the charge", "40 % of the charge"),
    "condenser_fouling": ("20 % of the tubes", "45 % of the tubes"),
    "non_condensables": ("2 % nitrogen, at rest", "5 % nitrogen, at rest"),
    "low_condenser_flow": ("20 % of the flow", "40 % of the flow"),
    "low_evaporator_flow": ("20 % of the flow", "40 % of the flow"),
    "excess_oil": ("32 % of the oil", "68 % of the oil"),
}
"""What Comstock and Braun imposed at levels 2 and 4."""
_START = datetime(2025, 6, 20, tzinfo=UTC)
_SHARES_OF_RANGE = (0.3, 0.5, 0.7)


def measured(folder: Path, run: str, baseline: list[str], fault: str) -> Severity | None:
    """The severity on the finding that names this fault, if there is one."""
    site = load_site(folder / "site.toml")
    analysis = analyze(site, [folder / f"{run}.csv"], [folder / f"{n}.csv" for n in baseline])
    (asset,) = analysis.assets.values()
    return next((f.severity for f in asset.report.findings if f.fault == fault), None)


def _row(fault: str, truth: str, found: Severity | None) -> str:
    if found is None:
        return f"| `{fault}` | {truth} | not found | | |"
    bounds = f"{100 * found.low:.0f} to {100 * found.high:.0f} %"
    power = f"{100 * (found.power_change or 0):+.0f} %"
    return (
        f"| `{fault}` | {truth} | {100 * found.value:.0f} % {found.measure} | {bounds} | {power} |"
    )


def _print_measured(data: Path) -> None:
    print(
        "| Fault | Imposed | Estimated | 80 % interval | Power |\n| --- | --- | --- | --- | --- |"
    )
    for fault, truths in RP1043.items():
        for level, truth in zip((2, 4), truths, strict=True):
            print(
                _row(fault, truth, measured(data / "rp1043", f"{fault}-{level}", ["normal"], fault))
            )
    healthy, fault = ["healthy-0901", "healthy-0902"], "condenser_fouling"
    found = measured(data / "rooftop", "fouled-58", healthy, fault)
    print(_row(fault, "58 % of the rooftop's coil", found))


def _simulated(fault: str) -> list[tuple[float, Severity]]:
    results = []
    for number, machine in enumerate(MACHINES):
        site = site_of(machine)
        if fault not in {each.name for each in site.assets[ASSET].faults()}:
            continue
        for step, share in enumerate(_SHARES_OF_RANGE):
            level, seed = share * FAULTS[fault].most, 100 * len(fault) + 10 * number + step
            scenario = Scenario(_START, 20, troubles=[Trouble(ASSET, fault, level, 14)], seed=seed)
            events = [e.finding for e in judge(site, scenario).events if e.finding.fault == fault]
            if events and events[-1].severity:
                results.append((level, events[-1].severity))
    return results


def _print_simulated() -> None:
    print("| Fault | Runs named | Median error | Inside the 80 % interval |\n" + "| --- " * 4 + "|")
    everything = []
    for fault in [*FAULTS, None]:
        results = _simulated(fault) if fault else everything
        everything = [*everything, *results]
        error = np.median([abs(found.value / level - 1) for level, found in results])
        inside = sum(found.low <= level <= found.high for level, found in results)
        label = f"`{fault}`" if fault else "All"
        print(f"| {label} | {len(results)} | {100 * error:.0f} % of the level | {inside} |")


if __name__ == "__main__":
    if "--simulated" in sys.argv:
        _print_simulated()
    else:
        _print_measured(Path(os.environ.get("HVAC_TWIN_DATA", "../shared/data")))
