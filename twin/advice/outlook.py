"""A forecast as dates and in words."""

from datetime import date

import numpy as np

from models.constants import Z_80
from models.forecast import Forecast
from models.season import Calendar
from twin.advice.history import day_of
from twin.advice.signs import WIDEST_SPREAD
from twin.core.recommendation import Outlook
from twin.core.results import Severity

MEASURED = 0.5
"""The evidence above which the pace is said to be measured."""
WIDEST_INTERVAL_DAYS = 730
"""A date whose interval is wider says nothing that can be planned on."""


def severity_spread(severity: Severity | None) -> float:
    """The standard deviation of the logarithm of a severity."""
    if severity is None or severity.value <= 0:
        return 0
    return min((severity.high - severity.low) / 2 / Z_80 / severity.value, WIDEST_SPREAD)


def outlook(
    fault: str,
    limit: str,
    result: Forecast,
    spread: float,
    calendar: Calendar,
    level: float | None = None,
) -> Outlook:
    """`level` is the present one that the job states, which decides whether the limit is passed."""
    hours = result.hours_to_limit(spread)
    reached = bool(hours[1] == 0) if level is None else level >= result.laws[0].limit
    if level is not None and not reached and hours[1] == 0:
        hours = result.at_level(level).hours_to_limit(spread)
    earliest = likely = latest = None
    if reached:
        sure = (
            hours[2] == 0
            if level is None
            else level >= result.laws[0].limit * np.exp(Z_80 * spread)
        )
        words = "has been reached." if sure else "has probably been reached."
    else:
        earliest, likely, latest = (day_of(calendar.day_after(value)) for value in hours)
        if not (earliest and latest) or (latest - earliest).days > WIDEST_INTERVAL_DAYS:
            earliest, likely, latest = earliest if hours[0] else None, None, None
        words = _dates_in_words(earliest, likely, latest, maybe_reached=bool(hours[0] == 0))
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
        expected = f"is expected around {likely} (probably by {latest})" if likely else ""
        return f"{expected or 'cannot be dated'}, but it could have been reached already."
    if likely:
        return f"is expected around {likely} (probably between {earliest} and {latest})."
    if earliest:
        return f"cannot be dated yet, but is not expected before {earliest}."
    return "is not expected within 15 years."
