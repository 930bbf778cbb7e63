"""The maintenance plan. It is pure: files and live data give the same one."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Protocol

from twin.advice.history import History, columns_needed
from twin.advice.jobs import job_for_findings, preventive_job
from twin.advice.leak_checks import leak_law_jobs
from twin.advice.ranking import arrange
from twin.advice.situation import Situation
from twin.advice.start_order import rankings
from twin.advice.tariff import Tariffs
from twin.advice.trends import Trend, fouling_trend
from twin.advice.verify import verify
from twin.config.jobs import CLEAN_CONDENSER, LEAK_CHECK, has_job
from twin.config.site import Site
from twin.core.display import milliseconds, moment
from twin.core.recommendation import (
    Inconclusive,
    Outlook,
    Plan,
    Recommendation,
    ServiceRecord,
    Verification,
)
from twin.core.results import AssetReport, Finding
from twin.core.windows import WINDOW_MS, Windows
from twin.equipment.fault import Fault

_JUDGED_FOR = timedelta(days=300)
"""How long a service is verified: over a winter, while the history still has the hours before."""


class Facts(Protocol):
    @property
    def report(self) -> AssetReport: ...

    @property
    def windows(self) -> Windows:
        """Windows of an hour or less."""


@dataclass(frozen=True)
class Advice:
    """One asset's advice, before its jobs are ranked among the site's."""

    jobs: list[Recommendation]
    outlooks: list[Outlook]
    verifications: list[Verification]


def make_plan(
    site: Site,
    facts: Mapping[str, Facts],
    services: Sequence[ServiceRecord] = (),
    now: datetime | None = None,
) -> Plan:
    """The site's plan as of `now`, or else as of the last reading."""
    ends = [int(each.windows.time_ms[-1]) for each in facts.values() if len(each.windows)]
    if now is None and not ends:
        return Plan()
    now = now or moment(max(ends) + WINDOW_MS - 1000)
    advisor, advice = Advisor(site, now), {}
    for name, each in facts.items():
        own = [service for service in services if service.asset == name]
        advice[name] = advisor.advise(name, each.report, each.windows, own)
    jobs = [job for each in advice.values() for job in each.jobs]
    verifications = [done for each in advice.values() for done in each.verifications]
    return Plan(
        as_of=now,
        total=len(jobs),
        recommendations=arrange(jobs, site, now.astimezone(site.timezone).date()),
        outlooks={asset_id: each.outlooks for asset_id, each in advice.items() if each.outlooks},
        verifications=sorted(verifications, key=lambda done: done.service.time, reverse=True),
        inconclusive={
            name: Inconclusive(reason=each.report.reason, since=each.report.since)
            for name, each in facts.items()
            if each.report.status == "inconclusive"
        },
        rankings=rankings(
            site, {name: (f.report, f.windows) for name, f in facts.items()}.get, milliseconds(now)
        ),
    )


class Advisor:
    """Advises on one asset at a time, so that a fleet's windows need not be held at once."""

    def __init__(self, site: Site, now: datetime) -> None:
        self._site, self._now = site, now
        self._tariffs: dict[str, Tariffs] = {}

    def advise(
        self,
        asset_id: str,
        report: AssetReport,
        windows: Windows,
        services: Iterable[ServiceRecord],
    ) -> Advice:
        site, asset = self._site, self._site.assets[asset_id]
        if asset.fuel() not in self._tariffs:
            self._tariffs[asset.fuel()] = Tariffs.of(site.costs, asset.fuel())
        columns = columns_needed(asset, report)
        history = History.of(windows, columns, site.timezone, milliseconds(self._now))
        done = sorted((s for s in services if s.time <= self._now), key=lambda s: (s.time, s.id))
        prices = self._tariffs[asset.fuel()]
        return _advise(Situation(site, asset, report, history, done, prices, self._now))


def _counting_order(finding: Finding) -> tuple[bool, float]:
    """Machine faults count their waste first, then operation findings from the smallest up."""
    operation = finding.category == "operation"
    return operation, (finding.extra_energy_kwh or 0) if operation else 0


def _advise(situation: Situation) -> Advice:
    oldest = situation.now - _JUDGED_FOR
    verifications = [
        verify(situation, service)
        for service in situation.services
        if service.action != LEAK_CHECK and service.time > oldest
    ]
    unverified = [each.service for each in verifications if each.outcome == "pending"]
    faults = {fault.name: fault for fault in situation.asset.faults() if has_job(fault)}
    unresolved = [
        f for f in situation.report.findings if f.state != "resolved" and f.fault in faults
    ]
    waiting = [
        f
        for f in unresolved
        if not any(s.action == faults[f.fault].action and s.time >= f.onset for s in unverified)
    ]
    jobs: list[Recommendation] = []
    for findings in _by_job(sorted(waiting, key=_counting_order), faults):
        jobs.append(job_for_findings(situation, findings, jobs))
    outlooks = []
    active = {finding.fault for finding in unresolved if finding.state == "active"}
    for fault in faults.values():
        if fault.action != CLEAN_CONDENSER or fault.name in active:
            continue
        trend = _first_to_foul(situation, fault)
        blind = not situation.is_assessed(fault)
        if trend and blind and (job := preventive_job(situation, fault, trend)):
            jobs.append(job)
        elif trend and situation.can_forecast:
            outlooks.append(trend.outlook)
    return Advice(jobs + leak_law_jobs(situation, jobs), outlooks, verifications)


def _by_job(findings: Iterable[Finding], faults: Mapping[str, Fault]) -> list[list[Finding]]:
    """A coil or a bundle of tubes is cleaned for all its circuits at once.

    The finding that opened first leads, so that the job keeps its id when another joins it.
    """
    groups: dict[str, list[Finding]] = {}
    for finding in findings:
        fault = faults[finding.fault]
        is_shared = finding.circuit and (fault.of_unit or fault.growth not in (None, "leak"))
        groups.setdefault(fault.name if is_shared else finding.id, []).append(finding)
    return [
        sorted(group, key=lambda f: (f.state != "active", f.opened or f.onset, f.id))
        for group in groups.values()
    ]


def _first_to_foul(unit: Situation, fault: Fault) -> Trend | None:
    """Of the circuits, each in its usual mode if it has run in that: frost blurs the other."""
    trends = []
    for circuit in list[str | None](unit.asset.circuit_assets()) or [None]:
        part = max(unit.parts_of(circuit), key=lambda p: (p.mode >= 0, p.history.judged.sum()))
        trends.append(fouling_trend(part, part.fault(fault.name), None, None))

    def order(trend: Trend) -> tuple[bool, date, date]:
        dates = trend.outlook
        return not dates.reached, dates.likely or date.max, dates.earliest or date.max

    return min(filter(None, trends), key=order, default=None)
