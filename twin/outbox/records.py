"""Results as history records. This is the schema that docs/reference/influxdb.md describes."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date, datetime

from connectors.sinks.base import Record
from twin.config.site import Site
from twin.core.display import milliseconds, moment
from twin.core.recommendation import CATEGORY_WORDS, Plan, Recommendation, Verification, by_category
from twin.core.results import AssetReport, Finding, FindingEvent
from twin.core.units import METRIC
from twin.core.windows import Windows
from twin.store.outbox.incidents import JobAlertState
from twin.wording.limits import limits_of

Fields = Mapping[str, float | str | bool | None]

_OPERATION = (
    *("run_hours", "energy_kwh", "extra_kwh", "excess", "novelty"),
    *("samples.read", "samples.steady", "samples.used"),
)


def _tags(site: Site, asset_id: str, **more: str) -> dict[str, str]:
    return {"site": site.name, "asset": asset_id, **more}


def _record(measurement: str, tags: Mapping[str, str], fields: Fields, time_ms: int) -> Record:
    return Record(measurement, tags, {k: v for k, v in fields.items() if v is not None}, time_ms)


def _text(when: date | datetime | None) -> str:
    return when.isoformat() if when else ""


def of_windows(site: Site, asset_id: str, windows: Windows) -> Iterator[Record]:
    """The records of an asset's windows. The asset says which columns are quantities."""
    asset, times = site.assets[asset_id], windows.time_ms.tolist()
    columns: dict[str, list[float]] = {name: v.tolist() for name, v in windows.columns.items()}

    def series(measurement: str, fields: dict[str, list[float]], **tags: str) -> Iterator[Record]:
        all_tags = _tags(site, asset_id, kind=asset.kind, **tags)
        for time_ms, *values in zip(times, *fields.values(), strict=True):
            # NaN is not equal to itself.
            if known := {name: v for name, v in zip(fields, values, strict=True) if v == v}:
                yield Record(measurement, all_tags, known, time_ms)

    for name, quantity in asset.quantities.items():
        parts = {"measured": name, **{p: f"{name}.{p}" for p in ("expected", "low", "high")}}
        fields = {part: columns[column] for part, column in parts.items() if column in columns}
        if {"measured", "expected"} <= fields.keys():
            fields["residual"] = (windows[name] - windows[f"{name}.expected"]).tolist()
        yield from series("quantity", fields, quantity=name, unit=METRIC[quantity.dimension])
    yield from series("operation", {n.replace(".", "_"): windows[n].tolist() for n in _OPERATION})
    for name, counts in columns.items():
        group, _, rest = name.partition(".")
        if group in ("rejected", "bad"):
            fields = {"samples": [count or float("nan") for count in counts]}
            point, _, reason = rest.rpartition(".")
            measurement = "rejected" if group == "rejected" else "bad_readings"
            yield from series(measurement, fields, point=point, reason=reason)


def _finding_fields(finding: Finding) -> Fields:
    severity = finding.severity
    return {
        "id": finding.id,
        "title": finding.title,
        "category": finding.category,
        "state": finding.state,
        "urgency": finding.urgency,
        "confidence": finding.confidence,
        "severity": severity.value if severity else None,
        "severity_low": severity.low if severity else None,
        "severity_high": severity.high if severity else None,
        "extra_power_kw": finding.extra_power_kw,
        "extra_energy_kwh": finding.extra_energy_kwh,
    }


def _finding_tags(site: Site, asset_id: str, finding: Finding) -> dict[str, str]:
    kind = site.assets[asset_id].kind
    return _tags(site, asset_id, kind=kind, fault=finding.fault, point=finding.point or "")


def of_event(site: Site, event: FindingEvent) -> Iterator[tuple[str, Record]]:
    """An event's records, with keys. The "finding" one keeps a short-lived fault's severity."""
    finding, change = event.finding, event.type.removeprefix("finding.")
    tags, time_ms = _finding_tags(site, event.asset, finding), milliseconds(event.time)
    fields = {
        **_finding_fields(finding),
        "onset": _text(finding.onset),
        "resolution": finding.resolution,
        "summary": finding.summary,
        "check": finding.check,
    }
    yield f"event:{event.key}", _record("finding_event", tags | {"event": change}, fields, time_ms)
    if change != "resolved":
        yield f"finding:{event.key}", _record("finding", tags, _finding_fields(finding), time_ms)


