"""What a job costs, from the site's own prices."""

from dataclasses import dataclass

from twin.advice.situation import Situation
from twin.config.jobs import LEAK_CHECK
from twin.equipment.base import Asset

_LEAK_CHECK_HOURS = (1, 2)
"""Labour on a split, and on anything larger. Our estimate."""


@dataclass(frozen=True)
class Quote:
    total: float | None
    """With travel."""
    missing: list[str]
    assumptions: list[str]


def quote(situation: Situation, action: str, refrigerant_kg: float | None = None) -> Quote:
    costs, asset = situation.site.costs, situation.asset
    job = asset.maintenance.jobs.get(action) or costs.jobs.get(action)
    missing, assumptions = [], []
    if job and job.price is not None:
        work = job.price
    else:
        hours = (job.hours or 0) if job else _usual_hours(asset, action)
        if hours and costs.labour_per_hour is None:
            return Quote(None, ["costs.labour_per_hour"], [])
        work = hours * (costs.labour_per_hour or 0) + ((job.parts or 0) if job else 0)
        if job is None:
            assumptions.append(
                f"The job is assumed to take {hours:g} h, with no parts. Set costs.jobs.{action} "
                "to your own figure."
            )
        if refrigerant_kg and costs.refrigerant_per_kg is None:
            missing.append("costs.refrigerant_per_kg")
        work += (refrigerant_kg or 0) * (costs.refrigerant_per_kg or 0)
    if costs.travel_per_visit is None:
        assumptions.append("Travel is not counted: costs.travel_per_visit is not set.")
    return Quote(work + (costs.travel_per_visit or 0), missing, assumptions)


def _usual_hours(asset: Asset, action: str) -> float:
    hours = {LEAK_CHECK: _LEAK_CHECK_HOURS, **{f.action: f.hours for f in asset.faults()}}
    on_a_split, on_the_rest = hours[action]
    return on_a_split if asset.circuit and asset.circuit.cools_air else on_the_rest
