"""Results as history records. This is the schema that docs/reference/influxdb.md describes."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date, datetime

from connectors.sinks.base import Record
from twin.config.site import Site
from twin.core.circuits import circuit_and_name, qualified
from twin.core.display import milliseconds, moment
from twin.core.rankings import Ranking
from twin.core.recommendation import CATEGORY_WORDS, Plan, Recommendation, Verification, by_category
from twin.core.results import AVAILABLE_CAPACITY, AssetReport, CapacityReport, Finding, FindingEvent
from twin.core.units import METRIC
from twin.core.windows import HOUR_MS, WINDOW_MS, Windows, is_sum
from twin.outbox.parts import current_parts, window_modes
from twin.store.outbox.incidents import JobAlertState
from twin.wording.limits import limits_of

Fields = Mapping[str, float | str | bool | None]
_Columns = Mapping[str, Sequence[float | str | None]]

_OPERATION = (
    *("run_hours", "energy_kwh", "extra_kwh", "excess", "novelty"),
    *("samples.read", "samples.steady", "samples.used"),
)
_SUMS = {
    "operation": {name.replace(".", "_") for name in _OPERATION if is_sum(name)},
    "rejected": {"samples"},
    "bad_readings": {"samples"},
}
"""By measurement, the fields of windows that add up over time and over a site."""
_FUELS = ("electricity", "gas", "oil")


def _tags(site: Site, asset_id: str, **more: str) -> dict[str, str]:
    return {"site": site.name, "asset": asset_id, **more}


def _record(measurement: str, tags: Mapping[str, str], fields: Fields, time_ms: int) -> Record:
    return Record(measurement, tags, {k: v for k, v in fields.items() if v is not None}, time_ms)


def _text(when: date | datetime | None) -> str:
    return when.isoformat() if when else ""


def _quantity_columns(windows: Windows, name: str) -> _Columns:
    parts = {"measured": name, **{p: f"{name}.{p}" for p in ("expected", "low", "high")}}
    fields = {part: windows[column] for part, column in parts.items() if column in windows.columns}
    if {"measured", "expected"} <= fields.keys():
        fields["residual"] = fields["measured"] - fields["expected"]
    return {part: values.tolist() for part, values in fields.items()}


def of_windows(site: Site, asset_id: str, windows: Windows) -> Iterator[Record]:
    """The records of an asset's windows. The asset says which columns are quantities."""
    asset, times = site.assets[asset_id], windows.time_ms.tolist()

    def series(measurement: str, fields: _Columns, **tags: str) -> Iterator[Record]:
        all_tags = _tags(site, asset_id, kind=asset.kind, **tags)
        for time_ms, *values in zip(times, *fields.values(), strict=True):
            pairs = zip(fields, values, strict=True)
            # NaN is not equal to itself.
            if known := {name: v for name, v in pairs if v == v and v is not None}:
                yield Record(measurement, all_tags, known, time_ms)

    circuits = sorted({circuit_and_name(name)[0] or "" for name in windows.columns} - {""})
    # Points that the twin makes up for the parts of a unit, such as the other circuits' duty.
    computed = asset.whole().points.keys() - asset.points.keys()
    internal = computed.union(*(each.points for each in asset.circuit_assets().values()))
    internal -= {*asset.point_names, *asset.points}
    for name, quantity in asset.quantities.items():
        if name in internal:
            continue
        tags = {"quantity": name, "unit": METRIC[quantity.dimension]}
        yield from series("quantity", _quantity_columns(windows, name), **tags)
        # A measurement of their own, so that no query of `quantity` mixes them with the unit's.
        for circuit in circuits:
            columns = _quantity_columns(windows, qualified(circuit, name))
            if "expected" in columns or not asset.has(name):  # else it repeats the unit's point
                yield from series("circuit_quantity", columns, circuit=circuit, **tags)
    operation = {name.replace(".", "_"): windows[name].tolist() for name in _OPERATION}
    yield from series("operation", operation | {"mode": window_modes(asset, windows)})
    for column, counts in windows.columns.items():
        owner, name = circuit_and_name(column)
        group, _, rest = name.partition(".")
        if group in ("rejected", "bad"):
            point, _, reason = rest.rpartition(".")
            if asset.has(qualified(owner, point)) if owner else point not in computed:
                fields = {"samples": [count or None for count in counts.tolist()]}
                measurement = "rejected" if group == "rejected" else "bad_readings"
                yield from series(measurement, fields, point=qualified(owner, point), reason=reason)


