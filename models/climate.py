"""The outdoor temperature through the year, and the load that follows it.

A day is a count of days since 1970. Both fits are Bayesian, so that a few weeks of one season say
something of the others, and a year of readings outweighs the priors.
"""

from dataclasses import dataclass

import numpy as np

from models.arrays import Array, IntArray

DAYS_A_YEAR = 365.25


@dataclass(frozen=True)
class ClimatePriors:
    """Our estimates, for towns near sea level. A spread is a standard deviation."""

    warmest_day: float = 202
    """Of the year in the northern hemisphere: 22 July."""
    latitude_factors: tuple[tuple[float, float], ...] = ((1, 0.85), (0.6, 0.1), (0.1, 0.05))
    """With their probabilities: the site may lie nearer the equator than the latitude given, as
    Miami does in New York's time zone."""
    unknown_latitudes: tuple[tuple[float, float], ...] = (
        (45, 0.6),
        (30, 0.2),
        (5, 0.1),
        (-32, 0.1),
    )
    """With their probabilities."""
    tropical_mean_c: float = 27
    tropics_deg: float = 12
    mean_k_per_deg: float = 0.4
    """The fall of the yearly mean with latitude beyond `tropics_deg`."""
    mean_spread_k: float = 5
    amplitude_k_per_deg: float = 0.21
    most_amplitude_k: float = 11
    amplitude_spread_k: float = 2.5
    phase_spread_k: float = 1
    """Of the term that moves the warmest day."""
    spell_days: float = 7
    """The days of weather that count as one independent reading."""
    weather_k: float = 3
    """The spread of a day's mean about the season's, before any is seen."""
    cooling_balance_c: float = 13
    heating_balance_c: float = 16
    """The outdoor temperatures at which a building needs no cooling, and no heating."""
    balance_spread_k: float = 5
    base_load_share: float = 0.25
    """Of machines, those whose load follows the weather little or not at all."""
    load_spell_days: float = 3
    """The days of load that count as one independent reading."""


PRIORS = ClimatePriors()
_BALANCES_K = np.arange(-16.0, 17, 2)
_BASE_LOADS_K = np.array([20.0, 30, 45, 70, 120, 300, 1e9])
"""How far the balance lies below the usual one. At the last, the load is constant."""
_WEATHER_NODES = np.array([-1.28, -0.52, 0, 0.52, 1.28])
"""The middles of five equally likely ranges of a standard normal variable."""


@dataclass(frozen=True)
class NormalClimate:
    terms: Array
    """In °C: the yearly mean, and the amplitudes in and out of phase with the northern summer."""
    weather_k: float

    def normal(self, days: IntArray) -> Array:
        """The usual outdoor temperature of these days, in °C."""
        return _harmonics(days) @ self.terms


def _harmonics(days: IntArray) -> Array:
    angle = 2 * np.pi * (days - PRIORS.warmest_day) / DAYS_A_YEAR
    return np.column_stack([np.ones(days.size), np.cos(angle), np.sin(angle)])


def fit_climate(days: IntArray, temp_c: Array, latitude: float | None) -> NormalClimate:
    """A yearly sine wave from the latitude, updated with daily means. These may all be NaN."""
    p = PRIORS
    north, odds = np.array(p.unknown_latitudes if latitude is None else p.latitude_factors).T
    north = north if latitude is None else north * latitude
    mean = p.tropical_mean_c - p.mean_k_per_deg * np.maximum(np.abs(north) - p.tropics_deg, 0)
    amplitude = np.clip(p.amplitude_k_per_deg * north, -p.most_amplitude_k, p.most_amplitude_k)
    priors = np.array([mean, amplitude, 0 * north])
    spreads = np.array([p.mean_spread_k, p.amplitude_spread_k, p.phase_spread_k])[:, None]
    known = np.isfinite(temp_c)
    x, y = _harmonics(days[known]), temp_c[known]
    terms, weather_k = priors @ odds, p.weather_k
    for _ in range(3):  # each pass weighs the readings by the scatter found in the one before
        variance = weather_k**2 * p.spell_days
        precision = x.T @ x / variance + np.diag(spreads[:, 0] ** -2)
        shifts = np.linalg.solve(precision, x.T @ (y[:, None] - x @ priors) / variance)
        misfit = np.sum((y[:, None] - x @ (priors + shifts)) ** 2, axis=0) / variance
        misfit += np.sum((shifts / spreads) ** 2, axis=0)
        mass = odds * np.exp((misfit.min() - misfit) / 2)
        terms = (priors + shifts) @ mass / mass.sum()
        squares = np.sum((y - x @ terms) ** 2) + p.spell_days * p.weather_k**2
        weather_k = float(np.sqrt(squares / (y.size + p.spell_days)))
    return NormalClimate(terms, weather_k)


@dataclass(frozen=True)
class EnergySignature:
    """A daily load in proportion to degree-days, averaged over the balance temperatures."""

    sign: int
    """1 for cooling, and -1 for heating."""
    balances: Array
    """Times `sign`, in °C."""
    slopes: Array
    """For each balance: the load for a kelvin, times the balance's posterior probability."""

    def expected(self, normal_c: Array, weather_k: float, most: float) -> Array:
        """The mean load on days of this usual temperature, where no day's exceeds `most`."""
        temps = self.sign * (normal_c[:, None] + weather_k * _WEATHER_NODES)
        load = np.maximum(temps[..., None] - self.balances, 0) @ self.slopes
        return np.asarray(np.minimum(load, most).mean(axis=1))


def fit_signature(
    temp_c: Array, load: Array, *, heating: bool, balance_c: float | None = None
) -> EnergySignature:
    """From daily means and loads. `balance_c` replaces the usual balance, and is held closer."""
    p, sign = PRIORS, -1 if heating else 1
    usual = p.heating_balance_c if heating else p.cooling_balance_c
    centre = sign * (usual if balance_c is None else balance_c)
    spread = p.balance_spread_k / (1 if balance_c is None else 2)
    near = np.exp(-((_BALANCES_K / spread) ** 2) / 2)
    base = np.full(_BASE_LOADS_K.size, p.base_load_share / _BASE_LOADS_K.size)
    prior = np.append((1 - p.base_load_share) * near / near.sum(), base)
    balances = centre + np.append(_BALANCES_K, -_BASE_LOADS_K)
    degrees = np.maximum(sign * temp_c[:, None] - balances, 0)
    sums = degrees.sum(axis=0)
    # The ratio of sums keeps the mean load of the days seen, whatever the balance.
    slopes = load.sum() / np.where(sums > 0, sums, np.inf)
    squares = np.sum((load[:, None] - degrees * slopes) ** 2, axis=0) + 1e-12 * (1 + load @ load)
    count = max(load.size - 1, 0) / p.load_spell_days
    log_mass = np.where(sums > 0, np.log(prior) - count / 2 * np.log(squares), -1e300)
    mass = np.exp(log_mass - log_mass.max())
    return EnergySignature(sign, balances, slopes * mass / mass.sum())
