"""When a fault will reach its limit: a physical prior, updated with the measured trend.

The machine follows one of a few growth laws, from an unknown age and at an unknown pace: its rate
as a multiple of the law's. Both are inferred on a grid. The noise has an unknown variance and is
autocorrelated, so a slow drift about the trend widens the interval.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Array, IntArray
from models.errors import ModelError
from models.growth import Growth

INTERVAL = (0.1, 0.5, 0.9)
"""The quantiles of an 80 % interval and its middle."""

_DRAWS = 1000
_MOST_READINGS = 36
_CELLS = 28
_LOG_PACE_RANGE = 8.0
_CORRELATIONS = np.array([0, 0.25, 0.5, 0.7, 0.85, 0.95])
_CORRELATION_PRIOR = np.array([0.4, 0.2, 0.15, 0.1, 0.1, 0.05])
# The scatter assumed before any is seen, as a share of the limit. It counts as one reading.
_PRIOR_SCATTER = 0.03
# The standard deviation of ln(future pace / past pace): its floor, and what is added for each unit
# of the residuals' autocorrelation between readings, and between block means. Set by simulation.
_FUTURE_SPREAD = 0.01
_SHORT_TERM_SPREAD = 0.08
_LONG_TERM_SPREAD = 0.25
_CHANCE_CORRELATION = 0.1


@dataclass(frozen=True)
class Prior:
    laws: Sequence[Growth]
    """Equally likely growth laws, which share one limit."""
    pace_spread: float = 0.8
    """The standard deviation of ln(pace). Bory's dusts span a factor of ten."""
    hours_since_new: float | None = None
    """Since the last cleaning or refill, if known."""
    late_start: float = 1.0
    """The relative prior weight of a fault that began only after the first reading."""


@dataclass(frozen=True)
class Trajectory:
    """One possible future: `pace` hours of the law pass in every hour from now."""

    law: Growth
    age_hours: float
    pace: float

    def level_after(self, hours: Array) -> Array:
        return self.law.at(self.age_hours + self.pace * hours)

    @property
    def level(self) -> float:
        """Now."""
        return float(self.law.at(self.age_hours))

    def at_level(self, level: float) -> "Trajectory":
        """At the same pace from this level. A law that never gets there is scaled up to it."""
        law = self.law
        if level > law.level[-1]:
            law = Growth(law.hours, law.level * level / law.level[-1], law.limit)
        return Trajectory(law, min(law.hours_to(level), float(law.hours[-1])), self.pace)


@dataclass(frozen=True)
class Forecast:
    """Equally likely draws from the posterior."""

    laws: Sequence[Growth]
    law: IntArray
    age_hours: Array
    pace: Array
    evidence: float
    """The share, 0 to 1, by which the readings have narrowed the spread of ln(pace)."""

    def hours_to_limit(self, scale_spread: float = 0) -> Array:
        """Hours at the quantiles of INTERVAL: 0 if past the limit, infinite if never reached.

        `scale_spread` is the standard deviation of ln(a scale error common to all readings).
        """
        factors = np.exp(scale_spread * _normal_draws(np.random.default_rng(1)))
        targets = np.array(
            [
                np.interp(law.limit * factors, law.level, law.hours, right=np.inf)
                for law in self.laws
            ]
        )
        hours = np.maximum(targets[self.law, np.arange(_DRAWS)] - self.age_hours, 0) / self.pace
        return np.asarray(np.quantile(hours, INTERVAL, method="inverted_cdf"))

    def at_level(self, level: float) -> "Forecast":
        """With the same paces, from a present level that is known."""
        ages = np.array([np.interp(level, law.level, law.hours) for law in self.laws])
        return replace(self, age_hours=ages[self.law])

    def likeliest(self) -> Trajectory:
        index = int(np.bincount(self.law).argmax())
        own = self.law == index
        age, pace = np.median(self.age_hours[own]), np.median(self.pace[own])
        return Trajectory(self.laws[index], float(age), float(pace))


def forecast(prior: Prior, hours_ago: Array, levels: Array) -> Forecast:
    """Update the prior with levels read so many hours ago, oldest first. There may be none.

    The hours are those that drive the fault: run hours for fouling, calendar hours for a leak.
    """
    usable = np.isfinite(hours_ago) & np.isfinite(levels)
    worst = max(float(law.level[-1]) for law in prior.laws)
    hours_ago, levels = hours_ago[usable], np.minimum(levels[usable], worst)
    random = np.random.default_rng(0)
    if levels.size:
        law, age, log_pace = _posterior_draws(
            prior, _block_means(hours_ago), _block_means(levels), random
        )
    elif prior.hours_since_new is not None:
        law = random.integers(len(prior.laws), size=_DRAWS)
        log_pace = prior.pace_spread * _normal_draws(random)
        age = prior.hours_since_new * np.exp(log_pace)
    else:
        raise ModelError("A forecast needs readings, or the hours since the last service.")
    evidence = max(1 - float(log_pace.std()) / prior.pace_spread, 0) if levels.size > 1 else 0
    so_far = Forecast(prior.laws, law, age, np.exp(log_pace), evidence)
    residuals = levels - so_far.likeliest().level_after(-hours_ago)
    spread = _FUTURE_SPREAD + _SHORT_TERM_SPREAD * _autocorrelation(residuals)
    spread += _LONG_TERM_SPREAD * _autocorrelation(_block_means(residuals))
    return replace(so_far, pace=np.exp(log_pace + spread * _normal_draws(random)))


