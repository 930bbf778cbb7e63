"""Turns what happened into alerts and history records, inside the caller's transaction."""

from collections.abc import Collection, Sequence
from datetime import datetime
from sqlite3 import Connection

from connectors.sinks.base import Alert, Record
from twin.config.routing import URGENCIES
from twin.config.site import Site
from twin.core.display import moment
from twin.core.recommendation import Plan, Recommendation
from twin.core.results import FindingEvent
from twin.core.windows import WINDOW_MS, Windows
from twin.outbox import messages, records
from twin.store.outbox import alerts, history, matters
from twin.store.outbox.matters import JobMark


class Outbox:
    """It keeps no state of its own, so any process that has the store may make one."""

    def __init__(self, site: Site) -> None:
        self._site = site

    def step(
        self,
        db: Connection,
        asset_id: str,
        windows: Windows,
        events: Sequence[FindingEvent],
        now_ms: int,
        *,
        imported: bool = False,
    ) -> None:
        """A step of the pipeline. The faults of `imported` data wait for `import_done`."""
        if len(windows) or events:
            # Without windows, an empty range still sends the asset's new standing.
            times = windows.time_ms if len(windows) else None
            start_ms = now_ms if times is None else int(times[0])
            end_ms = now_ms if times is None else int(times[-1]) + WINDOW_MS
            for sink in self._site.sinks:
                history.owe_range(db, sink, asset_id, start_ms, end_ms)
        for event in events:
            for key, record in records.of_event(self._site, event):
                self._record(db, key, record)
            if imported:
                self._hold(db, event, now_ms)
            else:
                for earlier_or_this in (*matters.take_held(db, event.finding.id), event):
                    self._announce(db, earlier_or_this, now_ms)

    def import_done(self, db: Connection, now_ms: int) -> None:
        """Announce the imported faults that still stand."""
        for event in sorted(matters.take_held(db), key=lambda event: event.time):
            if event.asset in self._site.assets:
                self._announce(db, event, now_ms)

    def plan(
        self, db: Connection, plan: Plan, now_ms: int, asset_ids: Collection[str] | None = None
    ) -> None:
        """A new plan for these assets, or for the whole site. Jobs that it lacks are over."""
        covered = self._site.assets if asset_ids is None else asset_ids
        planned = {job.id for job in plan.recommendations}
        for asset_id in covered:
            for mark in matters.job_marks(db, asset_id):
                if mark.id not in planned:
                    self._end_job(db, mark, now_ms)
        for job in plan.recommendations:
            self.job(db, job, now_ms, plan.as_of)
        if self._site.sinks:
            for key, record in records.of_plan(self._site, plan, covered, now_ms):
                self._record(db, key, record)

    def job(
        self, db: Connection, job: Recommendation, now_ms: int, as_of: datetime | None = None
    ) -> None:
        """A job as it now stands. It is announced once when due, and again after a snooze."""
        site = self._site
        before = matters.job_mark(db, job.id)
        mark = before or JobMark(job.id, job.asset, job.action, job.finding_id)
        pressing = job.is_due((as_of or moment(now_ms)).astimezone(site.timezone).date())
        if job.status == "snoozed" and mark.announced:
            mark = mark._replace(announced=False, snoozes=mark.snoozes + 1)
        elif pressing and not mark.announced:
            for event in matters.take_held(db, job.finding_id) if job.finding_id else ():
                self._announce(db, event, now_ms)
            alert = messages.job_alert(site, job, mark.snoozes, now_ms)
            if job.finding_id is None:
                matters.keep_open(db, alert.matter, job.urgency)
            if not alerts.closed(db, alert.matter):  # it may have cleared during the planning
                self.queue(db, alert, [job.asset], now_ms)
            mark = mark._replace(announced=True)
        if mark != before:
            matters.save_job_mark(db, mark)
        # A job that is only watched dates from before its fault was confirmed.
        if job.verdict != "watch":
            self._set_reminding(db, mark, pressing)
        if site.sinks:
            self._record(db, f"job:{job.id}", records.of_job(site, job, now_ms))

    def queue(
        self,
        db: Connection,
        alert: Alert,
        asset_ids: Collection[str],
        now_ms: int,
        event_key: str | None = None,
    ) -> None:
        """Hand an alert to every channel that wants it."""
        channels = [
            name
            for name, (_, routing) in self._site.alerts.items()
            if routing.takes(alert.body["type"], alert.urgency)
            and any(map(routing.covers, asset_ids))
        ]
        if alert.closes:
            matters.close(db, alert.matter)
            alerts.withdraw_reminders(db, alert.matter)
        alerts.add(db, alert, channels, now_ms, event_key)

    def _announce(self, db: Connection, event: FindingEvent, now_ms: int) -> None:
        if alerts.known(db, event.key):
            return
        matter, urgency = messages.matter_of(self._site, event.finding.id), event.finding.urgency
        # Whoever heard of a fault at its worst also hears of its end.
        urgency = max(urgency, matters.urgency_of(db, matter) or urgency, key=URGENCIES.index)
        alert = messages.finding_alert(self._site, event, urgency)
        matters.keep_open(db, matter, urgency)
        self.queue(db, alert, [event.asset], now_ms, event.key)

    def _hold(self, db: Connection, event: FindingEvent, now_ms: int) -> None:
        """Of an imported fault, only the opening is kept, with the latest evidence."""
        if matters.urgency_of(db, messages.matter_of(self._site, event.finding.id)):
            self._announce(db, event, now_ms)  # staff already know of this one
            return
        held = matters.take_held(db, event.finding.id)
        if event.type != "finding.resolved":
            opening = held[0] if held else event
            matters.hold(db, opening.model_copy(update={"finding": event.finding}))

    def _end_job(self, db: Connection, mark: JobMark, now_ms: int) -> None:
        matters.delete_job_mark(db, mark.id)
        self._set_reminding(db, mark, False)
        if mark.finding is None:
            matters.close(db, messages.job_matter(self._site, mark.id, None))
        self._record(db, f"job:{mark.id}", records.of_ended_job(self._site, mark, now_ms))

    def _set_reminding(self, db: Connection, mark: JobMark, remind: bool) -> None:
        matter = messages.job_matter(self._site, mark.id, mark.finding)
        if matters.set_reminding(db, matter, remind) and not remind:
            alerts.withdraw_reminders(db, matter)

    def _record(self, db: Connection, key: str, record: Record) -> None:
        history.owe_record(db, self._site.sinks, key, record)
