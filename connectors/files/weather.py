"""Read a year of weather, from an EPW file or a table, as 8,760 hours."""

from dataclasses import dataclass
from datetime import UTC, tzinfo
from pathlib import Path

import numpy as np
import psychrolib
from numpy.typing import NDArray

from connectors.errors import InputError
from connectors.files.weather_columns import NAMES
from connectors.files.weather_tables import read_observations
from connectors.series import Floats

HOURS = 8760
MOST_BYTES = 32 * 2**20

_MOST_MISSING = 0.05
_SHORT_GAP_HOURS = 3
_ASSUMED_RH, _ASSUMED_KPA = 50.0, 101.325


@dataclass(frozen=True, slots=True)
class Weather:
    """A value for each hour from midnight on 1 January, without 29 February."""

    temp_c: Floats
    rh_percent: Floats
    pressure_kpa: Floats
    load_kw: Floats | None
    """The building's cooling load, where the file has one."""
    has_humidity: bool
    """If not, `rh_percent` is an assumption."""
    notes: list[str]
    """What was filled in or assumed, in words for the user."""


def read_weather(path: Path, timezone: tzinfo = UTC) -> Weather:
    """Time stamps that name their zone are moved to `timezone`. Several years are refused."""
    notes: list[str] = []
    try:
        if path.stat().st_size > MOST_BYTES:
            raise InputError(
                f"it is larger than the limit of {MOST_BYTES // 2**20} MB for weather."
            )
        if not path.is_file():
            raise InputError("it is a folder or a pipe. Name the weather file itself.")
        hours, columns = read_observations(path, timezone, notes)
        year = _complete(hours, columns, notes)
    except InputError as error:
        text = str(error)
        raise InputError(text if text.startswith(str(path)) else f"{path}: {text}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}.") from None
    temp, pressure = year["dry_bulb"], year.get("pressure", np.full(HOURS, _ASSUMED_KPA))
    humidity = _humidity(year, pressure)
    return Weather(
        temp_c=temp,
        rh_percent=np.full(HOURS, _ASSUMED_RH) if humidity is None else humidity,
        pressure_kpa=pressure,
        load_kw=year.get("load"),
        has_humidity=humidity is not None,
        notes=[f"{path.name}: {note}." for note in notes],
    )


def _complete(
    hours: NDArray[np.int64], columns: dict[str, Floats], notes: list[str]
) -> dict[str, Floats]:
    """Hourly means with the gaps filled. An optional column with too many gaps is left out."""
    year = {}
    for name, values in columns.items():
        known = np.isfinite(values) & (hours >= 0)
        counts = np.bincount(hours[known], minlength=HOURS)
        missing = int((counts == 0).sum())
        if missing > _MOST_MISSING * HOURS:
            shortage = f"the {NAMES[name]} is given for {HOURS - missing:,} of a year's 8,760 hours"
            if name in ("dry_bulb", "load"):
                raise InputError(f"{shortage}. It takes a whole year, with 5 % missing at most.")
            if known.any():
                notes.append(f"{shortage}, and was left out")
            continue
        if missing:
            notes.append(f"filled in the {NAMES[name]} for {missing:,} of 8,760 hours")
        sums = np.bincount(hours[known], values[known], minlength=HOURS)
        year[name] = _filled(np.where(counts > 0, sums / np.maximum(counts, 1), np.nan))
    return year


def _filled(values: Floats) -> Floats:
    """Interpolate gaps of up to 3 hours directly, and longer ones at the same hour of day."""
    known = np.flatnonzero(np.isfinite(values))
    hours = np.arange(HOURS)
    filled = np.interp(hours, known, values[known], period=HOURS)
    gaps = np.diff(known, prepend=known[-1] - HOURS, append=known[0] + HOURS) - 1
    long = np.isnan(values) & (gaps[np.searchsorted(known, hours)] > _SHORT_GAP_HOURS)
    for hour in np.unique(hours[long] % 24):
        same, wanted = known[known % 24 == hour], long & (hours % 24 == hour)
        if len(same):
            filled[wanted] = np.interp(hours[wanted], same, values[same], period=HOURS)
    return np.asarray(filled)


def _humidity(year: dict[str, Floats], pressure_kpa: Floats) -> Floats | None:
    psychrolib.SetUnitSystem(psychrolib.SI)
    temp = year["dry_bulb"]
    if "dew_point" in year:
        shares = map(psychrolib.GetRelHumFromTDewPoint, temp, np.minimum(year["dew_point"], temp))
    elif "humidity" in year:
        return np.minimum(year["humidity"], 100.0)
    elif "wet_bulb" in year:
        wet = np.minimum(year["wet_bulb"], temp)
        shares = map(psychrolib.GetRelHumFromTWetBulb, temp, wet, 1000 * pressure_kpa)
    else:
        return None
    return np.asarray(np.minimum(100 * np.fromiter(shares, float), 100.0))
