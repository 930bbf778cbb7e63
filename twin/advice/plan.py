"""The maintenance plan. It is pure: files and live data give the same one."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Protocol

from twin.advice.history import History, columns_needed
from twin.advice.jobs import job_for_finding, preventive_job
from twin.advice.leak_checks import leak_check_job
from twin.advice.ranking import arrange
from twin.advice.situation import Situation
from twin.advice.tariff import Tariff, tariff
from twin.advice.trends import fouling_trend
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
    )


class Advisor:
    """Advises on one asset at a time, so that a fleet's windows need not be held at once."""

    def __init__(self, site: Site, now: datetime) -> None:
        self._site, self._now = site, now
        self._tariffs: dict[str, Tariff] = {}

    def advise(
        self,
        asset_id: str,
        report: AssetReport,
        windows: Windows,
        services: Iterable[ServiceRecord],
    ) -> Advice:
        site, asset = self._site, self._site.assets[asset_id]
        if asset.fuel() not in self._tariffs:
            self._tariffs[asset.fuel()] = tariff(site.costs, asset.fuel())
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
    jobs: list[Recommendation] = []
    for finding in sorted(unresolved, key=_counting_order):
        action = faults[finding.fault].action
        if not any(s.action == action and s.time >= finding.onset for s in unverified):
            jobs.append(job_for_finding(situation, finding, jobs))
    outlooks = []
    active = {finding.fault for finding in unresolved if finding.state == "active"}
    for fault in faults.values():
        if fault.action != CLEAN_CONDENSER or fault.name in active:
            continue
        trend = fouling_trend(situation, fault, None, None)
        blind = not situation.is_assessed(fault)
        if trend and blind and (job := preventive_job(situation, fault, trend)):
            jobs.append(job)
        elif trend and situation.can_forecast:
            outlooks.append(trend.outlook)
    if check := leak_check_job(situation):
        jobs.append(check)
    return Advice(jobs, outlooks, verifications)
