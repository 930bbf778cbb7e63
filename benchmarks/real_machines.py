"""Diagnosis and accuracy on real machines, with nothing but healthy data to learn from.

python -m benchmarks.real_machines [DATA_FOLDER]
"""

import os
import sys
import tempfile
from datetime import datetime
from pathlib import Path

import polars as pl

from twin.analysis.files import analyze
from twin.config.loader import load_site, parse_site
from twin.core.results import AssetReport

_HALF_HOUR_ROWS = 180
_HEAT_PUMP = """
[assets.split]
kind = "split"

[assets.split.points]
power = { from = "od_power", unit = "W" }
stage = { from = "stg" }
outdoor_temp = { from = "oa_temp", unit = "degF" }
return_air_temp = { from = "zn_temp", unit = "degF" }
supply_air_temp = { from = "sa_temp", unit = "degF" }
supply_air_flow = { from = "sa_flow", unit = "cfm" }
"""


def _report(site, files, baseline=(), until=None) -> AssetReport:
    [only] = analyze(site, files, baseline, until).assets.values()
    return only.report


def active(report: AssetReport) -> set[str]:
    return {finding.fault for finding in report.findings if finding.state == "active"}


def rp1043_runs(data: Path) -> dict[str, AssetReport]:
    folder = data / "rp1043"
    site, runs = load_site(folder / "site.toml"), sorted(folder.glob("*-?.csv"))
    return {run.stem: _report(site, [run], [folder / "normal.csv"]) for run in runs}


def rp1043_unseen_points(data: Path) -> AssetReport:
    """An operating point lasts half an hour: every other one is the baseline."""
    rows = pl.read_csv(data / "rp1043" / "normal.csv", infer_schema=False)
    seen = pl.int_range(pl.len()) // _HALF_HOUR_ROWS % 2 == 0
    with tempfile.TemporaryDirectory() as folder:
        baseline, judged = Path(folder, "baseline.csv"), Path(folder, "judged.csv")
        rows.filter(seen).write_csv(baseline)
        rows.filter(~seen).write_csv(judged)
        return _report(load_site(data / "rp1043" / "site.toml"), [judged], [baseline])


def rooftop(data: Path, day: str, *healthy: str) -> AssetReport:
    folder = data / "rooftop"
    baseline = [folder / f"healthy-{name}.csv" for name in healthy]
    return _report(load_site(folder / "site.toml"), [folder / f"{day}.csv"], baseline)


def campus(data: Path) -> AssetReport:
    site = load_site(data / "campus-chiller" / "site.toml")
    until = datetime(2018, 5, 24, tzinfo=site.timezone)
    return _report(site, [data / "campus-chiller" / "chiller-1.csv"], until=until)


def cycling_split(data: Path) -> dict[str, AssetReport]:
    """Each file, calibrated on the other two."""
    files = sorted((data / "cycling-split").glob("*.csv"))
    site = parse_site(_HEAT_PUMP)
    return {f.stem: _report(site, [f], [other for other in files if other != f]) for f in files}


def _row(run: str, baseline: str, report: AssetReport, healthy: bool) -> str:
    findings = [f"`{f.fault}`, {f.state} ({f.confidence:.0%})" for f in report.findings]
    power = report.accuracy.get("power")
    error = f"{power.cv_rmse:.1%}" if healthy and power else ""
    running = report.samples.read - report.samples.rejected.get("off", 0)
    used = f"{report.samples.used / running:.0%}"
    return f"| {run} | {baseline} | {'; '.join(findings) or 'none'} | {error} | {used} |"


def main() -> None:
    data = Path(sys.argv[1] if sys.argv[1:] else os.environ.get("HVAC_TWIN_DATA", "../shared/data"))
    print("| Run | Baseline | Findings | Power CV(RMSE) | Running samples used |")
    print("| --- | --- | --- | --- | --- |")
    for name, report in rp1043_runs(data).items():
        print(_row(f"rp1043 {name}", "normal", report, healthy=False))
    print(_row("rp1043 normal, half its points", "the others", rp1043_unseen_points(data), True))
    print(
        _row("rooftop fouled-58", "0901, 0902", rooftop(data, "fouled-58", "0901", "0902"), False)
    )
    print(_row("rooftop healthy-0902", "0901", rooftop(data, "healthy-0902", "0901"), True))
    print(_row("campus-chiller, from 24 May", "before", campus(data), True))
    for name, report in cycling_split(data).items():
        print(_row(f"cycling-split {name}", "the other two", report, True))


if __name__ == "__main__":
    main()
