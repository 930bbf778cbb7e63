"""A machine's run hours and energy in each month: as counted, and else as the climate suggests."""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np

from models.arrays import Array, IntArray, Mask
from models.climate import NormalClimate, fit_climate, fit_signature
from models.grouped import weighted_means
from models.season import DAYS_IN_MONTH, month_of, monthly_sum
from twin.advice.history import History
from twin.equipment.base import Asset

OUTDOOR = "outdoor_temp"
_DAYS_TO_KNOW_A_MONTH = 21
"""With fewer, the month's own days count in proportion, so that no one day moves it far."""
_MID_MONTH = (np.cumsum(DAYS_IN_MONTH) - DAYS_IN_MONTH / 2).astype(np.int64)


@cache
def _latitudes() -> dict[str, float]:
    table = files("tzdata").joinpath("zoneinfo").joinpath("zone.tab").read_text("utf-8")
    rows = (line.split("\t") for line in table.splitlines() if not line.startswith("#"))
    return {zone: float(place[:3]) for _, place, zone, *_ in rows}


@dataclass(frozen=True)
class Months:
    """The days of a history, and what carries them over to the rest of the year."""

    history: History
    days: IntArray
    in_season: Mask
    """By month."""
    climate: NormalClimate | None
    """None for a machine whose load does not follow the weather."""
    temp_c: Array
    """Of each day: as measured, or else the usual one."""
    has_modes: bool = False
    """Whether a point says that it can both cool and heat."""

    @classmethod
    def of(cls, history: History, asset: Asset) -> "Months":
        days = np.unique(history.days)
        if days.size > 3:  # the first and the last are seen only in part
            days = days[1:-1]
        in_season = np.isin(np.arange(1, 13), asset.maintenance.season or range(1, 13))
        temp_c = np.full(days.size, np.nan)
        if OUTDOOR not in asset.quantities:
            return cls(history, days, in_season, None, temp_c)
        read = np.isfinite(history.hours[OUTDOOR]) & np.isin(history.days, days)
        on = history.days[read]
        series = on.astype(float), history.hours[OUTDOOR][read]
        day, mean = weighted_means(on, np.ones(on.size), *series)
        temp_c[np.searchsorted(days, day.round())] = mean
        climate = fit_climate(days, temp_c, _latitudes().get(str(history.zone)))
        temp_c = np.where(np.isnan(temp_c), climate.normal(days), temp_c)
        return cls(history, days, in_season, climate, temp_c, asset.has("mode"))

    @property
    def days_seen(self) -> Array:
        return monthly_sum(self.days, np.ones(self.days.size))

    @property
    def share_known(self) -> Array:
        """For each month, from 0 where it has not been seen to 1 where it is counted."""
        return np.minimum(self.days_seen / _DAYS_TO_KNOW_A_MONTH, 1)

    def a_day(self, hourly: Array) -> Array:
        """The mean daily sum in each month of an amount, which no hour has more of than so far."""
        history, most = self.history, 24 * float(hourly.max(initial=0))
        total = np.zeros(12)
        for heating in (False, True):
            own = (history.heating == heating) & np.isin(history.days, self.days)
            places = np.searchsorted(self.days, history.days[own])
            daily = np.bincount(places, hourly[own], self.days.size).astype(float)
            if daily.sum() > 0:
                total += self._of_mode(daily, heating, most)
        return np.clip(total, 0, most)

    def _of_mode(self, daily: Array, heating: bool, most: float) -> Array:
        fitted = self.in_season[month_of(self.days)]
        if not daily[fitted].any():
            fitted = np.ones(self.days.size, bool)
        days = np.append(_MID_MONTH, self.days)
        if climate := self.climate:
            balance_c = self._balance(climate, heating)
            signature = fit_signature(
                self.temp_c[fitted], daily[fitted], heating=heating, balance_c=balance_c
            )
            usual = signature.expected(climate.normal(days), climate.weather_k, most)
        else:
            usual = np.full(days.size, daily[fitted].mean())
        usual *= self.in_season[month_of(days)]
        error = monthly_sum(self.days, daily - usual[12:]) / np.maximum(self.days_seen, 1)
        never_ran = (self.share_known == 1) & (monthly_sum(self.days, daily) == 0)
        return np.where(never_ran, 0, np.maximum(usual[:12] + self.share_known * error, 0))

    def _balance(self, climate: NormalClimate, heating: bool) -> float | None:
        """The temperature at the ends of a stated season, where the load is taken to vanish."""
        sign = -1 if heating else 1
        warmth = sign * climate.normal(_MID_MONTH)
        if self.in_season.all() or self.in_season[warmth.argmin()]:
            return None
        return sign * float(warmth[self.in_season].min() + warmth[~self.in_season].max()) / 2
