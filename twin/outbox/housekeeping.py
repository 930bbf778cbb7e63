"""Keeps the outbox in step with the site file, and its size bounded."""

import json
import logging
import uuid
from dataclasses import replace
from sqlite3 import Connection

from connectors.sinks.base import Alert
from twin.config.site import Site
from twin.core.clock import Clock, wall_ms
from twin.core.display import moment, printable
from twin.core.results import FindingEvent
from twin.core.windows import DAY_MS
from twin.outbox import messages, presence, records
from twin.outbox.history_sender import queue_all_history
from twin.outbox.wording import Words
from twin.store import assets, findings
from twin.store.database import Store
from twin.store.outbox import alerts, history, incidents, targets
from twin.store.outbox.targets import OutboxTarget

MOST_ALERTS = 50_000
"""The most undelivered alerts that are kept for a channel."""
MOST_RECORDS = 500_000
"""The most unsent event and job records that are kept for a sink. Windows are not copied."""
KEEP_FINISHED_MS = 90 * DAY_MS
TRIM_EVERY_SECONDS = 3600

_log = logging.getLogger(__name__)


def register_targets(site: Site, store: Store) -> None:
    """At start-up. It also ends every back-off: a restart often follows a corrected address."""
    with store.write() as db:
        for target in targets.registered(db):
            if target.kind == "sinks" and target.name not in site.sinks:
                history.forget_sink(db, target.name)
                targets.remove(db, target)
        for name in site.alerts:
            targets.register(db, OutboxTarget("alerts", name))
        for name in site.sinks:
            if targets.register(db, OutboxTarget("sinks", name)):
                queue_all_history(db, site, name)
        targets.end_wait(db, None)
        # An earlier release left the jobs of a removed asset open, and told the sinks nothing.
        with_jobs = {asset_id for (asset_id,) in db.execute("SELECT asset FROM alert_jobs")}
        for asset_id in with_jobs - site.assets.keys() - site.elsewhere.keys():
            presence.end_series(db, site, asset_id, wall_ms())


def trim_queues(store: Store, clock: Clock) -> None:
    """Hourly: drop the oldest entries of a queue that is over its limit, delete old finished
    alerts, and queue every machine's status for the sinks."""
    with store.write() as db:
        for target in targets.registered(db):
            if target.kind == "alerts":
                dropped = alerts.trim(db, target.name, MOST_ALERTS)
            else:
                dropped = history.trim(db, target.name, MOST_RECORDS)
                presence.repeat_statuses(db, target.name, clock.now_ms())
            if dropped:
                targets.note_dropped(db, target, dropped, "its queue overflowed")
                _log.error("%s: its queue is full. Dropped the oldest %d.", target, dropped)
        alerts.forget(db, clock.now_ms() - KEEP_FINISHED_MS)


def follow_site_name(db: Connection, site: Site) -> None:
    """An incident's id is made of the site's name. One that was opened under another name, here
    or in the store that its asset came from, gets the id by which it will be closed."""
    rows = db.execute(
        "SELECT DISTINCT json_extract(body, '$.site') FROM alert_matters JOIN alerts USING (matter)"
    )
    for name in {name for (name,) in rows} - {site.name}:
        old_ids, opened = _incident_ids(db, replace(site, name=name)), incidents.open_incidents(db)
        for old, new in zip(old_ids, _incident_ids(db, site), strict=True):
            for table in ("alert_matters", "alerts") if old in opened else ():
                db.execute(f"UPDATE OR REPLACE {table} SET matter = ? WHERE matter = ?", (new, old))


def _incident_ids(db: Connection, site: Site) -> list[str]:
    """Of all that can be open."""
    keys = [key for (key,) in db.execute("SELECT id FROM findings WHERE state = 'active'")]
    keys += [gap.key for gap in incidents.data_gaps(db)]
    jobs, names = db.execute("SELECT id FROM alert_jobs"), db.execute("SELECT id FROM assets")
    return [
        *(messages.incident_id(site, key) for key in keys),
        *(messages.job_incident_id(site, job_id, None) for (job_id,) in jobs),
        *(messages.status_incident_id(site, asset_id) for (asset_id,) in names),
    ]


