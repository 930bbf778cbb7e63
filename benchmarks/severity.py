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
from twin.core.results import Severity
from twin.equipment.physics import RecentMeans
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
_DIFFERENCES = ("subcooling", "liquid_approach", "evaporator_approach", "superheat")
_START = datetime(2025, 6, 20, tzinfo=UTC)
_SHARES_OF_RANGE = (0.3, 0.5, 0.7)


def measured(folder: Path, run: str, baseline: list[str], fault: str) -> tuple[Severity, bool]:
    """The severity on the finding that names this fault, and whether there is such a finding.

    If there is none, the estimate is told the fault, and reads the whole run's means.
    """
    site = load_site(folder / "site.toml")
    analysis = analyze(site, [folder / f"{run}.csv"], [folder / f"{n}.csv" for n in baseline])
    ((name, result),) = analysis.assets.items()
    for finding in result.report.findings:
        if finding.fault == fault and finding.severity:
            return finding.severity, True
    used = result.windows.select(result.windows["samples.used"] > 0)
    means = {column: float(np.nanmean(used[column])) for column in used.columns}
    expected = {n: means[f"{n}.expected"] for n in means if f"{n}.expected" in means}
    sigma = {n: float(np.nanstd(used[n] - used[f"{n}.expected"])) for n in _DIFFERENCES}
    diagnoser = site.assets[name].physics().diagnoser("capacity", {})
    told = diagnoser.severities([fault], RecentMeans(means, expected, sigma))
    return told[fault], False


def _row(fault: str, truth: str, found: Severity, named: bool) -> str:
    value = f"{100 * found.value:.0f} % {found.measure}{'' if named else ' (not found)'}"
    bounds = f"{100 * found.low:.0f} to {100 * found.high:.0f} %"
    return f"| `{fault}` | {truth} | {value} | {bounds} | {round(100 * found.power_change):+} % |"


def _print_measured(data: Path) -> None:
    print("| Fault | Imposed | Estimated | 80 % interval | Power |\n" + "| --- " * 5 + "|")
    for fault, truths in RP1043.items():
        for level, truth in zip((2, 4), truths, strict=True):
            found = measured(data / "rp1043", f"{fault}-{level}", ["normal"], fault)
            print(_row(fault, truth, *found))
    healthy, fault = ["healthy-0901", "healthy-0902"], "condenser_fouling"
    found = measured(data / "rooftop", "fouled-58", healthy, fault)
    print(_row(fault, "58 % of the rooftop's coil", *found))


def _simulated(fault: str) -> list[tuple[float, Severity]]:
    results = []
    for number, machine in enumerate(MACHINES):
        site = site_of(machine)
        if fault not in {each.name for each in site.assets[ASSET].faults()}:
            continue
        for step, share in enumerate(_SHARES_OF_RANGE):
            level, seed = share * FAULTS[fault].most, 100 * len(fault) + 10 * number + step
            scenario = Scenario(_START, 20, troubles=[Trouble(ASSET, fault, level, 14)], seed=seed)
            findings = judge(site, scenario).report.findings
            results += [(level, f.severity) for f in findings if f.fault == fault and f.severity][
                :1
            ]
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
