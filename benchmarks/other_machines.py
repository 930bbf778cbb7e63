"""Diagnosis on another's simulation of four machines, and on measured heating and dry coils.

python -m benchmarks.other_machines [DATA_FOLDER] [--only MACHINE]
"""

import argparse
import os
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

import polars as pl

from twin.analysis.files import analyze
from twin.config.loader import load_site
from twin.core.results import AssetReport, Finding

MACHINES = ("two-circuit-chiller", "inverter-heat-pump", "centrifugal", "rooftop")
FAULTS = {
    "leak": "refrigerant_leak",
    "fouling": "condenser_fouling",
    "gas": "non_condensables",
    "clog": "valve_clogging",
}
HEATING_RUNS = ("clean-8C", "lightly-blocked-8C", "blocked-8C", "blocked-2C")
_ONSET = datetime(2025, 7, 1, tzinfo=UTC)


def _report(folder: Path, run: str, baseline: str | None = None) -> AssetReport:
    healthy = [folder / baseline] if baseline else []
    [only] = analyze(load_site(folder / "site.toml"), [folder / run], healthy).assets.values()
    return only.report


def independent(data: Path, machine: str, run: str) -> AssetReport:
    return _report(data / "independent" / machine, f"{run}.parquet")


def heating(data: Path, run: str) -> AssetReport:
    return _report(data / "heating", f"{run}.csv", "healthy.csv")


def true_extra_kwh(data: Path, machine: str, run: str) -> float:
    days = pl.read_csv(data / "independent" / machine / "true-kwh.csv")
    return float((days[run] - days["healthy"]).sum())


def opened(report: AssetReport) -> list[Finding]:
    return [finding for finding in report.findings if finding.opened]


def _named(finding: Finding) -> str:
    where = "".join(f" {part}" for part in (finding.point, finding.circuit) if part)
    ending = f", {finding.resolution or finding.state}" if finding.state != "active" else ""
    return f"`{finding.fault}`{where}{ending}"


def _independent_rows(data: Path, machine: str) -> Iterator[list[str]]:
    for run in ("healthy", *FAULTS):
        report = independent(data, machine, run)
        right = [f for f in opened(report) if f.fault == FAULTS.get(run)]
        days = [(f.opened - _ONSET).days for f in right if f.opened]
        known = [f.extra_energy_kwh for f in opened(report) if f.extra_energy_kwh is not None]
        truth = true_extra_kwh(data, machine, run)
        yield [
            f"{machine}, {run}",
            report.status,
            "; ".join(map(_named, report.findings)) or "none",
            str(min(days, default="")),
            f"{sum(known):.0f} of {truth:.0f}" if known else "",
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "data", nargs="?", default=os.environ.get("HVAC_TWIN_DATA", "../shared/data")
    )
    parser.add_argument("--only", choices=(*MACHINES, "heating", "dry-coil"))
    options = parser.parse_args()
    data, rows = Path(options.data), []
    for machine in (each for each in MACHINES if options.only in (None, each)):
        rows += _independent_rows(data, machine)
    measured = [("heating", f"{run}.csv", "healthy.csv") for run in HEATING_RUNS]
    measured += [("dry-coil", "dry.csv", "wet.csv"), ("dry-coil", "wet.csv", "dry.csv")]
    for folder, run, baseline in (each for each in measured if options.only in (None, each[0])):
        report = _report(data / folder, run, baseline)
        findings = "; ".join(map(_named, report.findings)) or "none"
        rows.append([f"{folder}, {run}", report.status, findings, "", ""])
    print(
        "| Run | Status | Findings | Opens on day | Extra kWh, of the true |\n" + "| --- " * 5 + "|"
    )
    for row in rows:
        print("|", " | ".join(row), "|")


if __name__ == "__main__":
    main()
