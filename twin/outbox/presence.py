"""Tells the sinks which machines the twin still watches, so that no dashboard shows a stale one."""

from sqlite3 import Connection

from twin.config.site import Site
from twin.outbox import records
from twin.store import assets
from twin.store.outbox import history, incidents


def repeat_statuses(db: Connection, sink: str, now_ms: int) -> None:
    """Queue every machine's status, a silent one's too. The dashboards drop one after 3 hours."""
    for asset_id in assets.served_ids(db):
        history.queue_range(db, sink, asset_id, now_ms, now_ms)  # empty: the status alone


def end_series(db: Connection, site: Site, asset_id: str, now_ms: int) -> None:
    """Queue the last points under an id that is no longer used: no finding, cost or job."""
    if report := assets.read_report(db, asset_id):
        record = records.of_removal(site, asset_id, report, now_ms)
        history.queue_record(db, site.sinks, f"costs:{asset_id}", record)  # in place of unsent ones
    for job in incidents.job_states(db, asset_id).values():
        record = records.of_ended_job(site, job, now_ms)
        history.queue_record(db, site.sinks, f"job:{job.id}", record)
