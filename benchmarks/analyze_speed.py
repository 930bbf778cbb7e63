"""What `analyze` costs a whole process, against polars starting and reading the same file.

python -m benchmarks.analyze_speed [ROWS...]

The readings are simulated: a water-cooled chiller every 10 s. The messy file has blank cells and
outages, and condenser fouling in the second half of every four weeks.
"""

import subprocess
import sys
import tempfile
import time
from datetime import timedelta
from pathlib import Path

import polars as pl

from benchmarks.simulated_machines import ASSET, site_of, site_text
from twin.core.windows import DAY_MS
from twin.simulation.scenario import Scenario, Trouble
from twin.simulation.telemetry import simulate

_MACHINE = "R134a chiller, water-cooled"
_DAYS, _RUNS = 28, 3
# The rusage of a child starts from its parent's peak, so each process reports its own.
_PEAK = """
import atexit, sys
status = lambda: next(line for line in open("/proc/self/status") if "VmHWM" in line)
atexit.register(lambda: print(status().split()[1], file=sys.stderr))
"""
_POLARS = "import polars; polars.read_csv(sys.argv[1])"
_TWIN = "from twin.cli import command; command()"


def month(messy: bool) -> pl.DataFrame:
    fouling = Trouble(ASSET, "condenser_fouling", 0.5, _DAYS / 2, 4)
    scenario = Scenario(
        days=_DAYS, step=timedelta(seconds=10), troubles=[fouling] * messy, gaps=messy
    )
    telemetry = simulate(site_of(_MACHINE), scenario)
    return pl.DataFrame({"timestamp": telemetry.time_ms, **telemetry.logged[ASSET]}).fill_nan(None)


def write(path: Path, readings: pl.DataFrame, rows: int) -> None:
    with path.open("wb") as file:
        for repeat, start in enumerate(range(0, rows, len(readings))):
            later = (pl.col("timestamp") + repeat * _DAYS * DAY_MS).cast(pl.Datetime("ms"))
            readings.head(rows - start).with_columns(later).write_csv(
                file, include_header=not start, datetime_format="%Y-%m-%dT%H:%M:%SZ"
            )


def measure(script: str, *arguments: Path | str) -> tuple[float, float]:
    """The best of a few runs' seconds, and the peak memory in MB."""
    results = []
    for _ in range(_RUNS):
        began = time.perf_counter()
        command = [sys.executable, "-c", _PEAK + script, *arguments]
        done = subprocess.run(command, check=True, capture_output=True)
        results.append((time.perf_counter() - began, int(done.stderr.split()[-1]) / 1024))
    return min(results)


def main() -> None:
    print(
        "| File | Rows | polars | `analyze` | Ratio | Peak memory |", "| --- " * 6 + "|", sep="\n"
    )
    with tempfile.TemporaryDirectory() as folder:
        site, trends = Path(folder, "site.toml"), Path(folder, "trends.csv")
        site.write_text(site_text(_MACHINE))
        for label, messy in (("Clean, healthy", False), ("Messy, faulty", True)):
            readings = month(messy)
            for rows in map(int, sys.argv[1:] or (1_000_000, 10_000_000)):
                write(trends, readings, rows)
                bare, _ = measure(_POLARS, trends)
                whole, peak = measure(_TWIN, "analyze", site, trends, "--json")
                times = f"{bare:.2f} s | {whole:.2f} s | {whole / bare:.1f}"
                print(f"| {label} | {rows:,} | {times} | {peak:.0f} MB |")


if __name__ == "__main__":
    main()