def at_pace(law: Growth, level: float, pace: float, spread: float, prior_spread: float) -> Forecast:
    """From a known level at a given pace. The spreads are standard deviations of ln(pace)."""
    paces = pace * np.exp(spread * _normal_draws(np.random.default_rng(0)))
    first = np.zeros(_DRAWS, np.int64)
    return Forecast((law,), first, 0 * paces, paces, 1 - spread / prior_spread).at_level(level)


def _autocorrelation(residuals: Array) -> float:
    """The lag-1 autocorrelation, less an allowance for chance, and at least 0."""
    squares = float(residuals @ residuals)
    if not squares:
        return 0
    return max(float(residuals[1:] @ residuals[:-1]) / squares - _CHANCE_CORRELATION, 0)


def _normal_draws(random: np.random.Generator) -> Array:
    """Standard normal draws in antithetic pairs, so that their median is exactly zero."""
    half = random.standard_normal(_DRAWS // 2)
    return np.append(half, -half)


def _block_means(values: Array) -> Array:
    if values.size <= _MOST_READINGS:
        return values
    starts = np.linspace(0, values.size, _MOST_READINGS + 1).astype(int)
    return np.asarray(np.add.reduceat(values, starts[:-1]) / np.diff(starts))


def _posterior_draws(
    prior: Prior, hours_ago: Array, levels: Array, random: np.random.Generator
) -> tuple[IntArray, Array, Array]:
    # The grid holds the age at the last reading, which the readings pin down whatever the pace.
    gap = float(hours_ago[-1])
    grids = [_refined_grid(prior, law, hours_ago, levels) for law in prior.laws]
    log_mass = np.array([mass for _, _, mass in grids])
    mass = np.exp(log_mass - log_mass.max())
    cells = random.choice(mass.size, _DRAWS, p=mass.ravel() / mass.sum())
    law, row, column = np.unravel_index(cells, mass.shape)

    def within_cells(edges: Array, index: IntArray) -> Array:
        low, high = edges[law, index], edges[law, index + 1]
        return np.asarray(low + (high - low) * random.random(_DRAWS))

    age = within_cells(np.array([ages for ages, _, _ in grids]), row)
    log_pace = within_cells(np.array([paces for _, paces, _ in grids]), column)
    return law, age + gap * np.exp(log_pace), log_pace


def _refined_grid(
    prior: Prior, law: Growth, hours_ago: Array, levels: Array
) -> tuple[Array, Array, Array]:
    """Cell edges in age and log pace, narrowed to the posterior, and each cell's log mass."""
    age_span, pace_span = (0.0, float(law.hours[-1])), (-_LOG_PACE_RANGE, _LOG_PACE_RANGE)
    for _ in range(8):
        ages, paces = np.linspace(*age_span, _CELLS + 1), np.linspace(*pace_span, _CELLS + 1)
        age, log_pace = _centres(ages)[:, None], _centres(paces)[None, :]
        ages_then = age[..., None] - np.exp(log_pace)[..., None] * (hours_ago - hours_ago[-1])
        density = _log_likelihood((levels - law.at(ages_then)) / law.limit)
        density += _log_prior(prior, law, age, log_pace, float(hours_ago[-1]))
        density += np.log(prior.late_start) * (ages_then[..., 0] < 0)
        plausible = density > density.max() - 9
        age_span = _span(ages, plausible.any(axis=1))
        pace_span = _span(paces, plausible.any(axis=0))
        if np.ptp(age_span) * np.ptp(pace_span) > 0.5 * np.ptp(ages) * np.ptp(paces):
            break
    return ages, paces, density + np.log((ages[1] - ages[0]) * (paces[1] - paces[0]))


def _centres(edges: Array) -> Array:
    return (edges[1:] + edges[:-1]) / 2


def _span(edges: Array, plausible: Array) -> tuple[float, float]:
    cells = np.flatnonzero(plausible)
    return float(edges[max(cells[0] - 2, 0)]), float(edges[min(cells[-1] + 3, _CELLS)])


def _log_likelihood(residuals: Array) -> Array:
    """First-order autoregressive noise, with its size and its correlation integrated out."""
    count = residuals.shape[-1]
    squares = np.sum(residuals**2, axis=-1)[..., None]
    products = np.sum(residuals[..., 1:] * residuals[..., :-1], axis=-1)[..., None]
    ends = (residuals[..., 0] ** 2 + residuals[..., -1] ** 2)[..., None]
    rho = _CORRELATIONS
    whitened = squares - 2 * rho * products + rho**2 * (squares - ends)
    each = np.log(_CORRELATION_PRIOR) + np.log1p(-(rho**2)) / 2
    each = each - (count + 1) / 2 * np.log(whitened + _PRIOR_SCATTER**2)
    return np.asarray(each.max() + np.log(np.exp(each - each.max()).sum(axis=-1) + 1e-300))


def _log_prior(prior: Prior, law: Growth, age: Array, log_pace: Array, gap: float) -> Array:
    # Student's t with four degrees of freedom: a pace far from the law's is rare, not impossible.
    pace = -2.5 * np.log1p((log_pace / prior.pace_spread) ** 2 / 4)
    # Young faults are commoner than old ones, whatever length the law's table has.
    scale = min(law.hours_to_limit, float(law.hours[-1]) / 4)
    any_age = 1 / (scale * (1 + age / scale) ** 2)
    if prior.hours_since_new is None:
        return np.asarray(pace + np.log(any_age))
    expected = max(prior.hours_since_new - gap, 0) * np.exp(log_pace)
    width = 0.2 * expected + 0.05 * scale
    on_course = np.exp(-(((age - expected) / width) ** 2) / 2) / (width * np.sqrt(2 * np.pi))
    # One time in five the cleaning was partial, or the fault came all at once.
    return np.asarray(pace + np.log(0.8 * on_course + 0.2 * any_age))
