"""Weather for a simulation: made up for a climate, or a typical year repeated."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from models import moist_air
from models.arrays import Array
from models.signals import wander
from twin.simulation.scenario import Climate

if TYPE_CHECKING:
    from connectors.files.weather import Weather

_YEAR_HOURS = 8766.0
_HOTTEST_HOUR_OF_YEAR, _HOTTEST_HOUR_OF_DAY = 4900.0, 15.0


class _Normals(NamedTuple):
    mean_c: float
    yearly_k: float
    daily_k: float
    spells_k: float
    dew_depression_k: float


_CLIMATES: dict[Climate, _Normals] = {
    "temperate": _Normals(12.0, 8.5, 5.0, 3.0, 6.0),
    "mediterranean": _Normals(18.0, 8.0, 4.5, 2.2, 7.0),
    "desert": _Normals(23.0, 10.0, 7.0, 2.2, 20.0),
    "tropical": _Normals(27.5, 1.2, 3.5, 1.0, 4.5),
}


def outdoors(
    weather: "Climate | Weather", local_hours: Array, rng: np.random.Generator, pressure_kpa: float
) -> tuple[Array, Array, Array]:
    """Dry bulb, relative humidity and wet bulb. `local_hours` count from 1970."""
    if not isinstance(weather, str):
        years = local_hours.astype("datetime64[h]").astype("datetime64[Y]")
        hour = local_hours - years.astype("datetime64[h]").astype(np.float64)
        hours = np.arange(len(weather.temp_c))
        temp, rh = (
            np.interp(hour, hours, values, period=len(hours))
            for values in (weather.temp_c, weather.rh_percent)
        )
    else:
        normals = _CLIMATES[weather]
        season = np.cos(2 * np.pi * (local_hours - _HOTTEST_HOUR_OF_YEAR) / _YEAR_HOURS)
        mean = normals.mean_c + normals.yearly_k * season
        mean += normals.spells_k * wander(rng, local_hours, 72)
        swing = normals.daily_k * (1 + 0.2 * wander(rng, local_hours, 24))
        temp = mean + swing * np.cos(2 * np.pi * (local_hours - _HOTTEST_HOUR_OF_DAY) / 24)
        temp += 0.3 * wander(rng, local_hours, 1)
        dew = mean - normals.dew_depression_k * (1 + 0.2 * wander(rng, local_hours, 36))
        rh = 100 * moist_air.saturation_pressure(dew) / moist_air.saturation_pressure(temp)
    rh = np.clip(rh, 2.0, 100.0)
    ratio = moist_air.humidity_ratio(temp, rh, pressure_kpa)
    return temp, rh, moist_air.wet_bulb(temp, ratio, pressure_kpa)