def zeros_for_sums(site: Site, asset_id: str, under_id: str, windows: Windows) -> Iterator[Record]:
    """What takes an asset's windows out of the sums under an id. Not every sink can delete points.

    It covers whole hours, since a window of an hour may have been sent as four quarter-hours.
    """
    done = set()
    for record in of_windows(site, asset_id, windows):
        names = sorted(_SUMS.get(record.measurement, set()) & record.fields.keys())
        hour_ms = record.time_ms // HOUR_MS * HOUR_MS
        if names and (key := (hour_ms, *record.tags.values(), *names)) not in done:
            done.add(key)
            tags, zeros = {**record.tags, "asset": under_id}, dict.fromkeys(names, 0.0)
            for time_ms in range(hour_ms, hour_ms + HOUR_MS, WINDOW_MS):
                yield Record(record.measurement, tags, zeros, time_ms)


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


def _finding_tags(site: Site, asset_id: str, kind: str, finding: Finding) -> dict[str, str]:
    """An empty tag is not written, so a machine of one circuit has the series it always had."""
    where = {"point": finding.point or "", "circuit": finding.circuit or ""}
    return _tags(site, asset_id, kind=kind, fault=finding.fault, **where)


def of_event(
    site: Site, event: FindingEvent, kind: str | None = None
) -> Iterator[tuple[str, Record]]:
    """An event's records, with keys. The "finding" one keeps a short-lived fault's severity.

    `kind` is that of an asset which has left the site file.
    """
    finding, change = event.finding, event.type.removeprefix("finding.")
    tags = _finding_tags(site, event.asset, kind or site.assets[event.asset].kind, finding)
    time_ms = milliseconds(event.time)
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


def _active_fields(active: Sequence[Finding]) -> Fields:
    groups = by_category(active)
    return {
        "faults": "; ".join(finding.title for finding in active),
        "active_findings": len(active),
        **{
            f"{category}_findings": "; ".join(finding.title for finding in groups.get(category, ()))
            for category in CATEGORY_WORDS
        },
        **{f"active_{category}": len(groups.get(category, ())) for category in CATEGORY_WORDS},
    }


def _capacity_fields(report: AssetReport) -> Fields:
    available, capacity = report.latest.get(AVAILABLE_CAPACITY), report.capacity or CapacityReport()
    return {
        "available_kw": available.expected if available else None,
        "remaining_kw": capacity.remaining_kw,
        "load_kw": capacity.load_kw,
        "capacity_warning": capacity.warning or "",
    }


def of_report(
    site: Site, asset_id: str, report: AssetReport, data_ms: int | None, now_ms: int
) -> Iterator[Record]:
    """The machine's status now, and what was measured under the time at which it was.

    `data_ms` is its last window. Machine faults and limits are as old as the last one judged.
    """
    limits = limits_of(site.assets[asset_id], report)
    judged_ms = milliseconds(report.latest_time) if report.latest_time else data_ms
    fields: Fields = {
        "name": report.name,
        "status": report.status,
        "reason": report.reason or "",
        "since": _text(report.since),
        "last_judged": _text(report.latest_time),
        "last_data": _text(None if data_ms is None else moment(data_ms)),
        "mode": report.mode or "",
        "not_assessed": ", ".join(gap.fault for gap in report.not_assessed),
        "detection_limits": limits.shown,
        "without_limit": ", ".join(fault.name for fault in limits.unknown),
        **_active_fields([finding for finding in report.findings if finding.state == "active"]),
        **_capacity_fields(report),
    }
    yield _record("machine", _tags(site, asset_id, kind=report.kind), fields, now_ms)
    for part in current_parts(report):
        which = {"circuit": part.circuit or "", "mode": part.mode or ""}
        fields = {
            "status": part.status,
            "reason": part.reason or "",
            "last_judged": _text(part.latest_time),
            "run_hours": part.run_hours,
        }
        yield _record("part", _tags(site, asset_id, kind=report.kind, **which), fields, now_ms)
    for finding in report.findings:
        time_ms = judged_ms if finding.category in ("equipment", "baseline") else data_ms
        if finding.state != "resolved" and time_ms is not None:
            tags = _finding_tags(site, asset_id, report.kind, finding)
            yield _record("finding", tags, _finding_fields(finding), time_ms)
    if judged_ms is not None:
        for limit in limits.known:
            tags = _tags(site, asset_id, kind=report.kind, fault=limit.fault.name)
            fields = {"level": limit.level, "measure": limit.measure}
            yield _record("detection_limit", tags, fields, judged_ms)


