"""What `analyze` costs a whole process, against polars starting and reading the same file.

python -m benchmarks.analyze_speed [ROWS...]

The readings are simulated: a water-cooled chiller every 10 s, with condenser fouling in the
second half of every four weeks.
"""

import subprocess
import sys
import tempfile
import time
from datetime import timedelta
from pathlib import Path

import polars as pl

from benchmarks.simulated_machines import ASSET, site_of, site_text
from twin.simulation.scenario import Scenario, Trouble
from twin.simulation.telemetry import simulate
from twin.windows import DAY_MS

_MACHINE = "R134a chiller, water-cooled"
_DAYS, _RUNS = 28, 3
# The rusage of a child starts from its parent's peak, so each process reports its own.
_PEAK = """
import atexit, sys
status = lambda: next(line for line in open("/proc/self/status") if "VmHWM" in line)
atexit.register(lambda: print(status().split()[1], file=sys.stderr))
"""
_POLARS = "import polars; polars.read_csv(sys.argv[1])"
_TWIN = "from twin.cli import main; main(['analyze', sys.argv[2], sys.argv[1], '--json'])"


def month() -> pl.DataFrame:
    fouling = Trouble(ASSET, "condenser_fouling", 0.5, _DAYS / 2, 4)
    scenario = Scenario(days=_DAYS, step=timedelta(seconds=10), troubles=[fouling])
    telemetry = simulate(site_of(_MACHINE), scenario)
    return pl.DataFrame({"timestamp": telemetry.time_ms, **telemetry.logged[ASSET]}).fill_nan(None)


def write(path: Path, readings: pl.DataFrame, rows: int) -> None:
    with path.open("wb") as file:
        for repeat, start in enumerate(range(0, rows, len(readings))):
            later = (pl.col("timestamp") + repeat * _DAYS * DAY_MS).cast(pl.Datetime("ms"))
            readings.head(rows - start).with_columns(later).write_csv(
                file, include_header=not start, datetime_format="%Y-%m-%dT%H:%M:%SZ"
            )


def measure(script: str, *arguments: Path) -> tuple[float, float]:
    """The best of a few runs' seconds, and the peak memory in MB."""
    results = []
    for _ in range(_RUNS):
        began = time.perf_counter()
        command = [sys.executable, "-c", _PEAK + script, *arguments]
        done = subprocess.run(command, check=True, capture_output=True)
        results.append((time.perf_counter() - began, int(done.stderr.split()[-1]) / 1024))
    return min(results)


def main() -> None:
    readings = month()
    print("| Rows | polars | `analyze` | Ratio | Peak memory |\n| --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        site, trends = Path(folder, "site.toml"), Path(folder, "trends.csv")
        site.write_text(site_text(_MACHINE))
        for rows in map(int, sys.argv[1:] or (1_000_000, 10_000_000)):
            write(trends, readings, rows)
            (bare, _), (whole, peak) = measure(_POLARS, trends), measure(_TWIN, trends, site)
            print(
                f"| {rows:,} | {bare:.2f} s | {whole:.2f} s | {whole / bare:.1f} | {peak:.0f} MB |"
            )


if __name__ == "__main__":
    main()
