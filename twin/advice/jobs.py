"""One job: whether it is worth doing, by when, and what waiting costs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from models.arrays import Array
from models.economics import payback_days
from models.forecast import Trajectory
from models.refrigerant_data import REFRIGERANTS
from models.upkeep import cleaning_time
from twin.advice.operation import own_waste
from twin.advice.quotes import Quote, quote
from twin.advice.signs import excess_by_approach, measured_excess, onset_ms
from twin.advice.situation import Situation
from twin.advice.trends import Trend, fouling_trend, leak_trend
from twin.advice.usage import money_for
from twin.advice.water import with_water
from twin.advice.wording import summary
from twin.core.display import milliseconds
from twin.core.recommendation import Leakage, Recommendation, Verdict, Waste
from twin.core.results import Finding
from twin.equipment.fault import Fault

DAYS_TO_REPAIR = {"critical": 0, "warning": 14, "info": 60}
"""From the day on which a finding opens, where economics do not set the date."""
SOON_DAYS = 30
_MONTH_DAYS = 30
_SMALLEST_CLEAR_EXCESS = 0.03
"""Below it, the drift of a power reference through the seasons can hide a fault's waste."""
_SLOWEST_PAYBACK_DAYS = 5 * 365
_LONGEST_UNPRICED_WAIT_DAYS = 60
_TOLERABLE_CAPACITY_LOSS = 0.10
"""Beyond it fouling costs comfort and risks trips, which no tariff prices."""


@dataclass(frozen=True)
class Timing:
    verdict: Verdict
    due: date | None
    interval_run_hours: float | None = None


def job_for_finding(
    situation: Situation, finding: Finding, others: Sequence[Recommendation] = ()
) -> Recommendation:
    """`others` are the machine's jobs so far, whose waste this one must not count again."""
    fault = situation.asset.fault(finding.fault)
    if finding.state == "suspected":
        return _job(
            situation, fault, finding, Timing("watch", None), quote(situation, fault.action)
        )
    if finding.category == "operation":
        return _operation_job(situation, fault, finding, others)
    (excess, basis), leak = _excess(situation, fault, finding), _leakage(situation, fault, finding)
    price = quote(situation, fault.action, leak.lost_kg if leak else None)
    fouling = trend = None
    if situation.can_forecast:
        fouling = fouling_trend(situation, fault, finding, excess)
        trend = leak_trend(situation, fault, finding, leak.share_lost) if leak else fouling
    if leak and trend:
        leak = _with_next_month(leak, trend.trajectory)
    trajectory = _scaled_to_reach(fouling.trajectory, excess) if fouling and excess else None
    job = _job(situation, fault, finding, Timing("needed", None), price, trend, leak)
    if fault.wastes_water:
        job = with_water(situation, job, finding)
    elif excess is not None:
        job = _with_waste(situation, job, excess, trajectory)
        wasted = _wasted_so_far(situation, finding, finding.extra_energy_kwh)
        assumptions = [basis, *job.assumptions]
        job = job.model_copy(update={"wasted_so_far": wasted, "assumptions": assumptions})

    return _finished(situation, job, _timing(situation, finding, job, trajectory), finding)


def _operation_job(
    situation: Situation, fault: Fault, finding: Finding, others: Sequence[Recommendation]
) -> Recommendation:
    job = _job(situation, fault, finding, Timing("needed", None), quote(situation, fault.action))
    excess, so_far_kwh, basis = own_waste(situation, finding, others, _MONTH_DAYS)
    if excess is not None:
        job = _with_waste(situation, job, excess, None)
    wasted, assumptions = _wasted_so_far(situation, finding, so_far_kwh), [basis, *job.assumptions]
    job = job.model_copy(update={"wasted_so_far": wasted, "assumptions": assumptions})
    return _finished(situation, job, _timing(situation, finding, job, None), finding)