def of_removal(site: Site, asset_id: str, report: AssetReport, now_ms: int) -> Record:
    """The last point of a machine that has left the site file, or that has a new id.

    Dashboards take the last value of each field, so this one clears every finding and cost.
    """
    costs = site.costs.on(moment(now_ms).astimezone(site.timezone).date())
    priced = any(getattr(costs, f"{fuel}_per_kwh") is not None for fuel in _FUELS)
    fields: Fields = {
        "name": report.name,
        "status": "removed",
        **dict.fromkeys(("reason", "since", "capacity_warning", "next_job"), ""),
        **_active_fields([]),
        **dict.fromkeys(("avoidable_kwh_month", "avoidable_co2_kg_month"), 0),
        **dict.fromkeys(("jobs_due", "jobs_of_unknown_waste"), 0),
        "avoidable_money_month": 0 if priced else None,
    }
    return _record("machine", _tags(site, asset_id, kind=report.kind), fields, now_ms)


def of_job(site: Site, job: Recommendation, now_ms: int) -> Record:
    fields = {
        "name": site.assets[job.asset].label,
        "title": job.title,
        "circuits": ", ".join(job.circuits),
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
    priced = getattr(site.costs.on(today), f"{asset.fuel()}_per_kwh") is not None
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


def _of_service(site: Site, done: Verification, label: str | None) -> Record:
    service = done.service
    fields: dict[str, float | str | None] = {
        "name": label,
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


def of_removed_service(site: Site, done: Verification) -> tuple[str, Record]:
    """With its key. It replaces the point of a record that was a mistake, or has a new asset id."""
    record = _of_service(site, done, None)
    zeros = {name: 0.0 for name, value in record.fields.items() if not isinstance(value, str)}
    key = f"removed:{done.service.asset}:{done.service.action}:{record.time_ms}"
    return key, record._replace(fields={**zeros, "outcome": "removed"})


def _of_ranking(site: Site, ranking: Ranking, now_ms: int) -> Record:
    """Under the first of its assets alone, so that savings add up over a site."""
    kwh, money = ranking.saving_kwh, ranking.saving_money
    fields = {
        "title": ranking.title,
        "summary": ranking.summary,
        "order": ", ".join(ranking.order),
        "saving_kwh": kwh.value if kwh else None,
        "saving_money": money.value if money else None,
    }
    return _record("ranking", _tags(site, min(ranking.assets, default="")), fields, now_ms)


def of_plan(
    site: Site, plan: Plan, asset_ids: Collection[str], now_ms: int
) -> Iterator[tuple[str, Record]]:
    """Each machine's costs, service record's outcome and ranking, under keys that plans reuse."""
    today = (plan.as_of or moment(now_ms)).astimezone(site.timezone).date()
    jobs = defaultdict(list)
    for job in plan.recommendations:
        jobs[job.asset].append(job)
    for asset_id in asset_ids:
        yield f"costs:{asset_id}", _of_costs(site, asset_id, jobs[asset_id], today, now_ms)
    for done in plan.verifications:
        record = _of_service(site, done, site.assets[done.service.asset].label)
        yield f"service:{done.service.asset}:{done.service.id}", record
    for ranking in plan.rankings:
        record = _of_ranking(site, ranking, now_ms)
        yield f"ranking:{record.tags['asset']}", record
