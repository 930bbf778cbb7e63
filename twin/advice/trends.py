"""The forecasts of an asset's fouling and of its leak, as dates."""

import math
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from models.constants import Z_80
from models.forecast import Forecast, Trajectory, forecast
from models.grouped import steps_up
from models.season import Calendar
from twin.advice.history import Daily, day_number, day_of
from twin.advice.priors import fouling_model, leak_model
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
from twin.core.results import Finding, Severity
from twin.core.windows import HOUR_MS
from twin.equipment.fault import EFFICIENCY_LOSS, Fault

_DAYS_FOR_A_TREND = 14
_LATE_START_WITHOUT_A_FINDING = 1e-4
"""Flat readings mean slow fouling, and not that fast fouling is just about to begin."""
_MEASURED = 0.5
"""The evidence above which the pace is said to be measured."""


@dataclass(frozen=True)
class Trend:
    outlook: Outlook
    trajectory: Trajectory
    assumption: str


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
    prior, baseline = model.prior, situation.report.baseline
    cleared = [f.resolved for f in situation.report.findings if _cleared_earlier(f, finding)]
    starts = [when for when in (cleaned, baseline and baseline.end, *cleared) if when]
    values, weights = by_approach or measured_excess(history)
    readings = history.daily(values, weights, max(map(milliseconds, starts), default=0))
    if finding and excess:
        of_late = history.recent_mean(values, weights, onset_ms(finding)) or 0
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
    outlook = _outlook(fault.name, model.limit, result, spread, situation.usage.calendar)
    return Trend(outlook, result.likeliest(), _pace_in_words(result, model.basis))


def leak_trend(situation: Situation, fault: Fault, finding: Finding, share_lost: float) -> Trend:
    """The loss on earlier days is taken to be in proportion to the finding's clearest sign."""
    prior, history = leak_model(situation.asset), situation.history
    critical, now_ms = prior.laws[0].limit, milliseconds(situation.now)
    readings = Daily(np.array([now_ms]), np.array([share_lost]))
    if finding.evidence:
        departure = history.departure(finding.evidence[0].quantity)
        weights = np.ones(len(history.hours))
        repaired = situation.last_done(fault.action, None)
        cleared = [f.resolved for f in situation.report.findings if _cleared_earlier(f, finding)]
        start_ms = max((milliseconds(when) for when in (repaired, *cleared) if when), default=0)
        signs = history.daily(departure, weights, start_ms)
        if of_late := history.recent_mean(departure, weights, onset_ms(finding)):
            readings = Daily(signs.end_ms, signs.level * share_lost / of_late)
    if _came_suddenly(readings, finding, critical) or not readings.level.size:
        readings = _after_onset(situation, readings, finding, share_lost)
    result = forecast(prior, (now_ms - readings.end_ms) / HOUR_MS, readings.level)
    always = Calendar(day_number(situation.today), np.full(12, 24.0))
    outlook = _outlook(
        fault.name, f"{critical:.0%} of the charge lost", result, _spread(finding.severity), always
    )
    basis = "the average leak of such machines, which a real one may far exceed"
    return Trend(outlook, result.likeliest(), _pace_in_words(result, basis))


def _is_named(finding: Finding) -> bool:
    """Whether it is a fault of the machine that could explain a wider approach."""
    return finding.category == "equipment" and finding.fault != EFFICIENCY_LOSS.name


def _cleared_earlier(other: Finding, finding: Finding | None) -> bool:
    """Whether an earlier fault has cleared, so that readings before then belong to it."""
    gone = other.resolution == "cleared" and _is_named(other)
    return gone and (finding is None or other.onset < finding.onset)


def _spread(severity: Severity | None) -> float:
    """The standard deviation of the logarithm of a severity."""
    if severity is None or severity.value <= 0:
        return 0
    return min((severity.high - severity.low) / 2 / Z_80 / severity.value, WIDEST_SPREAD)


def _meter_spread(situation: Situation, excess: float | None) -> float:
    """The standard deviation of the logarithm of an excess, from the baseline's power error."""
    baseline = situation.report.baseline
    fit = baseline.accuracy.get("power") if baseline else None
    return min(math.log1p((fit.cv_rmse or 0) / excess), WIDEST_SPREAD) if fit and excess else 0


def _is_alone(situation: Situation, fault: Fault) -> bool:
    """Whether a wider approach on a machine without this finding can be put down to the fault."""
    return situation.is_assessed(fault) and not any(map(_is_named, situation.machine_faults))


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
        return excess / severity.value, _spread(severity)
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


def _outlook(
    fault: str, limit: str, result: Forecast, spread: float, calendar: Calendar
) -> Outlook:
    hours = result.hours_to_limit(spread)
    earliest, likely, latest = (day_of(calendar.day_after(value)) for value in hours)
    reached = bool(hours[1] == 0)
    words = _dates_in_words(earliest, likely, latest, maybe_reached=bool(hours[0] == 0))
    if reached:
        words = "has probably been reached." if hours[2] else "has been reached."
    return Outlook(
        fault=fault,
        limit=limit,
        reached=reached,
        earliest=earliest,
        likely=likely,
        latest=latest,
        evidence=round(result.evidence, 2),
        summary=f"The limit, {limit}, {words}",
    )


def _dates_in_words(
    earliest: date | None, likely: date | None, latest: date | None, *, maybe_reached: bool
) -> str:
    if maybe_reached:
        expected = f"is expected around {likely}" if likely else "may never be reached"
        by = f" (probably by {latest})" if latest else ""
        return f"{expected}{by}, but it could have been reached already."
    if likely is None:
        when = f"before {earliest}, if ever" if earliest else "within 15 years"
        return f"is not expected {when}."
    span = f"between {earliest} and {latest}" if latest else f"not before {earliest}"
    return f"is expected around {likely} (probably {span})."


def _pace_in_words(result: Forecast, basis: str) -> str:
    if result.evidence > _MEASURED:
        return "The pace is that of the machine's own measured trend."
    return f"There is little measured trend yet: the pace comes mostly from {basis}."
