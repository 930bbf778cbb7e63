"""A leak: what its circuit has lost, and how fast the rest is going."""

import math
from typing import NamedTuple

import numpy as np

from models.forecast import Forecast, at_pace, forecast
from models.growth import Growth
from models.refrigerant_data import REFRIGERANTS
from models.season import Calendar
from twin.advice.appraisal import MONTH_DAYS
from twin.advice.circuits import assumed_charges
from twin.advice.history import Daily, day_number
from twin.advice.outlook import MEASURED, outlook, severity_spread
from twin.advice.priors import leak_model
from twin.advice.signs import onset_ms
from twin.advice.situation import Situation
from twin.advice.trends import cleared_earlier
from twin.advice.us_leak_rule import warning_for_a_leak
from twin.core.display import milliseconds
from twin.core.recommendation import Leakage, Outlook
from twin.core.results import Finding
from twin.core.windows import DAY_MS, HOUR_MS
from twin.equipment.charges import charges
from twin.equipment.fault import Fault

_DAYS_BEFORE = 4
"""The readings before the onset that give the level it started from."""
_LEAST_SHARE_OF_MEAN_PACE = 0.7
"""A fit that is slower than this has missed the onset, or its sign has run out of range, as
subcooling does at zero. Our estimate."""
_MEAN_PACE_SPREAD = 0.5
"""The standard deviation of ln(future pace / mean pace since the onset). Our estimate."""


class LeakOutlook(NamedTuple):
    leak: Leakage | None
    outlook: Outlook | None
    assumptions: list[str]


def leak_outlook(situation: Situation, fault: Fault, finding: Finding) -> LeakOutlook:
    charge = charges(situation.asset).get(finding.circuit)
    share = min(finding.severity.value if finding.severity else 0, 1)
    if share <= 0 or situation.asset.circuit is None:
        return LeakOutlook(None, None, [])
    leak, notes = Leakage(share_lost=share), []
    if charge and charge.kg:
        gwp = REFRIGERANTS[charge.refrigerant].gwp100 if charge.refrigerant else None
        tonnes = None if gwp is None else share * charge.kg * gwp / 1000
        leak = Leakage(share_lost=share, lost_kg=share * charge.kg, co2e_tonnes=tonnes)
        notes = assumed_charges([charge]) + warning_for_a_leak(situation, charge, share)
    if not situation.can_forecast:
        return LeakOutlook(leak, None, notes)
    result, basis = _forecast(situation, fault, finding, share)
    limit = f"{result.laws[0].limit:.0%} of the charge lost"
    always = Calendar(day_number(situation.today), np.full(12, 24.0))
    dates = outlook(fault.name, limit, result, severity_spread(finding.severity), always, share)
    if not basis:
        unknown = "Its pace has not been seen yet, so nothing is forecast."
        return LeakOutlook(leak, dates if dates.reached else None, [unknown, *notes])
    if leak.lost_kg is not None:
        then = result.likeliest().at_level(share).level_after(np.array([24.0 * MONTH_DAYS]))[0]
        more = min(then - share, 1 - share) * leak.lost_kg / share
        leak = leak.model_copy(update={"next_month_kg": float(more)})
    return LeakOutlook(leak, dates, [basis, *notes])


def _forecast(
    situation: Situation, fault: Fault, finding: Finding, share: float
) -> tuple[Forecast, str]:
    """With the basis of its pace in words, which are empty if no pace has been seen."""
    prior, now_ms = leak_model(situation.asset), milliseconds(situation.now)
    readings = _readings(situation, fault, finding, share)
    result = forecast(prior, (now_ms - readings.end_ms) / HOUR_MS, readings.level)
    law = prior.laws[0]
    mean_pace = _mean_pace(situation, finding, readings, law, share)
    if mean_pace and result.likeliest().pace < _LEAST_SHARE_OF_MEAN_PACE * mean_pace:
        result = at_pace(law, share, mean_pace, _MEAN_PACE_SPREAD, prior.pace_spread)
        return result, "The pace is the mean since the leak began."
    seen = mean_pace or result.evidence > MEASURED
    basis = "The pace is that of the machine's own measured trend." if seen else ""
    return result.at_level(share), basis


def _readings(situation: Situation, fault: Fault, finding: Finding, share: float) -> Daily:
    """The loss on earlier days is taken to be in proportion to the finding's clearest sign."""
    history = situation.history
    if finding.evidence:
        departure = history.departure(finding.evidence[0].quantity)
        weights = np.ones(len(history.hours))
        starts = [situation.last_done(fault.action, None), *cleared_earlier(situation, finding)]
        start_ms = max((milliseconds(when) for when in starts if when), default=0)
        signs = history.daily(departure, weights, start_ms)
        of_late = history.present_level(departure, weights, onset_ms(finding))
        if of_late and signs.level.size:
            return Daily(signs.end_ms, signs.level * share / of_late)
    return Daily(np.array([milliseconds(situation.now)]), np.array([share]))


def _mean_pace(
    situation: Situation, finding: Finding, readings: Daily, law: Growth, share: float
) -> float | None:
    """In hours of the law an hour, from the last time before the onset that the level is known.

    A leak goes on while the machine is off, so that may be long before.
    """
    start_ms, baseline = onset_ms(finding), situation.baseline
    before = readings.end_ms < start_ms
    if before.any():
        level = max(float(np.median(readings.level[before][-_DAYS_BEFORE:])), 0)
        start_ms = min(start_ms, int(readings.end_ms[before][-1]) + DAY_MS // 2)
    elif baseline and milliseconds(baseline.end) <= start_ms + DAY_MS:
        level, start_ms = 0, min(start_ms, milliseconds(baseline.end))
    else:
        return None
    seen_ms = situation.history.hours.time_ms[situation.history.judged][-1:] + HOUR_MS
    hours = max((min([*seen_ms, milliseconds(situation.now)]) - start_ms) / HOUR_MS, 24)
    aged = law.hours_to(min(share, float(law.level[-1]))) - law.hours_to(level)
    return float(aged / hours) if aged > 0 and math.isfinite(aged) else None
