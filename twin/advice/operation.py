"""The energy that an operation finding wastes, less what the machine's other jobs count."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from twin.advice.situation import Situation
from twin.core.recommendation import Recommendation
from twin.core.results import Finding


class OwnWaste(NamedTuple):
    """An amount is None where it is not known, or where other jobs count all of it."""

    excess: float | None
    """As a share of the machine's energy in the days to come."""
    so_far_kwh: float | None
    basis: str


def own_waste(
    situation: Situation, finding: Finding, others: Sequence[Recommendation], days: int
) -> OwnWaste:
    """A poor kW/ton holds a fault's extra energy too, so the two are taken to overlap in full.

    `days` is the length of the other jobs' `month_of_delay`.
    """
    usage, kw, kwh = situation.usage, finding.extra_power_kw, finding.extra_energy_kwh
    if kw is None and kwh is not None and (run := situation.run_hours_since(finding.onset)):
        kw = kwh / run
    counted = sum(job.month_of_delay.kwh or 0 for job in others if job.finding_id)
    counted_so_far = sum(job.wasted_so_far.kwh or 0 for job in others)
    so_far = kwh - counted_so_far if kwh is not None and kwh > counted_so_far else None
    whole = usage.waste(np.ones(days)).kwh
    if kw is None or not whole:
        return OwnWaste(None, so_far, "Its extra energy is not known.")
    month = kw * float(usage.calendar.hours_a_day[usage.calendar.months[:days]].sum())
    if counted and month <= counted:
        return OwnWaste(None, so_far, "Its extra energy is counted in the machine's other jobs.")
    excess = max(month - counted, 0) / whole
    beyond = ", beyond what the machine's other jobs count" if counted else ""
    return OwnWaste(excess, so_far, f"It accounts for {excess:.1%} of the energy{beyond}.")
