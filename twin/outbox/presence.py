"""Tells the sinks which machines the twin still watches, so that no dashboard shows a stale one."""

from sqlite3 import Connection

from twin.config.site import Site
from twin.core.recommendation import Verification
from twin.outbox import records
from twin.store import assets, maintenance
from twin.store.outbox import history, incidents
from twin.store.windows import window_span


def repeat_statuses(db: Connection, sink: str, now_ms: int) -> None:
    """Queue every machine's status, a silent one's too. The dashboards drop one after 3 hours."""
    for asset_id in assets.served_ids(db):
        history.queue_range(db, sink, asset_id, now_ms, now_ms)  # empty: the status alone


def end_series(db: Connection, site: Site, asset_id: str, now_ms: int) -> None:
    """Queue the last points under an id that is no longer used: no finding, cost or job.

    If another asset takes its record over, its history must also stop counting under this id.
    """
    if report := assets.read_report(db, asset_id):
        record = records.of_removal(site, asset_id, report, now_ms)
        history.queue_record(db, site.sinks, f"costs:{asset_id}", record)  # in place of unsent ones
    for job in incidents.job_states(db, asset_id).values():
        record = records.of_ended_job(site, job, now_ms)
        history.queue_record(db, site.sinks, f"job:{job.id}", record)
    for asset in site.assets.values() if site.sinks else ():
        if asset.previous_id == asset_id:
            _take_out_of_sums(db, site, asset_id)
            _take_out_of_sums(db, site, asset.id)  # its quarter-hours may come again as hours


def _take_out_of_sums(db: Connection, site: Site, asset_id: str) -> None:
    """What has been sent under an id, before it is sent again as part of a renamed record."""
    if span := window_span(db, asset_id):
        for sink in site.sinks:
            history.queue_range(db, history.zeroing_queue(sink, asset_id), asset_id, *span)
    for done in maintenance.read_service_records(db, asset_id):
        end_service(db, site, done)


def end_service(db: Connection, site: Site, done: Verification) -> None:
    """Queue the point that takes a service record's cost and saving out of the dashboards."""
    history.queue_record(db, site.sinks, *records.of_removed_service(site, done))