def of_report(
    site: Site, asset_id: str, report: AssetReport, data_ms: int | None, now_ms: int
) -> Iterator[Record]:
    """The machine's status now, and what was measured under the time at which it was.

    `data_ms` is its last window. Machine faults and limits are as old as the last one judged.
    """
    active = [finding for finding in report.findings if finding.state == "active"]
    groups, limits = by_category(active), limits_of(site.assets[asset_id], report)
    judged_ms = milliseconds(report.latest_time) if report.latest_time else data_ms
    fields: Fields = {
        "name": report.name,
        "status": report.status,
        "reason": report.reason or "",
        "since": _text(report.since),
        "last_judged": _text(report.latest_time),
        "faults": "; ".join(finding.title for finding in active),
        "active_findings": len(active),
        "not_assessed": ", ".join(gap.fault for gap in report.not_assessed),
        "detection_limits": limits.shown,
        "without_limit": ", ".join(fault.name for fault in limits.unknown),
        **{
            f"{category}_findings": "; ".join(finding.title for finding in groups.get(category, ()))
            for category in CATEGORY_WORDS
        },
        **{f"active_{category}": len(groups.get(category, ())) for category in CATEGORY_WORDS},
    }
    yield _record("machine", _tags(site, asset_id, kind=report.kind), fields, now_ms)
    for finding in report.findings:
        time_ms = judged_ms if finding.category in ("equipment", "baseline") else data_ms
        if finding.state != "resolved" and time_ms is not None:
            tags = _finding_tags(site, asset_id, finding)
            yield _record("finding", tags, _finding_fields(finding), time_ms)
    if judged_ms is not None:
        for limit in limits.known:
            tags = _tags(site, asset_id, kind=report.kind, fault=limit.fault.name)
            fields = {"level": limit.level, "measure": limit.measure}
            yield _record("detection_limit", tags, fields, judged_ms)


def of_job(site: Site, job: Recommendation, now_ms: int) -> Record:
    fields = {
        "name": site.assets[job.asset].label,
        "title": job.title,
        "category": job.category,
        "status": job.status,
        "verdict": job.verdict,
        "urgency": job.urgency,
        "due": _text(job.due),
        "limit_likely": _text(job.outlook.likely if job.outlook else None),
        "summary": job.summary,
        "currency": job.currency,
        "job_cost": job.job_cost,
        "payback_days": job.payback_days,
        "delay_money_month": job.month_of_delay.money,
        "delay_kwh_month": job.month_of_delay.kwh,
        "wasted_money": job.wasted_so_far.money,
        "wasted_kwh": job.wasted_so_far.kwh,
    }
    return _record("job", _tags(site, job.asset, action=job.action, job=job.id), fields, now_ms)


def of_ended_job(site: Site, job: JobAlertState, now_ms: int) -> Record:
    tags = _tags(site, job.asset, action=job.action, job=job.id)
    return Record("job", tags, {"status": "closed"}, now_ms)


def _of_costs(
    site: Site, asset_id: str, jobs: Sequence[Recommendation], today: date, now_ms: int
) -> Record:
    asset = site.assets[asset_id]
    priced = getattr(site.costs, f"{asset.fuel()}_per_kwh") is not None
    months = [job.month_of_delay for job in jobs]
    dated = sorted((job.due, job.title) for job in jobs if job.due and job.status != "dismissed")
    unknown = sum(job.waste_is_unknown for job in jobs)

    def total(amounts: list[float | None]) -> float | None:
        known = [amount for amount in amounts if amount is not None]
        return None if unknown and not known else sum(known)

    fields = {
        "name": asset.label,
        "currency": site.costs.currency,
        "avoidable_money_month": total([month.money for month in months]) if priced else None,
        "avoidable_kwh_month": total([month.kwh for month in months]),
        "avoidable_co2_kg_month": total([month.co2_kg for month in months]),
        "jobs_of_unknown_waste": unknown,
        "jobs_due": sum(due <= today for due, _ in dated),
        "next_job": f"{dated[0][0]}: {dated[0][1]}" if dated else "",
    }
    return _record("machine", _tags(site, asset_id, kind=asset.kind), fields, now_ms)


def _of_service(site: Site, done: Verification) -> Record:
    service = done.service
    fields: dict[str, float | str | None] = {
        "name": site.assets[service.asset].label,
        "outcome": done.outcome,
        "summary": done.summary,
        "cost": service.cost,
        "currency": site.costs.currency,
    }
    for name, saving in (
        ("saved_kwh_year", done.kwh_a_year),
        ("saved_money_year", done.money_a_year),
    ):
        if saving:
            fields |= {name: saving.value, f"{name}_low": saving.low, f"{name}_high": saving.high}
    tags = _tags(site, service.asset, action=service.action)
    return _record("service", tags, fields, milliseconds(service.time))


def of_plan(
    site: Site, plan: Plan, asset_ids: Collection[str], now_ms: int
) -> Iterator[tuple[str, Record]]:
    """Each machine's costs and each service record's outcome, under keys that plans reuse."""
    today = (plan.as_of or moment(now_ms)).astimezone(site.timezone).date()
    jobs = defaultdict(list)
    for job in plan.recommendations:
        jobs[job.asset].append(job)
    for asset_id in asset_ids:
        yield f"costs:{asset_id}", _of_costs(site, asset_id, jobs[asset_id], today, now_ms)
    for done in plan.verifications:
        yield f"service:{done.service.asset}:{done.service.id}", _of_service(site, done)