def _timing(
    situation: Situation, finding: Finding, job: Recommendation, trajectory: Trajectory | None
) -> Timing:
    """The verdict and due date. `trajectory` is given for fouling, which returns after cleaning."""
    opened = situation.day(finding.opened or finding.onset)
    usual = Timing("needed", opened + timedelta(days=DAYS_TO_REPAIR[finding.urgency]))
    if finding.urgency == "critical":
        return replace(usual, verdict="urgent")
    capacity_lost = -((finding.severity and finding.severity.capacity_change) or 0)
    if trajectory and capacity_lost <= _TOLERABLE_CAPACITY_LOSS:
        is_filter = situation.asset.fault(finding.fault).growth == "filter_dust"
        if not is_filter and (best := _by_cost(situation, trajectory, job.job_cost)):
            return replace(best, due=best.due and max(best.due, opened))
        latest = opened + timedelta(days=_LONGEST_UNPRICED_WAIT_DAYS)
        return Timing(
            "needed", min(max(_limit_day(situation, trajectory) or latest, opened), latest)
        )
    if (job.payback_days or math.inf) <= _SLOWEST_PAYBACK_DAYS:
        return replace(usual, verdict="worth_doing")
    priced = job.month_of_delay.money is not None and job.job_cost is not None
    return Timing("not_yet", None) if priced and finding.urgency == "info" else usual


def preventive_job(situation: Situation, fault: Fault, trend: Trend) -> Recommendation | None:
    """Cleaning by the model and the run hours alone, for a machine whose fouling cannot be seen."""
    price = quote(situation, fault.action)
    timing = _by_cost(situation, trend.trajectory, price.total)
    if timing is None:
        if (limit_day := _limit_day(situation, trend.trajectory)) is None:
            return None
        timing = Timing("needed", limit_day)
    job = _job(situation, fault, None, timing, price, trend)
    excess = float(trend.trajectory.level_after(np.zeros(1))[0])
    return _finished(situation, _with_waste(situation, job, excess, trend.trajectory), timing, None)


def _job(
    situation: Situation,
    fault: Fault,
    finding: Finding | None,
    timing: Timing,
    price: Quote,
    trend: Trend | None = None,
    leak: Leakage | None = None,
) -> Recommendation:
    point = finding.point if finding else None
    sensor = f": {situation.asset.quantities[point].label}" if point else ""
    job = Recommendation(
        id=situation.job_id(fault.action, finding.id if finding else ""),
        asset=situation.asset.id,
        action=fault.action,
        title=fault.action_title + sensor,
        due=timing.due,
        verdict=timing.verdict,
        urgency="info",
        summary="",
        check=finding.check if finding else fault.check,
        fault=fault.name,
        finding_id=finding.id if finding else None,
        category=finding.category if finding else None,
        currency=situation.site.costs.currency,
        job_cost=price.total,
        travel_cost=None if price.total is None else situation.site.costs.travel_per_visit,
        outlook=trend.outlook if trend else None,
        leak=leak,
        missing_prices=price.missing,
        assumptions=[*price.assumptions, *([trend.assumption] if trend else [])],
    )
    return job.model_copy(update={"summary": summary(situation, job, finding)})


def _finished(
    situation: Situation, job: Recommendation, timing: Timing, finding: Finding | None
) -> Recommendation:
    job = job.model_copy(
        update={
            "verdict": timing.verdict,
            "due": timing.due,
            "remind_on": timing.due,
            "best_interval_run_hours": timing.interval_run_hours,
            "urgency": finding.urgency if finding and timing.verdict != "not_yet" else "info",
        }
    )
    return job.model_copy(update={"summary": summary(situation, job, finding)})


def _excess(situation: Situation, fault: Fault, finding: Finding) -> tuple[float | None, str]:
    """The finding's share of the machine's recent extra energy, and its basis in words."""
    if finding not in situation.machine_faults:
        return None, ""
    history, since_ms, faults = situation.history, onset_ms(finding), len(situation.machine_faults)
    whole = history.recent_mean(*measured_excess(history), since_ms)
    measured = None if whole is None else max(whole, 0) / faults
    by_approach = excess_by_approach(history, fault)
    implied = (by_approach and history.recent_mean(*by_approach, since_ms)) or 0
    if measured is not None:
        implied = min(implied, _SMALLEST_CLEAR_EXCESS)
    if implied > (measured or 0):
        return implied, (
            f"It uses about {implied:.1%} more energy, going by the approach temperature: the "
            "power readings cannot show it."
        )
    if not measured:
        return measured, "No extra energy can be measured."
    shared = f", its equal share among {faults} faults" if faults > 1 else ""
    return measured, f"It uses {measured:.1%} more energy, as measured of late{shared}."


