"""The fast path for time stamps: those of one length are a matrix of bytes."""

import re
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from connectors.files.dates import CLOCK

_CLOCK = re.compile(CLOCK.encode())
_ZERO = ord("0")
_KEY_BYTES = 8


@dataclass(frozen=True, slots=True)
class FixedWidthStamps:
    """Stamps that are laid out like one example."""

    rows: NDArray[np.intp]
    hour: NDArray[np.int32]
    minute: NDArray[np.int32]
    ms: NDArray[np.int32]
    """Milliseconds since the start of the minute."""
    days: list[str]
    """One stamp for each distinct text around the clock time."""
    day: NDArray[np.intp]
    """For each row, its place in `days`."""


def stamps_like(example: str, column: pl.Series) -> FixedWidthStamps | None:
    model = example.encode()
    clock = _CLOCK.search(model)
    if clock is None:
        return None
    same_length = (column.str.len_bytes() == len(model)).fill_null(False)
    rows = np.flatnonzero(same_length.to_numpy())
    text = (column if len(rows) == len(column) else column.filter(same_length)).str.join("").item()
    matrix = np.frombuffer(text.encode(), np.uint8).reshape(-1, len(model)).T.copy()
    fits = np.ones(len(rows), bool)
    for place in range(*clock.span()):
        is_digit = model[place : place + 1].isdigit()
        fits &= matrix[place] - _ZERO < 10 if is_digit else matrix[place] == model[place]
    if not fits.all():
        rows, matrix = rows[fits], matrix[:, fits]
    around = [*matrix[: clock.start()], *matrix[clock.end() :]]
    varying = [place for place in around if (place != place[0]).any()]
    if len(varying) > _KEY_BYTES:
        return None
    first, day = _distinct(varying, len(rows))
    days = [matrix[:, row].tobytes() for row in first.tolist()]
    # A digit beside the clock time would be a part of it.
    if any((found := _CLOCK.search(one)) is None or found.span() != clock.span() for one in days):
        return None
    parts = [
        matrix[clock.start() + part.start() : clock.start() + part.end()]
        for part in re.finditer(rb"\d+", clock[0])
    ]
    hour, minute, second, fraction = [*parts, matrix[:0], matrix[:0]][:4]
    tenths_of_ms = _number(fraction[:4]) * 10 ** (4 - len(fraction[:4]))
    ms = 1000 * _number(second) + (tenths_of_ms + 5) // 10
    return FixedWidthStamps(
        rows, _number(hour), _number(minute), ms, [one.decode() for one in days], day
    )


def _number(digits: NDArray[np.uint8]) -> NDArray[np.int32]:
    number = np.zeros(digits.shape[1], np.int32)
    for digit in digits:
        number *= 10
        number += digit - _ZERO
    return number


def _distinct(
    places: list[NDArray[np.uint8]], count: int
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The first row of each distinct text in order of appearance, and which each row has."""
    packed = np.zeros((count, _KEY_BYTES), np.uint8)
    for number, place in enumerate(places):
        packed[:, number] = place
    key = packed.view(np.uint64).ravel()
    starts = np.flatnonzero(np.append(True, key[1:] != key[:-1]))
    _, first, run = np.unique(key[starts], return_index=True, return_inverse=True)
    order = np.argsort(first)
    return starts[first[order]], np.repeat(np.argsort(order)[run], np.diff(starts, append=count))
