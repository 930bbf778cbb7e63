"""What a job costs, when it is best done, and what it saved. Money is in any one currency."""

import math
from dataclasses import dataclass

import numpy as np

from models.arrays import Array
from models.errors import ModelError


@dataclass(frozen=True)
class IntervalEstimate:
    """A value with its 80 % interval."""

    value: float
    low: float
    high: float

    def times(self, factor: float) -> "IntervalEstimate":
        return IntervalEstimate(self.value * factor, self.low * factor, self.high * factor)


def refill_cost(
    lost_kg: float, price_per_kg: float, labour_hours: float, labour_per_hour: float, travel: float
) -> float:
    """The cost of refrigerant, labour and travel for a refill (Bory 2008, annexes 7 and 8)."""
    return lost_kg * price_per_kg + labour_hours * labour_per_hour + travel


def labour_hours(capacity_kw: float, on_10_kw: float, on_150_kw: float) -> float:
    """A job's hours, to the half hour: a power law of capacity through a split's and a chiller's.

    Our estimate. No machine takes less than the split.
    """
    if on_10_kw <= 0:
        return on_150_kw
    exponent = math.log(on_150_kw / on_10_kw) / math.log(150 / 10)
    return max(round(2 * on_10_kw * math.pow(capacity_kw / 10, exponent)) / 2, on_10_kw)


def _accumulated(hours: Array, rate: Array) -> Array:
    return np.append(0, np.cumsum(np.diff(hours) * (rate[1:] + rate[:-1]) / 2))


def best_interval(hours: Array, loss_per_hour: Array, job_cost: float) -> float:
    """The hours between jobs with the least long-run cost. Infinite if the job never pays.

    The loss rate is piecewise linear from hour zero, and stays at its last value. The mean cost
    per hour of a cycle is least where the loss rate equals it.
    """
    if job_cost < 0 or np.any(np.diff(loss_per_hour) < 0):
        raise ModelError("A job cannot cost less than nothing, and a loss must not fall with time.")
    repaid = hours * loss_per_hour - _accumulated(hours, loss_per_hour)
    passed = np.flatnonzero(repaid > job_cost + 1e-12 * hours[-1] * loss_per_hour[-1])
    if not passed.size:
        return math.inf
    end = passed[0]
    slope = (loss_per_hour[end] - loss_per_hour[end - 1]) / (hours[end] - hours[end - 1])
    return math.sqrt(hours[end - 1] ** 2 + 2 * max(job_cost - repaid[end - 1], 0) / slope)


def periodic_saving(hours: Array, loss_per_hour: Array, horizon: float, interval: float) -> float:
    """The loss avoided over a horizon by a job after every interval, starting clean."""

    def loss_until(end: float) -> float:
        steps = np.append(hours[hours < end], end)
        return float(_accumulated(steps, np.interp(steps, hours, loss_per_hour))[-1])

    jobs = jobs_within(horizon, interval)
    return loss_until(horizon) - jobs * loss_until(interval) - loss_until(horizon - jobs * interval)


def jobs_within(horizon: float, interval: float) -> int:
    """The number of jobs over a horizon. One at its very end saves nothing, and is left out."""
    return math.ceil(horizon / interval) - 1


def payback_days(daily_saving: Array, job_cost: float) -> int | None:
    """Days until the savings add up to the cost; None if they do not within those given."""
    repaid = np.flatnonzero(np.cumsum(daily_saving) >= job_cost)
    return int(repaid[0]) + 1 if repaid.size else None


def mean_drop(before: Array, after: Array) -> IntervalEstimate:
    """The fall in a series' mean, by Welch's t with sample sizes reduced for autocorrelation."""
    from scipy.special import stdtrit

    if min(before.size, after.size) < 3:
        raise ModelError("Comparing two periods needs at least three values in each.")
    counts = np.array([_effective_sample_size(before), _effective_sample_size(after)])
    variances = np.array([before.var(ddof=1), after.var(ddof=1)]) / counts
    drop, variance = float(before.mean() - after.mean()), float(variances.sum())
    if variance == 0:
        return IntervalEstimate(drop, drop, drop)
    freedom = variance**2 / np.sum(variances**2 / (counts - 1))
    margin = float(stdtrit(freedom, 0.9)) * math.sqrt(variance)
    return IntervalEstimate(drop, drop - margin, drop + margin)


def _effective_sample_size(series: Array) -> float:
    centred = series - series.mean()
    if not centred.any():
        return float(series.size)
    rho = float(centred[1:] @ centred[:-1] / (centred @ centred))
    # A short series understates its own correlation (Kendall 1954).
    rho = min(max(rho + (1 + 3 * rho) / series.size, 0), 0.95)
    return max(series.size * (1 - rho) / (1 + rho), 2)
