"""After a service: has the fault gone, and what does that save? Both by the old baseline."""

from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from models.arrays import Mask
from models.economics import IntervalEstimate, mean_drop
from models.season import DAYS_IN_MONTH
from twin.advice.situation import Situation
from twin.core.display import milliseconds, rounded
from twin.core.recommendation import Outcome, Saving, ServiceRecord, Verification
from twin.core.results import Finding

HOURS_TO_JUDGE = 24
"""Of steady running, after which a finding that is still active has outlived the service."""
_DAYS_TO_JUDGE_A_SENSOR = timedelta(days=3)
"""By the calendar, as a bad sensor may keep every hour from being judged."""
_DAYS_TO_JUDGE_OPERATION = timedelta(days=14)
"""By the calendar, as such a finding rests on whole days of running. Our estimate."""
_FADED = 0.4
_LEAST_HOURS, _MOST_HOURS = 6, 150
_LOGGED_LATE = timedelta(days=3)


def verify(unit: Situation, service: ServiceRecord) -> Verification:
    """On the finding's circuit, in the mode with the most hours on both sides of the service."""
    finding = _finding_served(unit, service)
    earlier = [each.time for each in unit.services if each.time < service.time - _LOGGED_LATE]
    start_ms = max(map(milliseconds, [*earlier, *([finding.onset] if finding else [])]), default=0)
    parts = unit.parts_of(finding.circuit if finding else None)
    situation, before, after, end = max(
        (_sides(part, service, start_ms) for part in parts),
        key=lambda each: (min(each.before.sum(), each.after.sum()), each.before.sum()),
    )
    excess = situation.history.hours["excess"]
    then, since = (excess[side & np.isfinite(excess)] for side in (before, after))
    share = None
    if min(then.size, since.size) >= _LEAST_HOURS:
        share = mean_drop(then[-_MOST_HOURS:], since[:_MOST_HOURS])
    outcome, words = _outcome(situation, service, finding, after, end)
    if finding is None:
        words += _shift_after(situation, service, saves=bool(share and share.low > 0))
    energy = situation.usage.energy
    # A corrected sensor changes what the machine seems to use, and saves nothing.
    if share is None or energy is None or _is_of_the_data(unit, service):
        return Verification(service=service, outcome=outcome, summary=words)
    kwh = share.times(float(energy.kwh_a_day @ DAYS_IN_MONTH))
    # At the tariff of its own day, so that a later change does not price it again.
    tariff = unit.tariffs.each[unit.tariffs.place(unit.day(service.time))]
    money = None
    if tariff.per_kwh is not None:
        money = share.times(float(energy.money_a_day(tariff) @ DAYS_IN_MONTH))
    return Verification(
        service=service,
        outcome=outcome,
        summary=f"{words} {_saving_in_words(situation, share, kwh, money)}",
        share_saved=Saving(**vars(share)),
        kwh_a_year=Saving(**vars(kwh)),
        money_a_year=Saving(**vars(money)) if money else None,
    )


def _is_of_the_data(unit: Situation, service: ServiceRecord) -> bool:
    return any(f.action == service.action and f.category == "data" for f in unit.asset.faults())


class _Sides(NamedTuple):
    """One part's judged hours on each side of a service."""

    situation: Situation
    before: Mask
    after: Mask
    end: datetime | None


def _sides(part: Situation, service: ServiceRecord, start_ms: int) -> _Sides:
    history, time_ms, end = (
        part.history,
        milliseconds(service.time),
        _end_of_evidence(part, service),
    )
    before = history.judged & history.between(start_ms, time_ms)
    after = history.judged & history.between(time_ms, milliseconds(end) if end else None)
    return _Sides(part, before, after, end)


def _end_of_evidence(situation: Situation, service: ServiceRecord) -> datetime | None:
    """When the evidence for this service ends: at a repeat of the job, or at a new baseline."""
    ends = [
        other.time
        for other in situation.services
        if other.action == service.action and other.time > service.time
    ]
    baseline = situation.baseline
    if baseline and baseline.end > service.time:
        ends.append(max(baseline.start, service.time))
    return min(ends, default=None)


