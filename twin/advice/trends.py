"""The forecast of an asset's fouling."""

import math
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from models.forecast import Forecast, Trajectory, forecast
from models.grouped import steps_up
from twin.advice.history import Daily
from twin.advice.outlook import MEASURED, outlook, severity_spread
from twin.advice.priors import fouling_model
from twin.advice.signs import (
    WIDEST_SPREAD,
    Sign,
    coil_scale,
    excess_by_approach,
    measured_excess,
    onset_ms,
)
from twin.advice.situation import Situation
from twin.config.jobs import CLEAN_CONDENSER
from twin.core.display import milliseconds
from twin.core.recommendation import Outlook
from twin.core.results import Finding
from twin.core.windows import HOUR_MS
from twin.equipment.fault import EFFICIENCY_LOSS, Fault

_DAYS_FOR_A_TREND = 14
_LATE_START_WITHOUT_A_FINDING = 1e-4
"""Flat readings mean slow fouling, and not that fast fouling is just about to begin."""


@dataclass(frozen=True)
class Trend:
    outlook: Outlook
    trajectory: Trajectory
    """From the finding's present excess, where there is one."""
    assumption: str
    past: Daily
    """The finding's extra energy on each day so far, as measured. Empty if it was not."""
    follows_a_cleaning: bool
    """Whether it began within a month's running of a cleaning on record."""


def fouling_trend(
    situation: Situation, fault: Fault, finding: Finding | None, excess: float | None
) -> Trend | None:
    """None for a fault that is not fouling, and where there is nothing to start from.

    `excess` is the share of extra energy that the finding causes now.
    """
    asset, history = situation.asset, situation.history
    configured = asset.maintenance.last_cleaned if fault.action == CLEAN_CONDENSER else None
    cleaned = situation.last_done(fault.action, configured)
    by_approach = excess_by_approach(history, fault)
    per_air_flow, spread = _scale(situation, fault, finding, excess, by_approach)
    run_hours = situation.run_hours_since(cleaned) if cleaned else None
    model = fouling_model(asset, fault, run_hours, per_air_flow)
    if model is None or (finding and not excess):
        return None
    prior, baseline = model.prior, situation.baseline
    cleared = cleared_earlier(situation, finding)
    starts = [when for when in (cleaned, baseline and baseline.end, *cleared) if when]
    values, weights = by_approach or measured_excess(history)
    readings = history.daily(values, weights, max(map(milliseconds, starts), default=0))
    if finding and excess:
        of_late = history.present_level(values, weights, onset_ms(finding)) or 0
        scale = excess / of_late if of_late > 0 else np.nan
        readings = Daily(readings.end_ms, readings.level * scale).known()
        if _came_suddenly(readings, finding, prior.laws[0].limit) or not readings.level.size:
            prior = replace(prior, hours_since_new=None)
            readings = _after_onset(situation, readings, finding, excess)
    elif (
        not by_approach
        or not _is_alone(situation, fault)
        or readings.level.size < _DAYS_FOR_A_TREND
    ):
        if not cleaned:
            return None
        readings = readings.since(milliseconds(situation.now))
    if finding is None:
        prior = replace(prior, late_start=_LATE_START_WITHOUT_A_FINDING)
        readings = readings.from_clean()
    result = forecast(prior, history.run_hours_since(readings.end_ms), readings.level)
    level = excess if finding else None
    past = _measured_so_far(situation, finding, excess, cleaned)
    where = f" on circuit {situation.circuit}" if situation.circuit and not finding else ""
    dates = outlook(
        fault.name, model.limit + where, result, spread, situation.usage.calendar, level
    )
    course = result.likeliest().at_level(level) if level else result.likeliest()
    clean_hours = (
        run_hours - situation.run_hours_since(finding.onset) if finding and run_hours else None
    )
    returned = clean_hours is not None and clean_hours < situation.usage.calendar.hours_a_year / 12
    return Trend(dates, course, _pace_in_words(result, model.basis), past, returned)


def _measured_so_far(
    situation: Situation, finding: Finding | None, excess: float | None, cleaned: datetime | None
) -> Daily:
    history, sign = situation.history, measured_excess(situation.history)
    whole = history.present_level(*sign, onset_ms(finding)) if finding else None
    if not (finding and excess and whole) or whole < excess * (1 - 1e-9):
        return Daily(np.empty(0, np.int64), np.empty(0))
    days = history.daily(*sign, max(onset_ms(finding), milliseconds(cleaned) if cleaned else 0))
    return Daily(days.end_ms, days.level * excess / whole)


def _is_named(finding: Finding) -> bool:
    """Whether it is a fault of the machine that could explain a wider approach."""
    return finding.category == "equipment" and finding.fault != EFFICIENCY_LOSS.name


def cleared_earlier(situation: Situation, finding: Finding | None) -> list[datetime | None]:
    """When earlier faults of this part cleared: the readings before then belong to those."""
    return [
        other.resolved
        for other in situation.report.findings
        if other.resolution == "cleared" and _is_named(other) and _bears_on(other, situation)
        if finding is None or other.onset < finding.onset
    ]


def _bears_on(finding: Finding, situation: Situation) -> bool:
    return None in (finding.circuit, situation.circuit) or finding.circuit == situation.circuit


def _meter_spread(situation: Situation, excess: float | None) -> float:
    """The standard deviation of the logarithm of an excess, from the baseline's power error."""
    baseline = situation.baseline
    fit = baseline.accuracy.get("power") if baseline else None
    return min(math.log1p((fit.cv_rmse or 0) / excess), WIDEST_SPREAD) if fit and excess else 0


def _is_alone(situation: Situation, fault: Fault) -> bool:
    """Whether a wider approach on a machine without this finding can be put down to the fault."""
    others = (each for each in situation.machine_faults if _bears_on(each, situation))
    return situation.is_assessed(fault) and not any(map(_is_named, others))


def _scale(
    situation: Situation,
    fault: Fault,
    finding: Finding | None,
    excess: float | None,
    by_approach: Sign | None,
) -> tuple[float | None, float]:
    """The extra energy for each share of air flow lost, if known, and the limit's spread."""
    severity = finding.severity if finding else None
    if severity and excess and "air flow" in severity.measure and severity.value > 0:
        return excess / severity.value, severity_spread(severity)
    if finding is None and by_approach and fault.action == CLEAN_CONDENSER:
        return coil_scale(by_approach)
    return None, _meter_spread(situation, excess)


def _came_suddenly(readings: Daily, finding: Finding, limit: float) -> bool:
    """A jump, such as leaves on a coil, says nothing about the pace from now on."""
    first = int(np.searchsorted(readings.end_ms, milliseconds(finding.onset)))
    return steps_up(readings.level, first, limit / 2)


def _after_onset(situation: Situation, readings: Daily, finding: Finding, level: float) -> Daily:
    """The readings from a day after the onset, whose own day mixes before and after."""
    later = readings.since(milliseconds(finding.onset) + 24 * HOUR_MS)
    if later.level.size:
        return later
    return Daily(np.array([milliseconds(situation.now)]), np.array([level]))


def _pace_in_words(result: Forecast, basis: str) -> str:
    if result.evidence > MEASURED:
        return "The pace is that of the machine's own measured trend."
    return f"There is little measured trend yet: the pace comes mostly from {basis}."
