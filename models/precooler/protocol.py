"""The steady-state tolerances of a pre-cooler test (Southern California Edison 2012, table 8).

They must hold for 30 minutes of settling and for the 30 minutes of test that follow.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from models.arrays import Array, Mask
from models.errors import ModelError

PERIOD_MINUTES = 30.0
# The protocol logs every 30 s. A longer gap than this could hide an excursion.
LONGEST_GAP_MINUTES = 2.0
_F = 5 / 9
_PSI = 6.894757


@dataclass(frozen=True)
class SteadyTolerance:
    """How far any reading, and the mean, may be from the target: a fraction of it if relative."""

    each: float
    mean: float | None = None
    relative: bool = False
    target: float | None = None


TOLERANCES = {
    "outdoor_temp": SteadyTolerance(2 * _F, 0.5 * _F),
    "outdoor_wet_bulb": SteadyTolerance(1 * _F, 0.3 * _F),
    "load_water_temp": SteadyTolerance(2 * _F, 0.5 * _F, target=(80 - 32) * _F),
    "load_water_flow": SteadyTolerance(0.07, 0.03, relative=True),
    "water_temp": SteadyTolerance(2.5 * _F, 1 * _F, target=(85 - 32) * _F),
    "water_pressure": SteadyTolerance(10 * _PSI, target=55 * _PSI + 101.325),
    "coil_pressure_drop": SteadyTolerance(0.07, relative=True),
    # For dry tests: between the thermometers round the unit, and from them to the chamber's own.
    "room_temp_spread": SteadyTolerance(1 * _F, target=0.0),
    "room_temp_offset": SteadyTolerance(1 * _F, target=0.0),
}

# Dry and wet bulb, °C: hot dry, hot humid, warm dry and warm humid (table 2).
CONDITIONS = {
    name: ((dry - 32) * _F, (wet - 32) * _F)
    for name, dry, wet in (("A", 105, 73), ("B", 95, 75), ("C", 90, 64), ("D", 82, 73))
}


@dataclass(frozen=True)
class ToleranceCheck:
    """One quantity over the hour. Deviations and limits are in the quantity's own unit."""

    quantity: str
    target: float
    worst: float
    limit: float
    worst_mean: float
    mean_limit: float | None
    longest_gap_minutes: float

    @property
    def failures(self) -> tuple[str, ...]:
        slack = 1 + 1e-9  # a reading exactly on the limit passes, whatever unit it came in
        failed = {
            "range": abs(self.worst) > self.limit * slack,
            "mean": self.mean_limit is not None and abs(self.worst_mean) > self.mean_limit * slack,
            "gap": self.longest_gap_minutes > LONGEST_GAP_MINUTES,
        }
        return tuple(name for name, broken in failed.items() if broken)


def rated_rows(minutes: Array) -> Mask:
    """The last 30 minutes of a log: the test itself."""
    return np.asarray(minutes > minutes.max() - PERIOD_MINUTES)


def check(
    minutes: Array, readings: Mapping[str, Array], targets: Mapping[str, float]
) -> list[ToleranceCheck]:
    """Judge the last hour of a log, for each quantity in it that the protocol limits.

    A quantity with no target, given or in the protocol, is held against its own mean.
    """
    step = float(np.median(np.diff(minutes))) if len(minutes) > 1 else 0.0
    logged = float(np.ptp(minutes)) + step if len(minutes) else 0.0
    if logged < 2 * PERIOD_MINUTES - 1e-6:
        raise ModelError(
            f"Pre-cooler: the log covers {logged:.0f} minutes. The protocol needs 30 minutes of "
            "settling and 30 of test."
        )
    end = float(minutes.max())
    start = end - 2 * PERIOD_MINUTES
    test, hour = rated_rows(minutes), minutes > start
    checks = []
    for quantity, tolerance in TOLERANCES.items():
        if quantity not in readings:
            continue
        values = readings[quantity]
        known = hour & np.isfinite(values)
        periods = (known & ~test, known & test)
        if not all(period.any() for period in periods):
            raise ModelError(f"Pre-cooler: {quantity} has no reading for half of the last hour.")
        target = targets.get(quantity, tolerance.target)
        if target is None:
            target = float(values[known].mean())
        scale = abs(target) if tolerance.relative else 1.0
        off = values - target
        checks.append(
            ToleranceCheck(
                quantity=quantity,
                target=target,
                worst=float(max(off[known], key=abs)),
                limit=tolerance.each * scale,
                worst_mean=max((float(off[period].mean()) for period in periods), key=abs),
                mean_limit=None if tolerance.mean is None else tolerance.mean * scale,
                longest_gap_minutes=float(np.diff([start, *minutes[known], end]).max()),
            )
        )
    return checks
