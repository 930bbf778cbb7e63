"""The priors of fouling and leaks, and the choice of when to clean."""

from dataclasses import dataclass

import numpy as np

from models.economics import best_interval
from models.forecast import Prior, Trajectory
from models.fouling.water_side import DESIGN_RESISTANCE, water_side_growth
from models.growth import Growth, steady_growth
from models.leak import leak_growth


def air_side_prior(growth: Growth, hours_since_new: float | None = None) -> Prior:
    """Two growth laws: a dust model's, and a straight line for the debris that it leaves out."""
    line = steady_growth(growth.limit, growth.hours_to_limit)
    return Prior((growth, line), hours_since_new=hours_since_new)


def water_side_prior(limit: float, hours_since_new: float | None = None) -> Prior:
    """Growth laws with one initial slope, whose asymptotes are 0.8 to 8 times the limit."""
    laws = tuple(
        water_side_growth(times * 2 * DESIGN_RESISTANCE, times * 3000).scaled_to(limit)
        for times in (0.8, 1.2, 1.6, 2.5, 4, 8)
    )
    return Prior(laws, pace_spread=1.0, hours_since_new=hours_since_new)


def leak_prior(annual_leak: float, critical_loss: float) -> Prior:
    """One growth law with a wide spread of rates, since a leak may be a seep or a burst."""
    return Prior((leak_growth(annual_leak, critical_loss),), pace_spread=1.5)


def after_cleaning(trajectory: Trajectory, least_hours: float) -> Trajectory:
    """The fouling from clean again, slowed so that it takes `least_hours` to level off."""
    law, pace = trajectory.law, trajectory.pace
    if least_hours <= 0:
        return Trajectory(law, 0, pace)
    hours = np.union1d(law.hours / pace, np.linspace(0, least_hours, 50))
    level = np.minimum(law.at(hours * pace), law.level[-1] * hours / least_hours)
    return Trajectory(Growth(hours, np.maximum.accumulate(level), law.limit), 0, 1)


@dataclass(frozen=True)
class CleaningTime:
    """In run hours; infinite if cleaning never pays."""

    interval_hours: float
    hours_from_now: float
    """Negative once the best time has passed."""


def cleaning_time(
    trajectory: Trajectory, cost_per_level_hour: float, job_cost: float
) -> CleaningTime:
    """When to clean, if an hour of running at level 1 wastes `cost_per_level_hour`."""
    law = trajectory.law
    best = best_interval(law.hours / trajectory.pace, law.level * cost_per_level_hour, job_cost)
    return CleaningTime(best, best - trajectory.age_hours / trajectory.pace)
