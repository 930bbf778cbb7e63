"""The forecasts of an asset's fouling and of its leak, as dates."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from models.forecast import Course, Forecast, forecast
from models.season import Calendar
from twin.advice.history import Daily, day_number, day_of
from twin.advice.priors import CONDENSER_FOULING, LEAK, fouling_model, leak_model
from twin.advice.recommendation import Outlook
from twin.advice.situation import Situation
from twin.display import milliseconds
from twin.results import Finding
from twin.windows import HOUR_MS

_DAYS_FOR_A_TREND = 14
_MEASURED = 0.5
"""The evidence above which the pace is said to be measured."""


@dataclass(frozen=True)
class Trend:
    outlook: Outlook
    course: Course
    assumption: str


def fouling_trend(
    situation: Situation, fault: str, finding: Finding | None, excess: float | None
) -> Trend | None:
    """None for a fault that is not fouling, and where there is nothing to start from.

    `excess` is the share of extra energy that the finding causes now.
    """
    asset, history = situation.asset, situation.history
    configured = asset.maintenance.last_cleaned if fault == CONDENSER_FOULING else None
    cleaned = situation.last_done(asset.fault(fault).action, configured)
    model = fouling_model(
        asset,
        fault,
        situation.run_hours_since(cleaned) if cleaned else None,
        _excess_per_air_flow_lost(finding, excess),
    )
    if model is None or (finding and not excess):
        return None
    prior, baseline = model.prior, situation.report.baseline
    starts = [when for when in (cleaned, baseline and baseline.end) if when]
    readings = history.daily_excess(max(map(milliseconds, starts), default=0))
    if finding and excess:
        readings = Daily(readings.end_ms, readings.level / len(situation.machine_faults))
        if _came_suddenly(readings, finding, prior.laws[0].limit) or not readings.level.size:
            prior = replace(prior, hours_since_new=None)
            readings = _after_onset(situation, readings, finding, excess)
    elif not _excess_shows(situation, fault) or readings.level.size < _DAYS_FOR_A_TREND:
        if not cleaned:
            return None
        readings = readings.since(milliseconds(situation.now))
    result = forecast(prior, history.run_hours_since(readings.end_ms), readings.level)
    outlook = _outlook(fault, model.limit, result, situation.usage.calendar)
    return Trend(outlook, result.likeliest(), _pace_in_words(result, model.basis))


def leak_trend(situation: Situation, finding: Finding, share_lost: float) -> Trend:
    """The loss on earlier days is taken to be in proportion to the finding's clearest sign."""
    prior, history = leak_model(situation.asset), situation.history
    critical, now_ms = prior.laws[0].limit, milliseconds(situation.now)
    readings = Daily(np.array([now_ms]), np.array([share_lost]))
    if finding.evidence:
        departure = history.departure(finding.evidence[0].quantity)
        weights = np.ones(len(history.hours))
        repaired = situation.last_done(situation.asset.fault(LEAK).action, None)
        signs = history.daily(departure, weights, milliseconds(repaired) if repaired else 0)
        if of_late := history.recent_mean(departure, weights, milliseconds(finding.onset)):
            readings = Daily(signs.end_ms, signs.level * share_lost / of_late)
    if _came_suddenly(readings, finding, critical) or not readings.level.size:
        readings = _after_onset(situation, readings, finding, share_lost)
    result = forecast(prior, (now_ms - readings.end_ms) / HOUR_MS, readings.level)
    always = Calendar(day_number(situation.today), np.full(12, 24.0))
    outlook = _outlook(LEAK, f"{critical:.0%} of the charge lost", result, always)
    basis = "the average leak of such machines, which a real one may far exceed"
    return Trend(outlook, result.likeliest(), _pace_in_words(result, basis))


def _excess_shows(situation: Situation, fault: str) -> bool:
    """Whether any extra energy of a machine without this finding can be put down to the fault."""
    blind = any(gap.fault == fault for gap in situation.report.not_assessed)
    return not blind and not situation.machine_faults


def _excess_per_air_flow_lost(finding: Finding | None, excess: float | None) -> float | None:
    severity = finding.severity if finding else None
    if not severity or not excess or "air flow" not in severity.measure or severity.value <= 0:
        return None
    return excess / severity.value


def _came_suddenly(readings: Daily, finding: Finding, limit: float) -> bool:
    """A jump, such as leaves on a coil, says nothing about the pace from now on."""
    first = int(np.searchsorted(readings.end_ms, milliseconds(finding.onset)))
    before, after = readings.level[max(first - 4, 0) : first], readings.level[first : first + 3]
    if not before.size or not after.size:
        return not before.size
    return bool(np.median(after) - np.median(before) > limit / 2)


def _after_onset(situation: Situation, readings: Daily, finding: Finding, level: float) -> Daily:
    """Without the day of the onset, which mixes before and after."""
    later = readings.since(milliseconds(finding.onset) + 24 * HOUR_MS)
    if later.level.size:
        return later
    return Daily(np.array([milliseconds(situation.now)]), np.array([level]))


def _outlook(fault: str, limit: str, result: Forecast, calendar: Calendar) -> Outlook:
    hours = result.hours_to_limit()
    earliest, likely, latest = (day_of(calendar.day_after(value)) for value in hours)
    reached = bool(hours[1] == 0)
    return Outlook(
        fault=fault,
        limit=limit,
        reached=reached,
        earliest=earliest,
        likely=likely,
        latest=latest,
        evidence=round(result.evidence, 2),
        summary=f"The limit, {limit}, "
        + ("has been reached." if reached else _dates_in_words(earliest, likely, latest)),
    )


def _dates_in_words(earliest: date | None, likely: date | None, latest: date | None) -> str:
    if likely is None:
        return "is not expected " + (f"before {earliest}, if ever." if earliest else "in 15 years.")
    span = f"between {earliest} and {latest}" if latest else f"not before {earliest}"
    return f"is expected around {likely} (probably {span})."


def _pace_in_words(result: Forecast, basis: str) -> str:
    if result.evidence > _MEASURED:
        return "The pace is that of the machine's own measured trend."
    return f"There is little measured trend yet: the pace comes mostly from {basis}."
