"""The job for a finding, or for a cleaning by run hours: what it is, and what it costs."""

from collections.abc import Sequence

from twin.advice.appraisal import MONTH_DAYS, Appraisal, Figures, appraise, figures
from twin.advice.circuits import on_circuits
from twin.advice.excess import Excess, present_excess
from twin.advice.leaks import leak_outlook
from twin.advice.operation import own_waste
from twin.advice.quotes import Quote, quote
from twin.advice.situation import Situation
from twin.advice.trends import Trend, fouling_trend
from twin.advice.usage import past_waste
from twin.advice.water import water_waste
from twin.advice.wording import summary
from twin.core.display import milliseconds
from twin.core.recommendation import Recommendation
from twin.core.results import Finding
from twin.equipment.fault import Fault


def job_for_findings(
    unit: Situation, findings: Sequence[Finding], others: Sequence[Recommendation] = ()
) -> Recommendation:
    """For one fault, on one circuit or on several. The first finding gives the job its id.

    `others` are the machine's jobs so far, whose waste this one must not count again.
    """
    first = findings[0]
    active = [each for each in findings if each.state == "active"]
    worst = max(active, key=lambda each: each.severity.value if each.severity else 0, default=first)
    finding = worst.model_copy(update={"opened": first.opened})
    situation = unit.showing(finding)
    fault, circuits = (
        situation.fault(finding.fault),
        sorted(f.circuit for f in findings if f.circuit),
    )
    job = _job(situation, fault, first, circuits)
    if not active:
        job = _priced(situation, job, quote(situation, fault.action, circuits))
        return _finished(situation, job, Appraisal("watch", None), finding)

    if finding.category == "operation":
        share, so_far_kwh, basis = own_waste(situation, finding, others, MONTH_DAYS)
        excess = Excess(share, basis)
    else:
        excess = present_excess(situation, fault, worst, len(active))
        so_far_kwh = sum(each.extra_energy_kwh or 0 for each in active)
    trend = None
    if situation.can_forecast and excess.share:
        trend = fouling_trend(situation, fault, finding, excess.share)
    job = _with_trend(job, trend)
    if fault.growth == "leak":
        leak, outlook, assumptions = leak_outlook(situation, fault, finding)
        job = job.model_copy(update={"leak": leak, "outlook": outlook, "assumptions": assumptions})
    lost_kg = job.leak.lost_kg if job.leak else None
    job = _priced(situation, job, quote(situation, fault.action, circuits, lost_kg))

    if fault.wastes_water:
        job, money = water_waste(situation, job, finding)
    else:
        job, money = _with_waste(situation, job, excess, trend)
        if so_far_kwh:  # none that can be measured is not known to be none
            onset_ms = min(milliseconds(each.onset) for each in active)
            wasted = past_waste(situation.history, situation.tariffs, onset_ms, so_far_kwh)
            job = job.model_copy(update={"wasted_so_far": wasted})
    appraisal = appraise(situation, finding, money, trend, fault.growth)
    return _finished(situation, job, appraisal, finding)


def preventive_job(situation: Situation, fault: Fault, trend: Trend) -> Recommendation | None:
    """Cleaning by the model and the run hours alone, for a machine whose fouling cannot be seen."""
    job = _with_trend(_job(situation, fault, None, []), trend)
    job = _priced(situation, job, quote(situation, fault.action))
    job, money = _with_waste(situation, job, Excess(trend.trajectory.level, ""), trend)
    appraisal = appraise(situation, None, money, trend, fault.growth)
    if appraisal.verdict == "needed" and appraisal.due is None:
        return None
    return _finished(situation, job, appraisal, None)


def _job(
    situation: Situation, fault: Fault, finding: Finding | None, circuits: list[str]
) -> Recommendation:
    point = finding.point if finding else None
    sensor = f": {situation.part_asset.quantities[point].label}" if point else ""
    return Recommendation(
        id=situation.job_id(fault.action, finding.id if finding else ""),
        asset=situation.asset.id,
        action=fault.action,
        title=on_circuits(fault.action_title + sensor, circuits),
        circuits=circuits,
        due=None,
        verdict="watch",
        urgency="info",
        summary="",
        check=finding.check if finding else fault.check,
        fault=fault.name,
        finding_id=finding.id if finding else None,
        category=finding.category if finding else None,
        currency=situation.costs.currency,
    )


def _with_trend(job: Recommendation, trend: Trend | None) -> Recommendation:
    if trend is None:
        return job
    return job.model_copy(update={"outlook": trend.outlook, "assumptions": [trend.assumption]})


def _priced(situation: Situation, job: Recommendation, price: Quote) -> Recommendation:
    return job.model_copy(
        update={
            "job_cost": price.total,
            "travel_cost": None if price.total is None else situation.costs.travel_per_visit,
            "missing_prices": price.missing,
            "assumptions": [*price.assumptions, *job.assumptions],
        }
    )


def _with_waste(
    situation: Situation, job: Recommendation, excess: Excess, trend: Trend | None
) -> tuple[Recommendation, Figures]:
    assumptions, missing, money = [excess.basis] if excess.basis else [], [], Figures()
    if excess.share is not None:
        usage, tariff = situation.weighted_usage(excess.weights), situation.tariff
        money = figures(situation, usage, excess.share, trend, job.job_cost)
        if trend and money.month_outweighs_job and money.payback_days is None:
            assumptions.append("It fouls too fast for cleaning alone to pay: find the cause.")
        assumptions += [*usage.assumptions, tariff.words]
        missing = [tariff.key] if tariff.per_kwh is None else []
    update = {
        "assumptions": [*assumptions, *job.assumptions],
        "missing_prices": [*missing, *job.missing_prices],
    }
    return job.model_copy(update=update), money


def _finished(
    situation: Situation, job: Recommendation, appraisal: Appraisal, finding: Finding | None
) -> Recommendation:
    money, waits = appraisal.figures, appraisal.verdict in ("not_yet", "watch")
    job = job.model_copy(
        update={
            "verdict": appraisal.verdict,
            "due": appraisal.due,
            "remind_on": appraisal.due,
            "month_of_delay": money.month_of_delay,
            "payback_days": money.payback_days,
            "best_interval_run_hours": money.interval_run_hours,
            "urgency": finding.urgency if finding and not waits else "info",
        }
    )
    return job.model_copy(update={"summary": summary(situation, job, finding)})