def _finding_served(situation: Situation, service: ServiceRecord) -> Finding | None:
    faults = {fault.name for fault in situation.asset.faults() if fault.action == service.action}
    served = [
        finding
        for finding in situation.report.findings
        if finding.fault in faults
        and finding.state != "suspected"
        and finding.resolution != "withdrawn"
        and finding.onset <= service.time
        and (finding.resolved is None or finding.resolved >= service.time - _LOGGED_LATE)
    ]
    return max(served, key=lambda finding: (finding.state == "active", finding.onset), default=None)


def _outcome(
    situation: Situation,
    service: ServiceRecord,
    finding: Finding | None,
    after: Mask,
    end: datetime | None,
) -> tuple[Outcome, str]:
    if finding is None:
        return "no_finding", "No finding was open for this job."
    if finding.resolution == "recalibrated":
        return "no_finding", "The baseline was replaced before the service could be judged."
    if finding.resolved and (end is None or finding.resolved <= end):
        if finding.resolution == "renamed":
            return "not_fixed", f"{finding.title} has given way to another finding."
        return "fixed", f"{finding.title} has gone, as of {situation.day(finding.resolved)}."
    if finding.category == "operation" and not end:
        if situation.now - service.time <= _DAYS_TO_JUDGE_OPERATION:
            return "pending", "Waiting to see whether it worked: that takes some days of running."
        return "not_fixed", f"{finding.title} was still there after the service."
    hours_after = int(after.sum())
    if hours_after >= HOURS_TO_JUDGE and not end and _has_faded(situation, service, finding, after):
        return (
            "pending",
            "Its signs have faded. It takes harder running to be sure that it has gone.",
        )
    waited = situation.now - service.time
    timed_out = finding.category == "data" and waited > _DAYS_TO_JUDGE_A_SENSOR
    if hours_after >= HOURS_TO_JUDGE or end or timed_out:
        return "not_fixed", f"{finding.title} was still there after the service."
    running = f"steady running {situation.mode_in_words}".rstrip()
    return "pending", (
        f"Waiting to see whether it worked: {hours_after} of {HOURS_TO_JUDGE} hours of {running} "
        "have been judged since."
    )


def _shift_after(situation: Situation, service: ServiceRecord, *, saves: bool) -> str:
    """A sentence on a baseline shift that began with the service, or with the next running.

    `saves` says that the machine has used measurably less energy for its duty since.
    """
    history = situation.history
    for shift in situation.active("baseline"):
        between = history.between(milliseconds(service.time), milliseconds(shift.onset))
        if shift.onset < service.time - _LOGGED_LATE:
            continue
        if (history.judged & between).sum() > HOURS_TO_JUDGE:
            continue
        how = "better than its baseline" if saves else "unlike its baseline"
        if start := shift.recalibrate_from:
            return f" It is now {how}: recalibrate from {situation.site.display.time(start)}."
        if situation.machine_faults:
            return f" It is now {how}. Recalibrate once its open fault is repaired."
        return f" It is now {how}, by readings that cannot be relied on."
    return ""


def _has_faded(situation: Situation, service: ServiceRecord, finding: Finding, after: Mask) -> bool:
    """A finding stays open in mild weather, when its fault might only be hiding."""
    if not finding.evidence:
        return False
    history = situation.history
    departure = history.departure(finding.evidence[0].quantity)
    known = history.judged & np.isfinite(departure)
    before = history.between(milliseconds(finding.onset), milliseconds(service.time))
    then, since = (departure[known & hours][-HOURS_TO_JUDGE:] for hours in (before, after))
    return bool(then.size and since.size and abs(since.mean()) < _FADED * abs(then.mean()))


def _saving_in_words(
    situation: Situation,
    share: IntervalEstimate,
    kwh: IntervalEstimate,
    money: IntervalEstimate | None,
) -> str:
    span = f"probably {share.low:.1%} to {share.high:.1%}"
    if share.low <= 0:
        return f"No saving can be shown: it is {share.value:.1%} of the energy ({span})."
    yearly = f"{rounded(kwh.value)} kWh"
    if money:
        yearly += f" and {situation.money(money.value)}"
    year = f"a year of {situation.usage.calendar.hours_a_year:,.0f} run hours"
    energy = f"the energy {situation.mode_in_words}".rstrip()
    words = f"It saves {share.value:.1%} of {energy} ({span}): {yearly} in {year}, while it lasts"
    return words + (
        ", if it saves as much in every mode." if len(situation.history.modes) > 1 else "."
    )
