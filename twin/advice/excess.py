"""The share of extra energy that a fault causes now."""

from typing import NamedTuple

import numpy as np

from models.arrays import Array
from twin.advice.signs import excess_by_approach, measured_excess, onset_ms
from twin.advice.situation import Situation
from twin.core.results import Finding
from twin.equipment.fault import Fault

_SMALLEST_CLEAR_EXCESS = 0.03
"""Below it, the drift of a power reference through the seasons can hide a fault's waste."""
_HOURS_TO_MEASURE_A_MODE = 24
_MOST_BETWEEN_MODES = 5
"""The largest ratio of one mode's excess to another's that is believed. Our estimate."""


class Excess(NamedTuple):
    share: float | None
    """Of the healthy unit's energy, in the situation's mode. None where it cannot be known."""
    basis: str
    weights: Array | None = None
    """For each hour: the excess in its mode, over `share`. None if all modes are taken alike."""


def present_excess(situation: Situation, fault: Fault, finding: Finding, count: int) -> Excess:
    """Of `count` findings of this fault, which have equal shares with the unit's other faults."""
    if finding not in situation.machine_faults:
        return Excess(None, "")
    history, since_ms, faults = situation.history, onset_ms(finding), len(situation.machine_faults)
    whole = history.present_level(*measured_excess(history), since_ms)
    measured = None if whole is None else max(whole, 0) * count / faults
    by_approach = excess_by_approach(history, fault)
    implied = (by_approach and history.present_level(*by_approach, since_ms)) or 0
    if finding.circuit:
        implied *= count / max(len(situation.asset.circuit_assets()), count)
    if measured is not None:
        implied = min(implied, _SMALLEST_CLEAR_EXCESS)
    mode = f" {situation.mode_in_words}".rstrip()
    if implied > (measured or 0):
        return Excess(
            implied,
            f"It uses about {implied:.1%} more energy{mode}, going by the approach temperature: "
            "the power readings cannot show it.",
        )
    if not (whole and measured):
        why = "its points cannot measure it" if whole is None else "the readings show none"
        return Excess(None, f"Its extra energy is not known: {why}.")
    shared = f", its equal share among {faults} faults" if faults > count else ""
    basis = f"It uses {measured:.1%} more energy{mode}, as measured of late{shared}."
    ratios = _other_modes(situation, whole, since_ms)
    for code, ratio in ratios.items():
        basis += f" {_in_mode(situation, code)} it uses {ratio * measured:.1%} more."
    if len(history.modes) > 1 + len(ratios):
        basis += " The same share is assumed in its other modes."
    weights = np.ones(len(history.hours))
    for code, ratio in ratios.items():
        weights[history.hourly_mode == code] = ratio
    return Excess(measured, basis, weights if ratios else None)


def _other_modes(situation: Situation, whole: float, since_ms: int) -> dict[int, float]:
    """By code, for the other modes measured since the onset: their excess over this one's."""
    ratios = {}
    for code in situation.history.modes:
        other = situation.history.part(situation.circuit, code)
        sign = measured_excess(other)
        hours = (other.judged & other.between(since_ms) & np.isfinite(sign.values)).sum()
        if code != situation.mode and hours >= _HOURS_TO_MEASURE_A_MODE:
            level = other.present_level(*sign, since_ms)
            if level is not None:
                ratios[code] = min(max(level / whole, 0), _MOST_BETWEEN_MODES)
    return ratios


def _in_mode(situation: Situation, code: int) -> str:
    words = situation.of_part(situation.circuit, code).mode_in_words
    return words[:1].upper() + words[1:]
