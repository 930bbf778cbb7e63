"""What reading a trend file costs a whole process, against polars starting and reading it.

python -m benchmarks.trend_files [ROWS]
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl

_STEP = 250_000
_POINTS = 14
_KINDS = {
    "ISO stamps": ("%Y-%m-%dT%H:%M:%SZ", ",", False),
    "American stamps": ("%-m/%-d/%Y %-I:%M:%S %p", ",", False),
    "European, decimal commas": ("%d.%m.%Y %H:%M:%S", ";", False),
    "ISO stamps, rows shuffled": ("%Y-%m-%dT%H:%M:%SZ", ",", True),
}
_POLARS = """
import sys, polars
polars.read_csv(sys.argv[1], separator=sys.argv[2], decimal_comma=sys.argv[2] == ";")
"""
_TWIN = """
import sys, pathlib
from connectors.files.trends import FileOptions, iter_trends
for _ in iter_trends(pathlib.Path(sys.argv[1]), None, FileOptions()): pass
"""
# The rusage of a child starts from its parent's peak, so each process reports its own.
_PEAK = """
print(next(line for line in open("/proc/self/status") if "VmHWM" in line).split()[1])
"""


def write(path: Path, rows: int, kind: str) -> None:
    form, separator, shuffled = _KINDS[kind]
    random = np.random.default_rng(0)
    order = random.permutation(rows) if shuffled else np.arange(rows)
    with path.open("wb") as file:
        for start in range(0, rows, _STEP):
            time_ms = pl.Series(1_717_200_000_000 + 10_000 * order[start : start + _STEP])
            values = {f"p{n}": random.normal(60, 10, len(time_ms)).round(2) for n in range(_POINTS)}
            pl.DataFrame({"time": time_ms.cast(pl.Datetime("ms")), **values}).write_csv(
                file,
                include_header=not start,
                separator=separator,
                datetime_format=form,
                decimal_comma=separator == ";",
            )


def measure(script: str, path: Path, kind: str) -> tuple[float, float]:
    """Processor seconds, and peak memory in MB."""
    before = os.times()
    command = [sys.executable, "-c", script + _PEAK, str(path), _KINDS[kind][1]]
    peak_kb = int(subprocess.run(command, check=True, capture_output=True).stdout)
    after = os.times()
    return sum(after[2:4]) - sum(before[2:4]), peak_kb / 1024


def main(rows: int) -> None:
    title = f"{rows:,} rows of {_POINTS} points"
    print(f"| {title} | polars | Reader | Ratio | polars, peak | Reader, peak |")
    print("| --- | --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "trends.csv"
        for kind in _KINDS:
            write(path, rows, kind)
            repeats = 3 if rows <= 2_000_000 else 1
            (base, base_mb), (ours, our_mb) = (
                min(measure(script, path, kind) for _ in range(repeats))
                for script in (_POLARS, _TWIN)
            )
            times = f"{base:.2f} s | {ours:.2f} s | {ours / base:.1f}"
            print(f"| {kind} | {times} | {base_mb:,.0f} MB | {our_mb:,.0f} MB |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
