"""Stored statuses as they stand now. Whatever shows or sends a status reads it through here.

A report is made only when readings are analysed, so the last one says "healthy" for as long as
none is. Imported history that has never been live stands as of its last reading.
"""

from datetime import datetime
from sqlite3 import Connection

from twin.config.site import Site
from twin.core.display import moment
from twin.core.results import AssetReport
from twin.core.work import OutOfService
from twin.outbox.parts import current_parts
from twin.store.assets import AssetSummary, read_report, read_summaries
from twin.store.outbox.incidents import data_gaps
from twin.store.work import read_out_of_service


def _as_it_stands(site: Site, stored: AssetSummary, alerted: bool, now: datetime) -> AssetSummary:
    """`alerted` is whether a silence alert is open for the asset."""
    asset = site.assets.get(stored.id)
    live = alerted or bool(stored.heard and asset and asset.source)
    last = max(filter(None, (stored.heard, stored.newest)), default=None)
    overdue = live and last is not None and now - last > site.service.silent_after
    current = stored._replace(live=live, silent=alerted or overdue)
    since = last if overdue else stored.heard or last
    if stored.problem:
        since = stored.reached or since or now
        reason = "Its analysis has stopped, so nothing after {} has been judged."
    elif current.silent and since:
        reason = "No usable reading has arrived since {}."
    else:
        return current
    if stored.status in ("learning", "no_data"):
        return current
    reason = " ".join(filter(None, (reason.format(site.display.time(since)), stored.reason)))
    if stored.status == "fault":
        return current._replace(reason=reason)
    return current._replace(
        status="inconclusive", reason=reason, since=min(since, stored.since or since)
    )


def _out_of_service(site: Site, current: AssetSummary, out: OutOfService) -> AssetSummary:
    """Its silence is expected. A fault that it had still stands."""
    reason = f"It has been out of service since {site.display.time(out.since)}."
    if current.status == "fault":
        return current._replace(reason=reason, silent=False)
    return current._replace(status="inconclusive", reason=reason, since=out.since, silent=False)


def current_summaries(
    db: Connection, site: Site, now_ms: int, asset_id: str | None = None
) -> list[AssetSummary]:
    """As `read_summaries`, but never healthy if silent, not analysed or out of service."""
    alerted, now = {name for gap in data_gaps(db) for name in gap.heard_ms}, moment(now_ms)
    stored, out = read_summaries(db, asset_id), read_out_of_service(db)
    current = (_as_it_stands(site, each, each.id in alerted, now) for each in stored)
    return [_out_of_service(site, c, out[c.id]) if c.id in out else c for c in current]


def current_report(db: Connection, summary: AssetSummary) -> AssetReport:
    """The report behind one of `current_summaries`, with the same status."""
    report = read_report(db, summary.id)
    assert report is not None  # the two are stored together
    limits = {} if summary.status == "inconclusive" else report.detection_limits
    now = {"status": summary.status, "reason": summary.reason, "since": summary.since}
    report = report.model_copy(update=now | {"detection_limits": limits})
    return report.model_copy(update={"parts": current_parts(report)})


def as_of(summary: AssetSummary, now: datetime) -> datetime:
    """The time that an asset's status speaks of: now, or the end of its imported history."""
    return now if summary.live else summary.newest or summary.analysed or now