def _leakage(situation: Situation, fault: Fault, finding: Finding) -> Leakage | None:
    circuit = situation.asset.circuit
    share = finding.severity.value if finding.severity else 0
    if fault.growth != "leak" or share <= 0 or circuit is None:
        return None
    if circuit.charge_kg is None:
        return Leakage(share_lost=share)
    lost_kg = share * circuit.charge_kg
    name = circuit.refrigerant
    tonnes = lost_kg * REFRIGERANTS[name].gwp100 / 1000 if name else None
    return Leakage(share_lost=share, lost_kg=lost_kg, co2e_tonnes=tonnes)


def _with_next_month(leak: Leakage, trajectory: Trajectory) -> Leakage:
    if leak.lost_kg is None:
        return leak
    now, then = trajectory.level_after(np.array([0.0, 24 * _MONTH_DAYS]))
    return leak.model_copy(update={"next_month_kg": (then - now) * leak.lost_kg / leak.share_lost})


def _scaled_to_reach(trajectory: Trajectory, excess: float) -> Trajectory:
    """The trajectory, scaled up if the measured excess is beyond the end of its growth law."""
    law = trajectory.law
    if excess <= law.level[-1]:
        return trajectory
    return Trajectory(
        law.scaled_to(law.limit * excess / law.level[-1]), law.hours[-1], trajectory.pace
    )


def _limit_day(situation: Situation, trajectory: Trajectory) -> date | None:
    return situation.day_at(
        (trajectory.law.hours_to_limit - trajectory.age_hours) / trajectory.pace
    )


def _by_cost(situation: Situation, trajectory: Trajectory, job_cost: float | None) -> Timing | None:
    """The cleaning date with the least cost in the long run; None without prices."""
    per_run_hour = situation.usage.money_a_run_hour
    if per_run_hour is None or job_cost is None:
        return None
    best = cleaning_time(trajectory, per_run_hour, job_cost)
    due = situation.day_at(best.hours_from_now)
    soon = due is not None and due <= situation.days_after(situation.now, SOON_DAYS)
    interval = best.interval_hours if math.isfinite(best.interval_hours) else None
    return Timing("worth_doing" if soon else "not_yet", due, interval)


def _with_waste(
    situation: Situation, job: Recommendation, excess: float, trajectory: Trajectory | None
) -> Recommendation:
    usage, tariff = situation.usage, situation.tariff
    hours = usage.calendar.elapsed_hours
    left_alone: Array = np.full(hours.size, excess)
    repaired = np.zeros(hours.size)
    if trajectory:
        left_alone += trajectory.level_after(hours) - trajectory.level_after(0 * hours)
        repaired = replace(trajectory, age_hours=0).level_after(hours)
    update: dict[str, object] = {
        "month_of_delay": usage.waste(left_alone[:_MONTH_DAYS]),
        "assumptions": [*usage.assumptions, tariff.words, *job.assumptions],
    }
    if tariff.per_kwh is None:
        update["missing_prices"] = [tariff.key, *job.missing_prices]
    if usage.money_a_day is not None and job.job_cost is not None:
        saved = (left_alone - repaired) * usage.money_a_day[usage.calendar.months]
        update["payback_days"] = payback_days(saved, job.job_cost)
    return job.model_copy(update=update)


def _wasted_so_far(situation: Situation, finding: Finding, kwh: float | None) -> Waste:
    if kwh is None:
        return Waste()
    money = money_for(situation.history, situation.tariff, milliseconds(finding.onset), kwh)
    return situation.usage.priced(kwh, money)
