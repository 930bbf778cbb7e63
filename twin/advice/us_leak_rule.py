"""The deadlines of the US leak-rate rule, 40 CFR 84.106, from the refrigerant that was added."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

from models import leak
from models.refrigerant_data import REFRIGERANTS
from twin.advice.history import add_months
from twin.advice.situation import Situation
from twin.config.jobs import LEAK_CHECK
from twin.core.display import milliseconds, moment
from twin.core.recommendation import ServiceRecord
from twin.core.units import Dimension
from twin.equipment.charges import Charge, charges

LAW = "40 CFR 84.106"
_IN_FORCE = date(2026, 1, 1)
_DAYS_TO_REPAIR = 30
_DAYS_WITH_A_SHUTDOWN = 120
_DAYS_TO_FOLLOW_UP = 10
_LOGGED_LATE = timedelta(days=3)
_CHRONIC_SHARE = 1.25


class LegalDeadline(NamedTuple):
    action: str
    start: date
    due: date
    reason: str
    circuits: list[str]
    not_before: date | None = None


class TopUp(NamedTuple):
    """All the refrigerant put into one circuit on one day."""

    day: date
    circuit: str | None
    charge_kg: float
    kg: float
    leak_rate: float
    """As a share of the charge a year."""


def _category(situation: Situation) -> leak.UsCategory | None:
    """None where the rule does not apply. The EPA counts splits and rooftop units as light
    commercial air conditioning, which is exempt, and chillers not (89 FR 82718)."""
    unit, stated = situation.asset.circuit, situation.asset.maintenance.leak_rate_category
    if situation.leak_rules != "us" or unit is None or stated == "exempt":
        return None
    return stated or (None if unit.cools_air else "comfort")


def _is_covered(charge: Charge) -> bool:
    """Of the refrigerants that the twin knows, those with an HFC: the other substitutes have a
    global warming potential under 53."""
    if not (charge.refrigerant and charge.kg):
        return False
    has_hfc = "HFC" in REFRIGERANTS[charge.refrigerant].family.split("/")
    return has_hfc and charge.kg >= leak.US_LEAST_CHARGE_KG


def warning_for_a_leak(situation: Situation, charge: Charge, share_lost: float) -> list[str]:
    if situation.leak_rules != "us" or not _is_covered(charge) or situation.today < _IN_FORCE:
        return []
    if (category := _category(situation)) is None:
        assumed = (
            f"{LAW} is taken to exempt it, as residential or light commercial air conditioning. "
            "If it is larger than that, set maintenance.leak_rate_category."
        )
        return [] if situation.asset.maintenance.leak_rate_category else [assumed]
    if share_lost <= (limit := leak.US_LEAK_RATE_LIMITS[category]):
        return [f"Record the refrigerant added: {LAW} requires a leak rate to be worked out."]
    return [
        f"Replacing this loss is a leak rate over {limit:.0%} a year, so {LAW} requires the "
        f"repair within {_DAYS_TO_REPAIR} days of adding refrigerant. Record what is added."
    ]


def leaking_circuits(situation: Situation, service: ServiceRecord) -> list[str]:
    """A record names no circuit, so it is taken to be for those that were leaking then."""
    leaks = {fault.name for fault in situation.asset.faults() if fault.growth == "leak"}
    return sorted(
        {
            each.circuit
            for each in situation.report.findings
            if each.circuit and each.fault in leaks and each.resolution != "withdrawn"
            if each.onset <= service.time <= (each.resolved or service.time) + _LOGGED_LATE
        }
    )


def _follows_a_retrofit(situation: Situation, day: date, circuit: str | None) -> bool:
    return any(
        timedelta() <= day - situation.day(moment(each.since_ms)) <= _LOGGED_LATE
        for each in situation.asset.retrofits
        if each.circuit in (None, circuit)
    )


def _additions(situation: Situation) -> Iterator[TopUp]:
    """Those since the rule began that need a leak rate, which a retrofit's charge does not.

    The first is spread over 365 days, whatever went before (84.106(b)). Where no finding tells the
    circuit, the smallest one gives the highest rate.
    """
    added: dict[tuple[date, str | None, float], float] = {}
    for service in situation.services:
        day = situation.day(service.time)
        if not service.refrigerant_added_kg or day < _IN_FORCE:
            continue
        held = charges(situation.asset.at(milliseconds(service.time)))
        covered = {name: c.kg for name, c in held.items() if c.kg and _is_covered(c)}
        suspects: list[str | None] = [*leaking_circuits(situation, service)] or [*held]
        if names := [name for name in suspects if name in covered]:
            name = min(names, key=covered.__getitem__)
            key = day, name, covered[name]
            added[key] = added.get(key, 0) + service.refrigerant_added_kg
    last: dict[str | None, date] = {}
    for (day, name, charge_kg), kg in added.items():
        days = (day - last[name]).days if name in last else None
        last[name] = day
        if not _follows_a_retrofit(situation, day, name):
            yield TopUp(day, name, charge_kg, kg, leak.us_leak_rate(kg, charge_kg, days))


def us_deadline(situation: Situation, repair: str) -> LegalDeadline | None:
    """What the rule asks next after a leak rate over the limit: repair, follow-up or inspection."""
    if (category := _category(situation)) is None:
        return None
    limit, additions = leak.US_LEAK_RATE_LIMITS[category], list(_additions(situation))
    over = [each for each in additions if each.leak_rate > limit]
    if not over:
        return None
    repaired = situation.last_done(repair, None)
    # A further top-up does not start the 30 days again.
    waiting = [each for each in over if not repaired or each.day > situation.day(repaired)]
    cause = waiting[0] if waiting else over[-1]
    circuits = [cause.circuit] if cause.circuit else []
    amount = situation.site.display.amount(cause.kg, Dimension.MASS)
    why = (
        f"The {amount} added on {cause.day} is a leak rate of {cause.leak_rate:.0%} a year, over "
        f"the limit of {limit:.0%}. {LAW} requires"
    )
    chronic = _chronic(situation, additions)
    if waiting or not repaired:
        due = cause.day + timedelta(days=_DAYS_TO_REPAIR)
        within = f"{_DAYS_TO_REPAIR} days"
        if category == "industrial":
            within += f", or {_DAYS_WITH_A_SHUTDOWN} if the process must be shut down for it"
        reason = f"{why} the leak to be repaired and tested within {within}.{chronic}"
        return LegalDeadline(repair, cause.day, due, reason, circuits)
    checked = situation.last_done(LEAK_CHECK, situation.asset.maintenance.last_leak_check)
    mended = min(
        (
            s.time
            for s in situation.services
            if s.action == repair and situation.day(s.time) >= cause.day
        ),
        default=repaired,
    )
    if not checked or checked < mended:
        start = situation.day(mended)
        reason = (
            f"{why} a follow-up verification test within {_DAYS_TO_FOLLOW_UP} days of the repair "
            f"of {start}, with the machine running as usual.{chronic}"
        )
        return LegalDeadline(
            LEAK_CHECK, start, start + timedelta(_DAYS_TO_FOLLOW_UP), reason, circuits
        )
    start, months = situation.day(checked), leak.us_inspection_months(category, cause.charge_kg)
    # Inspections end once the next one would fall after a whole year below the limit.
    due = add_months(start, months)
    if situation.asset.maintenance.leak_detection_system or due > add_months(
        cause.day, 12 + months // 2
    ):
        return None
    reason = f"{why} an inspection every {months} months until a year has passed below it.{chronic}"
    return LegalDeadline(LEAK_CHECK, start, due, reason, circuits)


def _chronic(situation: Situation, additions: list[TopUp]) -> str:
    shares: dict[tuple[int, str | None], float] = {}
    for each in additions:
        key = each.day.year, each.circuit
        shares[key] = shares.get(key, 0) + each.kg / each.charge_kg
    for (year, _), share in shares.items():
        due = date(year + 1, 3, 1)
        if share >= _CHRONIC_SHARE and situation.today <= due:
            return f" It took {share:.0%} of its charge in {year}: report it to the EPA by {due}."
    return ""
