"""Reminders of what EU or US law on refrigerant leaks, or the site itself, requires."""

from collections.abc import Sequence
from datetime import date, timedelta

from models.leak import eu_leak_check_months
from models.refrigerant_data import REFRIGERANTS
from twin.advice.circuits import assumed_charges, on_circuits
from twin.advice.history import add_months
from twin.advice.quotes import quote
from twin.advice.situation import Situation
from twin.advice.us_leak_rule import LegalDeadline, leaking_circuits, us_deadline
from twin.advice.wording import not_priced
from twin.config.jobs import LEAK_CHECK, LEAK_CHECK_TITLE
from twin.core.display import moment, rounded
from twin.core.recommendation import Recommendation
from twin.core.units import Dimension
from twin.equipment.charges import Charge, charges
from twin.equipment.fault import Fault

_HFO_SHARE_OF_BLEND = {"R454B": 0.311, "R513A": 0.56}
_LAW = "Regulation (EU) 2024/573"
_NOTICE = timedelta(days=14)
_CHECKS = {
    "eu": "Have a certified person check the circuit, and keep the record for five years.",
    "us": "Have a certified technician check the circuit, and keep the record for three years.",
    "none": "Check the circuit for leaks, and keep the record.",
}
_REPAIR = "Have a certified technician find and repair the leak, and test the repair."


def leak_law_jobs(situation: Situation, others: Sequence[Recommendation]) -> list[Recommendation]:
    """The next leak check, and a repair that US law requires unless `others` has it already."""
    if situation.asset.circuit is None:
        return []
    leak = next((fault for fault in situation.asset.faults() if fault.growth == "leak"), None)
    repair = leak.action if leak else None
    checks, jobs = [_next_check(situation, repair)], []
    if leak and (deadline := us_deadline(situation, leak.action)):
        if deadline.action == LEAK_CHECK:
            checks.append((deadline, f"{deadline.start} {deadline.due}"))
        elif not any(
            job.action == repair and job.due and set(deadline.circuits) <= set(job.circuits)
            for job in others
        ):
            jobs.append(_job(situation, deadline, str(deadline.start), leak))
    if first := min(filter(None, checks), key=lambda check: check[0].due, default=None):
        jobs.append(_job(situation, *first))
    return jobs


def _next_check(situation: Situation, repair: str | None) -> tuple[LegalDeadline, str] | None:
    """By the EU's rule or the site's own interval, with what tells it from the one before."""
    maintenance, held = situation.asset.maintenance, charges(situation.asset)
    required = {name: each for name, c in held.items() if (each := _statutory(situation, c))}
    own = maintenance.leak_check_every
    if not required and not own:
        return None
    checked = situation.last_done(LEAK_CHECK, maintenance.last_leak_check)
    start = situation.day(checked) if checked else _first_seen(situation)
    circuits = []
    if own:
        due = start + timedelta(days=max(own.days, 1))
        reason = f"The site checks it every {max(own.days, 1)} days."
    else:
        # The log has one check for the unit, so all its circuits go by the shortest interval.
        name = min(required, key=required.__getitem__)
        (months, charge), circuits = required[name], [each for each in required if each]
        due, where = add_months(start, months), f" in circuit {name}" if name else ""
        reason = f"With {charge}{where}, {_LAW}, article 5, requires a check every {months} months."
    if checked:
        reason += f" The last check was on {start}."
    else:
        reason += (
            " No check is on record, so one may be due sooner: set maintenance.last_leak_check."
        )
    done = situation.last_service(repair) if repair else None
    mended = leaking_circuits(situation, done) if done else []
    is_covered = not required.keys().isdisjoint(mended) if mended else bool(required)
    if not done or not is_covered or (checked and checked >= done.time + timedelta(days=1)):
        return LegalDeadline(LEAK_CHECK, start, due, reason, circuits), f"{checked and start} "
    not_before, latest = situation.days_after(done.time, 2), add_months(situation.day(done.time), 1)
    reason = (
        f"{_LAW}, article 4, requires a check within a month of the repair of "
        f"{situation.day(done.time)}, after at least 24 hours of running."
    )
    follow_up = LegalDeadline(
        LEAK_CHECK, start, min(max(due, not_before), latest), reason, circuits, not_before
    )
    return follow_up, f"{checked and start} {done.time}"


def _job(
    situation: Situation, deadline: LegalDeadline, cause: str, repair: Fault | None = None
) -> Recommendation:
    action, start, due, reason, circuits, not_before = deadline
    asset = situation.asset
    notice = min(asset.maintenance.leak_check_notice or _NOTICE, (due - start) / 2)
    remind_on = start if repair else max(due - max(notice, timedelta()), not_before or date.min)
    price = quote(situation, action, circuits)
    if price.total is not None:
        reason += f" The job costs {situation.money(price.total)}."
    return Recommendation(
        id=situation.job_id(action, cause),
        asset=asset.id,
        action=action,
        title=on_circuits(repair.action_title if repair else LEAK_CHECK_TITLE, circuits),
        circuits=circuits,
        due=due,
        remind_on=remind_on,
        not_before=not_before,
        verdict="statutory",
        urgency="warning" if remind_on <= situation.today else "info",
        summary=f"{reason} {not_priced(price.missing)}" if price.missing else reason,
        check=_REPAIR if repair else _CHECKS[situation.leak_rules],
        currency=situation.costs.currency,
        job_cost=price.total,
        travel_cost=None if price.total is None else situation.costs.travel_per_visit,
        missing_prices=price.missing,
        assumptions=[*assumed_charges(list(charges(asset).values())), *price.assumptions],
    )


def _first_seen(situation: Situation) -> date:
    report, time_ms = situation.report, situation.history.hours.time_ms
    baselines = filter(None, [report.baseline, *(part.baseline for part in report.parts)])
    times = [situation.now, *(each.start for each in baselines), *map(moment, time_ms[:1])]
    return situation.day(min(times))


def _statutory(situation: Situation, charge: Charge) -> tuple[int, str] | None:
    """The months between the EU's checks of one circuit, and its charge in words."""
    if situation.leak_rules != "eu" or not charge.refrigerant or not charge.kg:
        return None
    data, maintenance = REFRIGERANTS[charge.refrigerant], situation.asset.maintenance
    tonnes = charge.kg * data.gwp100 / 1000 if "HFC" in data.family.split("/") else 0
    hfo_share = _HFO_SHARE_OF_BLEND.get(charge.refrigerant, 1) if "HFO" in data.family else 0
    months = eu_leak_check_months(
        tonnes,
        charge.kg * hfo_share,
        detection_system=maintenance.leak_detection_system,
        hermetic=maintenance.hermetically_sealed,
    )
    words = f"{situation.site.display.amount(charge.kg, Dimension.MASS)} of {charge.refrigerant}"
    if tonnes:
        words += f" ({rounded(tonnes)} tonnes of CO₂ equivalent)"
    return (months, words) if months else None
