"""A job's verdict, date and money, which all follow from one course of its fault's waste."""

import math
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import numpy as np

from models.arrays import Array
from models.economics import payback_days
from models.forecast import Trajectory
from models.smoothing import above_since
from models.upkeep import after_cleaning, cleaning_time
from twin.advice.situation import Situation
from twin.advice.trends import Trend
from twin.advice.usage import Usage
from twin.core.display import moment
from twin.core.recommendation import Verdict, Waste
from twin.core.results import Finding

DAYS_TO_REPAIR = {"critical": 0, "warning": 14, "info": 60}
"""From the day on which a finding opens, at the most."""
SOON_DAYS = 30
MONTH_DAYS = 30
SLOWEST_PAYBACK_DAYS = 5 * 365
_LONGEST_UNPRICED_WAIT_DAYS = 60
_TOLERABLE_CAPACITY_LOSS = 0.10
"""Beyond it fouling costs comfort and risks trips, which no tariff prices."""
_SHARE_OF_PAYBACK_TO_ARRANGE = 0.1
"""Arranging a repair may waste this share of its cost. Our estimate."""
_MONTHS_TO_RETURN, _MONTHS_TO_RETURN_AGAIN = 12, 2
"""The least time that fouling takes to level off after a cleaning. What came faster is taken for an
episode, such as pollen or a lapse in water treatment, unless it followed a cleaning. Our
estimate."""
_DAYS_TO_STAY_DUE = 7
"""Of running above the waste at which to clean, after which a mild spell does not undo it."""


@dataclass(frozen=True)
class Figures:
    """What waiting costs, and what the job gains. The default is that nothing is known."""

    month_of_delay: Waste = field(default_factory=Waste)
    payback_days: int | None = None
    """If it is done today; None unless that is within 5 years."""
    is_priced: bool = False
    best_day: date | None = None
    """For fouling, the day of the least cost in the long run; None if cleaning never pays."""
    interval_run_hours: float | None = None
    month_outweighs_job: bool = False


@dataclass(frozen=True)
class Appraisal:
    verdict: Verdict
    due: date | None
    figures: Figures = Figures()


def figures(
    situation: Situation,
    usage: Usage,
    excess: float,
    trend: Trend | None,
    job_cost: float | None,
) -> Figures:
    """`trend` is given for fouling, which grows and returns. It stands at `excess` now."""
    hours, trajectory = usage.calendar.elapsed_hours, trend.trajectory if trend else None
    left_alone: Array = trajectory.level_after(hours) if trajectory else np.full(hours.size, excess)
    month = usage.waste(left_alone[:MONTH_DAYS])
    if usage.money_ahead is None or job_cost is None:
        return Figures(month)
    saved, best_day, interval = left_alone, None, None
    if trend and trajectory:
        months = _MONTHS_TO_RETURN_AGAIN if trend.follows_a_cleaning else _MONTHS_TO_RETURN
        least = max(months / 12 * usage.calendar.hours_a_year, 2 * float(hours[MONTH_DAYS - 1]))
        again = after_cleaning(trajectory, least)
        at_pace_seen = replace(trajectory, age_hours=0).level_after(hours)
        # A slower return makes the saving last, but does not make it larger.
        saved = np.maximum(
            left_alone - at_pace_seen, np.minimum(left_alone - again.level_after(hours), excess)
        )
        best_day, interval = _best_cleaning(situation, usage, trend, again, job_cost)
    savings = (saved * usage.money_ahead)[:SLOWEST_PAYBACK_DAYS]
    payback = payback_days(savings, job_cost)
    if payback:
        # The long run has the year's mean price; a dear season may call for the job sooner.
        wasted = np.cumsum((left_alone * usage.money_ahead)[:MONTH_DAYS])
        wait = min([payback - 1, *np.flatnonzero(wasted >= job_cost)[:1]])
        best_day = best_day and min(best_day, situation.today + timedelta(days=int(wait)))
    return Figures(month, payback, True, best_day, interval, (month.money or 0) >= job_cost > 0)


def _best_cleaning(
    situation: Situation, usage: Usage, trend: Trend, again: Trajectory, job_cost: float
) -> tuple[date | None, float | None]:
    """The day on which the waste reaches the best cycle's mean cost, and that cycle's hours."""
    interval = cleaning_time(again, usage.money_a_run_hour or 0, job_cost).interval_hours
    if math.isinf(interval):
        return None, None
    level = float(again.level_after(np.array([interval]))[0])
    ahead, past = trend.trajectory, trend.past
    hours_from_clean = ahead.law.hours_to(level) / ahead.pace
    day = situation.day_at(hours_from_clean - ahead.age_hours / ahead.pace)
    # A day that has passed is read from the measurements, which a new fit does not move.
    days_above = above_since(past.level, level)
    if days_above >= (1 if ahead.level >= level else _DAYS_TO_STAY_DUE):
        day = situation.day(moment(int(past.end_ms[-days_above])))
    # After an episode, the interval would only repeat what was assumed of its return.
    return day, interval if hours_from_clean > 0.8 * interval else None


def appraise(
    situation: Situation,
    finding: Finding | None,
    money: Figures,
    trend: Trend | None,
    kind: str | None,
) -> Appraisal:
    """`trend` is given for fouling, and `kind` is the fault's `growth`.

    Without a finding, it is a cleaning by run hours alone.
    """
    opened = situation.day(finding.opened or finding.onset) if finding else date.min
    if finding and finding.urgency == "critical":
        return Appraisal("urgent", opened, Figures(money.month_of_delay))
    payback, severity = money.payback_days, finding.severity if finding else None
    days = DAYS_TO_REPAIR[finding.urgency] if finding else 0
    by_cost = int(_SHARE_OF_PAYBACK_TO_ARRANGE * payback) if payback else math.inf
    usual = opened + timedelta(days=min(days, by_cost)) if finding else situation.today
    can_wait = -((severity and severity.capacity_change) or 0) <= _TOLERABLE_CAPACITY_LOSS
    no_interval = replace(money, interval_run_hours=None)
    if trend and can_wait:
        if money.is_priced and kind != "filter_dust":
            return _cleaning(situation, money, opened, usual)
        due = _limit_day(situation, trend)
        if finding:
            latest = opened + timedelta(days=min(_LONGEST_UNPRICED_WAIT_DAYS, by_cost))
            due = min(max(due or latest, opened), latest)
        return Appraisal("needed", due, no_interval)
    if payback:
        return Appraisal("worth_doing", usual, no_interval)
    if money.is_priced and finding and finding.urgency == "info" and can_wait:
        return Appraisal("not_yet", None, no_interval)
    return Appraisal("needed", usual, no_interval)


def _cleaning(situation: Situation, money: Figures, opened: date, usual: date) -> Appraisal:
    if money.month_outweighs_job and money.payback_days is None:
        # It returns too fast for a cleaning to pay, and costs too much to be left.
        return Appraisal("needed", usual, replace(money, interval_run_hours=None))
    if money.best_day and money.best_day > situation.days_after(situation.now, SOON_DAYS):
        return Appraisal("not_yet", money.best_day, money)
    if money.payback_days is None:
        return Appraisal("not_yet", None, replace(money, interval_run_hours=None))
    return Appraisal("worth_doing", max(money.best_day or usual, opened), money)


def _limit_day(situation: Situation, trend: Trend) -> date | None:
    if not trend.outlook.reached and trend.outlook.likely:
        return trend.outlook.likely
    course = trend.trajectory
    day = situation.day_at((course.law.hours_to_limit - course.age_hours) / course.pace)
    return min(day or date.max, situation.today) if trend.outlook.reached else day
