"""Keeps a stored job's date and cost of waiting still while their estimates only wander.

Both follow the last days' weather and load. Staff plan by them, and a calendar shows the date.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from twin.advice.wording import with_figures
from twin.core.display import Display
from twin.core.recommendation import Recommendation, Waste


@dataclass(frozen=True)
class SteadinessSettings:
    """Our estimates. Larger ones hold a figure longer, and let it lag a growing fault more."""

    waste_share: float = 0.15
    """The change in a month's waste at which the figures are replaced. It wanders by about 5 % a
    day on simulated machines whose fault has stopped growing."""
    due_days: int = 3
    price_share: float = 0.005
    """A larger change in the price of the wasted energy is a new tariff."""


STEADINESS = SteadinessSettings()
_FIGURES = ("due", "remind_on", "month_of_delay", "payback_days")


def _is_near(held: Waste, new: Waste) -> bool:
    if held.kwh and new.kwh and held.money and new.money:
        prices = held.money / held.kwh, new.money / new.kwh
        if not math.isclose(*prices, rel_tol=STEADINESS.price_share):
            return False
    return all(
        before == now or (before and now and abs(now / before - 1) < STEADINESS.waste_share)
        for (_, before), (_, now) in zip(held, new, strict=True)
    )


def _holds(held: Recommendation, new: Recommendation, today: date) -> bool:
    if (held.verdict, held.job_cost, held.circuits) != (new.verdict, new.job_cost, new.circuits):
        return False
    if held.due != new.due:
        # A deadline is no estimate, and a job that has fallen due must be announced.
        if new.verdict == "urgent" or held.due is None or new.due is None:
            return False
        if abs((new.due - held.due).days) > STEADINESS.due_days or new.due <= today < held.due:
            return False
    return _is_near(held.month_of_delay, new.month_of_delay)


def steadied(
    before: Iterable[Recommendation], after: Iterable[Recommendation], today: date, display: Display
) -> list[Recommendation]:
    """The new jobs. A job's figures are kept or replaced together, so that they agree."""
    held = {job.id: job for job in before}
    return [
        with_figures(job, {name: getattr(held[job.id], name) for name in _FIGURES}, display)
        if job.id in held and job.verdict != "statutory" and _holds(held[job.id], job, today)
        else job
        for job in after
    ]
