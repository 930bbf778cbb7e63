"""`hvac-twin` under a wall clock that another process can move.

python -m tests.support.shifted_clock FILE ARGUMENT...
"""

import mmap
import sys
import time
from pathlib import Path


def shift(path, days):
    with path.open("r+b" if path.exists() else "wb") as file:
        file.write((days * 86_400 * 10**9).to_bytes(8, signed=True))


if __name__ == "__main__":
    with Path(sys.argv[1]).open("rb") as file:
        offset = mmap.mmap(file.fileno(), 8, access=mmap.ACCESS_READ)
    true_ns = time.time_ns
    time.time_ns = lambda: true_ns() + int.from_bytes(offset[:], signed=True)
    time.time = lambda: time.time_ns() / 1e9

    from twin.cli import main

    main(sys.argv[2:])