def close_alerts(db: Connection, site: Site, asset_id: str, why: str, now_ms: int) -> None:
    """End all that has been alerted of an asset that is no longer watched, and say `why`."""
    report, types = assets.read_report(db, asset_id), findings.event_types(db, asset_id)
    ending = {"state": "resolved", "resolved": moment(now_ms), "resolution": "withdrawn"}
    for finding_id, kinds in types.items():
        finding = findings.read_finding(db, finding_id)
        if finding is None or kinds[-1] == "finding.resolved":
            continue
        finding = finding.model_copy(update=ending)
        event = FindingEvent(
            type="finding.resolved",
            key=f"{finding_id}:resolved#{len(kinds) + 1}",
            asset=asset_id,
            time=moment(now_ms),
            finding=finding,
        )
        findings.save_event(db, event)
        findings.save_findings(db, asset_id, [finding])
        incidents.take_held(db, finding_id)
        for key, record in records.of_event(site, event, report.kind) if report else ():
            history.queue_record(db, site.sinks, key, record)
        if urgency := incidents.urgency_of(db, messages.incident_id(site, finding_id)):
            title = f"{report.name if report else asset_id}: {finding.title}"
            words = _closing(title, f"{why} That does not show that the fault is gone.")
            _send_last(db, site, messages.finding_alert(site, event, urgency, words), now_ms)
    close_status_alerts(db, site, asset_id, why, now_ms)
    for job in incidents.job_states(db, asset_id).values():
        incidents.delete_job_state(db, job.id)
        incident = messages.job_incident_id(site, job.id, job.finding)
        incidents.close(db, incident)
        alerts.withdraw_reminders(db, incident)


def close_status_alerts(db: Connection, site: Site, asset_id: str, why: str, now_ms: int) -> None:
    """End what goes by an asset's id, which it is giving up: the alerts that it is inconclusive
    and of its data gap, and its series in the sinks."""
    presence.end_series(db, site, asset_id, now_ms)
    _close(db, site, messages.status_incident_id(site, asset_id), "status.conclusive", why, now_ms)
    leave_data_gap(db, site, asset_id, why, now_ms)


def leave_data_gap(db: Connection, site: Site, asset_id: str, why: str, now_ms: int) -> None:
    """The alert ends with the last of its machines."""
    for gap in (gap for gap in incidents.data_gaps(db) if asset_id in gap.heard_ms):
        if others := {name: ms for name, ms in gap.heard_ms.items() if name != asset_id}:
            incidents.save_data_gap(db, gap._replace(heard_ms=others))
        else:
            incidents.delete_data_gap(db, gap.key)
            _close(db, site, messages.incident_id(site, gap.key), "data.restored", why, now_ms)


def _closing(title: str, why: str) -> Words:
    return Words(printable(f"{title} (closed)"), f"Evidence: {printable(why)}\nNext step: None.")


def _close(db: Connection, site: Site, incident: str, kind: str, why: str, now_ms: int) -> None:
    """With a message that has the details of the one that opened the incident."""
    first = db.execute("SELECT body FROM alerts WHERE matter = ? ORDER BY seq", (incident,))
    urgency, bodies = incidents.urgency_of(db, incident), first.fetchall()
    if urgency is None or not bodies:
        incidents.close(db, incident)
        return
    body = json.loads(bodies[0][0])
    words, alert_id = _closing(body["title"], why), f"evt_{uuid.uuid4().hex[:24]}"
    time = f"{moment(now_ms):%Y-%m-%dT%H:%M:%SZ}"
    body |= {"id": alert_id, "type": kind, "time": time, **words._asdict()}
    _send_last(db, site, Alert(alert_id, urgency, *words, body, incident, True), now_ms)


def _send_last(db: Connection, site: Site, alert: Alert, now_ms: int) -> None:
    """To the channels that were told of the incident, whose `assets` may no longer name it."""
    told = db.execute(
        "SELECT DISTINCT channel FROM alert_queue JOIN alerts USING (seq) WHERE matter = ?",
        (alert.incident,),
    )
    channels = [
        name
        for (name,) in told.fetchall()
        if name in site.alerts
        and site.alerts[name].routing.takes(alert.body["type"], alert.urgency)
    ]
    incidents.close(db, alert.incident)
    alerts.withdraw_reminders(db, alert.incident)
    alerts.add(db, alert, channels, now_ms)
