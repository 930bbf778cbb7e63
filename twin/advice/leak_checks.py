"""Reminders of the leak checks that Regulation (EU) 2024/573, or the site itself, requires."""

import calendar
from datetime import date, timedelta

from models.leak import eu_leak_check_months
from models.refrigerant_data import REFRIGERANTS
from twin.advice.quotes import quote
from twin.advice.situation import Situation
from twin.advice.wording import not_priced
from twin.config.jobs import LEAK_CHECK, LEAK_CHECK_TITLE
from twin.core.display import moment, rounded
from twin.core.leak_rules import proposed_leak_rules
from twin.core.recommendation import Recommendation
from twin.core.units import Dimension
from twin.equipment.base import Circuit

_HFO_SHARE_OF_BLEND = {"R454B": 0.311, "R513A": 0.56}
_LAW = "Regulation (EU) 2024/573"
_NOTICE = timedelta(days=14)


def add_months(day: date, months: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


def leak_check_job(situation: Situation) -> Recommendation | None:
    asset = situation.asset
    if asset.circuit is None:
        return None
    months, reason = _statutory(situation, asset.circuit)
    own = asset.maintenance.leak_check_every
    if not months and not own:
        return None
    checked = situation.last_done(LEAK_CHECK, asset.maintenance.last_leak_check)
    start = situation.day(checked) if checked else _first_seen(situation)
    if own:
        due = start + timedelta(days=max(own.days, 1))
        reason = f"The site checks it every {max(own.days, 1)} days."
    else:
        due = add_months(start, months or 0)
    if checked:
        reason += f" The last check was on {start}."
    else:
        reason += (
            " No check is on record, so one may be due sooner: set maintenance.last_leak_check."
        )
    repair = next((fault.action for fault in asset.faults() if fault.growth == "leak"), None)
    repaired = situation.last_done(repair, None) if repair else None
    follow_up = months and repaired and not (checked and checked >= repaired + timedelta(days=1))
    not_before = None
    if repaired and follow_up:
        not_before = situation.days_after(repaired, 2)
        due = min(max(due, not_before), add_months(situation.day(repaired), 1))
        reason = (
            f"{_LAW}, article 4, requires a check within a month of the repair of "
            f"{situation.day(repaired)}, after at least 24 hours of running."
        )
    notice = min(asset.maintenance.leak_check_notice or _NOTICE, (due - start) / 2)
    remind_on = max(due - max(notice, timedelta()), not_before or date.min)
    price = quote(situation, LEAK_CHECK)
    if price.total is not None:
        reason += f" The job costs {situation.money(price.total)}."
    return Recommendation(
        id=situation.job_id(LEAK_CHECK, f"{checked and start} {repaired if follow_up else ''}"),
        asset=asset.id,
        action=LEAK_CHECK,
        title=LEAK_CHECK_TITLE,
        due=due,
        remind_on=remind_on,
        not_before=not_before,
        verdict="statutory",
        urgency="warning" if remind_on <= situation.today else "info",
        summary=f"{reason} {not_priced(price.missing)}" if price.missing else reason,
        check="Have a certified person check the circuit, and keep the record for five years.",
        currency=situation.site.costs.currency,
        job_cost=price.total,
        travel_cost=None if price.total is None else situation.site.costs.travel_per_visit,
        missing_prices=price.missing,
        assumptions=price.assumptions,
    )


def _first_seen(situation: Situation) -> date:
    baseline, time_ms = situation.report.baseline, situation.history.hours.time_ms
    times = [situation.now, *([baseline.start] if baseline else []), *map(moment, time_ms[:1])]
    return situation.day(min(times))


def _statutory(situation: Situation, circuit: Circuit) -> tuple[int | None, str]:
    display, maintenance = situation.site.display, situation.asset.maintenance
    rules = maintenance.leak_check_rules or proposed_leak_rules(situation.site.timezone.key)
    if rules != "eu" or not circuit.refrigerant or not circuit.charge_kg:
        return None, ""
    data = REFRIGERANTS[circuit.refrigerant]
    tonnes = circuit.charge_kg * data.gwp100 / 1000 if "HFC" in data.family.split("/") else 0
    hfo_share = _HFO_SHARE_OF_BLEND.get(circuit.refrigerant, 1) if "HFO" in data.family else 0
    months = eu_leak_check_months(
        tonnes,
        circuit.charge_kg * hfo_share,
        detection_system=maintenance.leak_detection_system,
        hermetic=maintenance.hermetically_sealed,
    )
    charge = f"{display.amount(circuit.charge_kg, Dimension.MASS)} of {circuit.refrigerant}"
    if tonnes:
        charge += f" ({rounded(tonnes)} tonnes of CO₂ equivalent)"
    return months, f"With {charge}, {_LAW}, article 5, requires a check every {months} months."
