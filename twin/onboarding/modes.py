"""What the numbers of a `mode` point stand for, going by the temperatures."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from connectors.modes import MODE_CODES
from models.arrays import Array, Mask
from twin.core.display import listed
from twin.equipment.base import HEATING, Point
from twin.equipment.recognition import Recognition

# Our estimates. Lower ones list more numbers, and may take a defrost's or an "auto" for a mode.
_FEWEST_SAMPLES = 8
_LEAST_SHOWN, _LEAST_AGREEMENT = 0.3, 0.9
"""Of a number's running samples, the share that shows any mode; and of those, the one mode."""
_MOST_NUMBERS = 16


class ModeLists(NamedTuple):
    shown: dict[float, str]
    """By number: the mode that the temperatures show while the point reads it."""
    unclear: list[float]
    """The other numbers that it often reads while the machine runs."""

    def keys(self) -> dict[str, list[int | float]]:
        """As the site file has them. A common word's number needs no listing."""
        found: dict[str, list[int | float]] = {}
        for number, mode in self.shown.items():
            if MODE_CODES[mode] != number:
                found.setdefault(mode, []).append(int(number) if number.is_integer() else number)
        return dict(sorted(found.items()))


def mode_lists(recognition: Recognition, columns: Mapping[str, Array], on: Mask) -> ModeLists:
    """`columns` are simultaneous metric samples with a `mode`, and `on` those in which it runs."""
    heating, cooling = recognition.modes_shown(columns)
    readings, found = columns["mode"], ModeLists({}, [])
    numbers, counts = np.unique(readings[on & np.isfinite(readings)], return_counts=True)
    for number in numbers[counts >= _FEWEST_SAMPLES][:_MOST_NUMBERS].tolist():
        rows = on & (readings == number)
        votes = {HEATING: int(heating[rows].sum()), "cooling": int(cooling[rows].sum())}
        mode, total = max(votes, key=votes.__getitem__), sum(votes.values())
        enough = total >= max(_FEWEST_SAMPLES, _LEAST_SHOWN * rows.sum())
        if enough and votes[mode] >= _LEAST_AGREEMENT * total and number != MODE_CODES["auto"]:
            found.shown[number] = mode
        elif number not in MODE_CODES.values():
            found.unclear.append(number)
    return found


def meanings(point: Point) -> dict[float, str]:
    """By number: the mode that the site file lists for it, or else that of a common word."""
    return {number: mode for mode, number in MODE_CODES.items()} | dict(point.codes)


def mode_problem(point: Point, found: ModeLists) -> str | None:
    """What is wrong with the point's lists, and what to write."""
    said = meanings(point)
    opposite = {"cooling": HEATING, HEATING: "cooling"}
    wrong = [number for number, mode in found.shown.items() if said.get(number) == opposite[mode]]
    unlisted = [number for number in found.shown if number not in said]
    lists = ", ".join(f"{mode} = {numbers}" for mode, numbers in found.keys().items())
    if wrong:
        return (
            f'"{point.address}" says {said[wrong[0]]} while the temperatures show '
            f"{found.shown[wrong[0]]}, and the twin will go by those. They fit {lists}: write "
            "that, or else check the reversing valve and whether two sensors are swapped."
        )
    if unlisted:
        return (
            f'"{point.address}" reads {_numbers(unlisted)}, which no list names. The temperatures '
            f"fit {lists}: write that."
        )
    if found.unclear and not point.codes:
        return (
            f'"{point.address}" reads {_numbers(found.unclear)} while the machine runs, and is of '
            "no use until its numbers are listed. Write those of the controller's manual, such as "
            "cooling = [1], heating = [2]."
        )
    return None


def _numbers(numbers: list[float]) -> str:
    return listed([f"{number:g}" for number in numbers])
