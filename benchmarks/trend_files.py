"""What reading a trend file costs, against polars.read_csv on the same file.

python -m benchmarks.trend_files [ROWS]
"""

import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import polars as pl

from connectors.files.options import FileOptions
from connectors.files.trends import iter_trends, read_trends

_STEP = 250_000
_KINDS = {
    "clean": ("%Y-%m-%dT%H:%M:%SZ", ",", False),
    "shuffled": ("%Y-%m-%dT%H:%M:%SZ", ",", True),
    "European": ("%d.%m.%Y %H:%M:%S", ";", False),
}


def write(path: Path, rows: int, kind: str) -> None:
    form, separator, shuffled = _KINDS[kind]
    random = np.random.default_rng(0)
    order = random.permutation(rows) if shuffled else np.arange(rows)
    with path.open("wb") as file:
        for start in range(0, rows, _STEP):
            time_ms = pl.Series(1_717_200_000_000 + 10_000 * order[start : start + _STEP])
            values = {f"p{n}": random.normal(60, 10, len(time_ms)).round(2) for n in range(14)}
            pl.DataFrame({"time": time_ms.cast(pl.Datetime("ms")), **values}).write_csv(
                file,
                include_header=not start,
                separator=separator,
                datetime_format=form,
                decimal_comma=separator == ";",
            )


def measure(reader: str, path: Path, kind: str) -> tuple[float, float]:
    """Processor seconds, and this process's peak memory in MB."""
    start = time.process_time()
    if reader == "polars":
        separator = _KINDS[kind][1]
        pl.read_csv(path, separator=separator, decimal_comma=separator == ";")
    elif reader == "read_trends":
        read_trends(path, None, FileOptions())
    else:
        for _ in iter_trends(path, None, FileOptions()):
            pass
    return time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main(rows: int) -> None:
    small = rows <= 2_000_000
    readers = ["polars", "read_trends", "iter_trends"] if small else ["polars", "iter_trends"]
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as fresh,
    ):
        path = Path(folder) / "trends.csv"
        for kind in _KINDS:
            fresh.submit(write, path, rows, kind).result()
            results = {
                reader: min(
                    fresh.submit(measure, reader, path, kind).result()
                    for _ in range(3 if small else 1)
                )
                for reader in readers
            }
            for reader, (seconds, megabytes) in results.items():
                ratio = seconds / results["polars"][0]
                print(f"{kind:9} {reader:12} {seconds:6.2f} s {ratio:5.2f} x {megabytes:6.0f} MB")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
