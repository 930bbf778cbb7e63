"""Hold the parsed rows of a file: in memory up to a budget, and the rest in a temporary file."""

import io
import tempfile
from contextlib import ExitStack
from typing import IO

import numpy as np
import polars as pl
from numpy.typing import NDArray

from connectors.errors import InputError

MEMORY_BYTES = 160 * 2**20


class Spool(ExitStack):
    def __init__(self) -> None:
        super().__init__()
        self._blocks: list[pl.DataFrame | tuple[int, int]] = []
        self._starts = [0]
        self._held_bytes = 0.0
        self._file: IO[bytes] | None = None

    def append(self, block: pl.DataFrame) -> None:
        self._starts.append(self._starts[-1] + block.height)
        self._held_bytes += block.estimated_size()
        self._blocks.append(block if self._held_bytes <= MEMORY_BYTES else self._spill(block))

    def _spill(self, block: pl.DataFrame) -> tuple[int, int]:
        packed = io.BytesIO()
        block.write_ipc(packed)
        try:
            # It has no name, so that even a killed process leaves nothing behind.
            self._file = self._file or self.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            place = self._file.tell(), self._file.write(packed.getbuffer())
            self._file.flush()
        except OSError as error:
            raise InputError(
                f"a file this large needs room in {tempfile.gettempdir()}: {error.strerror}. "
                "Set TMPDIR to a folder with room for twice the file."
            ) from None
        return place

    def _block(self, number: int) -> pl.DataFrame:
        block = self._blocks[number]
        if isinstance(block, pl.DataFrame):
            return block
        assert self._file is not None
        self._file.seek(block[0])
        return pl.read_ipc(self._file.read(block[1]))

    def between(self, start: int, stop: int) -> pl.DataFrame:
        starts = self._starts
        parts = [
            self._block(n)[max(0, start - starts[n]) : stop - starts[n]]
            for n in range(len(self._blocks))
            if starts[n] < stop and starts[n + 1] > start
        ]
        return pl.concat(parts, how="diagonal")

    def take(self, rows: NDArray[np.intp]) -> pl.DataFrame:
        order = np.argsort(rows, kind="stable")
        ascending = rows[order]
        cuts = np.searchsorted(ascending, self._starts)
        parts = [
            self._block(n)[ascending[cuts[n] : cuts[n + 1]] - self._starts[n]]
            for n in np.flatnonzero(np.diff(cuts)).tolist()
        ]
        place = np.empty_like(order)
        place[order] = np.arange(len(order))
        return pl.concat(parts, how="diagonal", rechunk=True)[place]
