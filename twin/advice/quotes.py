"""What a job costs, from the site's own prices."""

from collections.abc import Sequence
from dataclasses import dataclass

from models.economics import labour_hours
from twin.advice.situation import Situation
from twin.config.jobs import LEAK_CHECK
from twin.equipment.charges import charges

_LEAK_CHECK_HOURS = (1, 2)
"""Labour on a split, and on a chiller. Our estimate."""
_USUAL_COP = 3
"""Gives the size of a machine without a rating from its peak power. Our estimate."""


@dataclass(frozen=True)
class Quote:
    total: float | None
    """With travel."""
    missing: list[str]
    assumptions: list[str]


def quote(
    situation: Situation,
    action: str,
    circuits: Sequence[str] = (),
    refrigerant_kg: float | None = None,
) -> Quote:
    """At today's prices, for some circuits or else for the whole unit."""
    costs, asset = situation.costs, situation.asset
    job = asset.maintenance.jobs.get(action) or costs.jobs.get(action)
    missing, assumptions = [], []
    if job and job.price is not None:
        work = job.price
    else:
        hours = job.hours if job else None
        if hours is None:
            hours = _usual_hours(situation, action, circuits)
            assumptions.append(
                f"The job is assumed to take {hours:g} h. Set costs.jobs.{action}.hours to your "
                "own figure, or to 0 if the parts' price includes the labour."
                if job
                else f"The job is assumed to take {hours:g} h, with no parts. Set "
                f"costs.jobs.{action} to your own figure."
            )
        if hours and costs.labour_per_hour is None:
            return Quote(None, ["costs.labour_per_hour"], [])
        work = hours * (costs.labour_per_hour or 0) + ((job.parts or 0) if job else 0)
        if refrigerant_kg and costs.refrigerant_per_kg is None:
            missing.append("costs.refrigerant_per_kg")
        work += (refrigerant_kg or 0) * (costs.refrigerant_per_kg or 0)
    if costs.travel_per_visit is None:
        assumptions.append("Travel is not counted: costs.travel_per_visit is not set.")
    return Quote(work + (costs.travel_per_visit or 0), missing, assumptions)


def _usual_hours(situation: Situation, action: str, circuits: Sequence[str]) -> float:
    asset = situation.asset
    faults = (*asset.faults(), *situation.part_asset.faults())
    small, large = {LEAK_CHECK: _LEAK_CHECK_HOURS, **{f.action: f.hours for f in faults}}[action]
    if (unit := asset.circuit) is None:
        return large
    peak_kw = float(situation.history.healthy_kwh.max(initial=0))
    if not (capacity_kw := unit.rated_capacity_kw or _USUAL_COP * peak_kw):
        return small if unit.cools_air else large
    share = len(circuits) / len(charges(asset)) if circuits else 1
    return labour_hours(share * capacity_kw, small, large)
