"""Turns what happened into alerts and history records, inside the caller's transaction."""

from collections.abc import Collection, Sequence
from datetime import datetime
from sqlite3 import Connection

from connectors.sinks.base import Alert
from connectors.sinks.webhook import WebhookSettings
from twin.config.jobs import has_job
from twin.config.routing import URGENCIES, EventType
from twin.config.site import Site
from twin.core.display import milliseconds, moment
from twin.core.recommendation import Plan, Recommendation, Verification
from twin.core.results import Finding, FindingEvent
from twin.core.windows import WINDOW_MS, Windows
from twin.core.work import Activity
from twin.outbox import messages, records, wording
from twin.store.assets import folder_of, has_capacity_warning, is_settled, read_report
from twin.store.findings import read_findings
from twin.store.outbox import alerts, history, incidents
from twin.store.outbox.incidents import JobAlertState
from twin.store.work import is_out_of_service
from twin.wording.recalibration import as_advised


def _advised(db: Connection, event: FindingEvent) -> FindingEvent:
    """An event is worded alone, but whether to recalibrate depends on the other findings."""
    if event.finding.category != "baseline":
        return event
    others = [stored.finding for stored in read_findings(db, event.asset)]
    return event.model_copy(update={"finding": as_advised(event.finding, others)})


def _capacity_change(finding: Finding) -> float:
    return (finding.severity.capacity_change if finding.severity else None) or 0.0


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
        """Queue a pipeline step's output. Alerts of `imported` data wait for `import_done`."""
        if len(windows) or events:
            # Without windows, an empty range still sends the asset's new status.
            start_ms = int(windows.time_ms[0]) if len(windows) else now_ms
            end_ms = int(windows.time_ms[-1]) + WINDOW_MS if len(windows) else now_ms
            for sink in self._site.sinks:
                history.queue_range(db, sink, asset_id, start_ms, end_ms)
        for event in events:
            for key, record in records.of_event(self._site, _advised(db, event)):
                history.queue_record(db, self._site.sinks, key, record)
            if imported:
                self._hold(db, event, now_ms)
            else:
                for earlier_or_this in (*incidents.take_held(db, event.finding.id), event):
                    self._announce(db, earlier_or_this, now_ms)
        if len(windows) and not imported:
            self._warn_of_capacity(db, asset_id, now_ms)

    def import_done(self, db: Connection, now_ms: int) -> None:
        """Queue alerts for the imported faults that are still open."""
        for event in sorted(incidents.take_held(db), key=lambda event: event.time):
            if event.asset in self._site.assets:
                self._announce(db, event, now_ms)

    def back_in_service(self, db: Connection, asset_id: str, now_ms: int) -> None:
        """Queue alerts for the faults that opened while it was out of service, and still stand."""
        for event in sorted(incidents.take_held_of(db, asset_id), key=lambda event: event.time):
            self._announce(db, event, now_ms)

    def work(
        self,
        db: Connection,
        kind: EventType,
        entry: Activity,
        job: Recommendation | None = None,
        done: Verification | None = None,
    ) -> None:
        """Queue one of `WORK_EVENTS`: what became of a job, or of the service that closed it."""
        alert = messages.work_alert(self._site, kind, entry, job, done)
        if channels := self._channels(alert, [entry.asset]):
            alerts.add(db, alert, channels, milliseconds(entry.time))

    def plan(
        self, db: Connection, plan: Plan, now_ms: int, asset_ids: Collection[str] | None = None
    ) -> None:
        """Queue a new plan for these assets, or for the site. A job that it lacks has ended."""
        covered = self._site.assets if asset_ids is None else asset_ids
        planned = {job.id for job in plan.recommendations}
        for asset_id in covered:
            for state in incidents.job_states(db, asset_id).values():
                if state.id not in planned:
                    self._end_job(db, state, now_ms)
        for job in plan.recommendations:
            self.job(db, job, now_ms, plan.as_of)
        if self._site.sinks:
            for key, record in records.of_plan(self._site, plan, covered, now_ms):
                history.queue_record(db, self._site.sinks, key, record)

    def job(
        self, db: Connection, job: Recommendation, now_ms: int, as_of: datetime | None = None
    ) -> None:
        """Queue a job's current state. It alerts once when due, and again after a snooze."""
        site = self._site
        before = incidents.job_states(db, job.asset).get(job.id)
        state = before or JobAlertState(job.id, job.asset, job.action, job.finding_id)
        is_due = job.is_due((as_of or moment(now_ms)).astimezone(site.timezone).date())
        # A machine that is switched off still holds its refrigerant.
        is_due = is_due and (job.verdict == "statutory" or not is_out_of_service(db, job.asset))
        if job.status == "snoozed" and state.announced:
            state = state._replace(announced=False, snoozes=state.snoozes + 1)
        elif is_due and not state.announced:
            for event in incidents.take_held(db, job.finding_id) if job.finding_id else ():
                self._announce(db, event, now_ms)
            alert = messages.job_alert(site, job, state.snoozes, now_ms)
            if job.finding_id is None:
                incidents.keep_open(db, alert.incident, job.urgency)
            if not alerts.closed(db, alert.incident):  # it may have cleared during the planning
                self.queue(db, alert, [job.asset], now_ms)
            state = state._replace(announced=True)
        if state != before:
            incidents.save_job_state(db, state)
        # A "watch" verdict predates the fault's confirmation, so must not stop its reminders.
        if job.verdict != "watch":
            self._set_reminding(db, state, is_due)
        if site.sinks:
            history.queue_record(db, site.sinks, f"job:{job.id}", records.of_job(site, job, now_ms))

    def queue(
        self,
        db: Connection,
        alert: Alert,
        asset_ids: Collection[str],
        now_ms: int,
        event_key: str | None = None,
    ) -> None:
        """Hand an alert to every channel that wants it."""
        if alert.closes:
            incidents.close(db, alert.incident)
            alerts.withdraw_reminders(db, alert.incident)
        alerts.add(db, alert, self._channels(alert, asset_ids), now_ms, event_key)

    def _channels(self, alert: Alert, asset_ids: Collection[str]) -> list[str]:
        return [
            name
            for name, (channel, routing) in self._site.alerts.items()
            if routing.takes(
                alert.body["type"], alert.urgency, is_program=isinstance(channel, WebhookSettings)
            )
            and any(map(routing.covers, asset_ids))
        ]

    def _announce(self, db: Connection, event: FindingEvent, now_ms: int) -> None:
        if alerts.known(db, event.key):
            return
        incident, urgency = (
            messages.incident_id(self._site, event.finding.id),
            event.finding.urgency,
        )
        if is_out_of_service(db, event.asset):
            if incidents.urgency_of(db, incident) is None:
                self._keep_opening(db, event)
                return
            if event.type != "finding.resolved":
                return
        # Urgency never falls, so that every channel that got an alert also gets the resolution.
        urgency = max(urgency, incidents.urgency_of(db, incident) or urgency, key=URGENCIES.index)
        event, report = _advised(db, event), read_report(db, event.asset)
        words = wording.finding(self._site, event, report, folder_of(db))
        alert = messages.finding_alert(self._site, event, urgency, words)
        incidents.keep_open(db, incident, urgency)
        faults = self._site.assets[event.asset].faults()
        if any(each.name == event.finding.fault and not has_job(each) for each in faults):
            incidents.set_reminding(db, incident, False)  # only a job lets staff stop reminders
        self.queue(db, alert, [event.asset], now_ms, event.key)

    def _warn_of_capacity(self, db: Connection, asset_id: str, now_ms: int) -> None:
        """A new peak, or a fault's slow growth, can bring the warning with no event of a finding.

        It goes out as a worsening of the fault that takes most, unless an open fault's alerts have
        had it. So a warning that comes and goes with the estimates is sent once.
        """
        if not has_capacity_warning(db, asset_id) or not is_settled(db, asset_id):
            return
        report = read_report(db, asset_id)
        faults = {
            incident: finding
            for finding in (report.findings if report else ())
            if finding.state == "active" and finding.category == "equipment"
            if incidents.urgency_of(db, incident := messages.incident_id(self._site, finding.id))
        }
        if not faults or any(alerts.has_said(db, each, wording.CAPACITY_LINE) for each in faults):
            return
        worst = min(faults.values(), key=_capacity_change)
        key, time = f"{worst.id}:capacity", moment(now_ms)
        event = FindingEvent(
            type="finding.worsened", key=key, asset=asset_id, time=time, finding=worst
        )
        self._announce(db, event, now_ms)

    def _hold(self, db: Connection, event: FindingEvent, now_ms: int) -> None:
        """Hold an imported fault's opening event, with its latest evidence, for `import_done`."""
        if incidents.urgency_of(db, messages.incident_id(self._site, event.finding.id)):
            self._announce(db, event, now_ms)  # staff already know of this one
        else:
            self._keep_opening(db, event)

    def _keep_opening(self, db: Connection, event: FindingEvent) -> None:
        held = incidents.take_held(db, event.finding.id)
        if event.type != "finding.resolved":
            opening = held[0] if held else event
            incidents.hold(db, opening.model_copy(update={"finding": event.finding}))

    def _end_job(self, db: Connection, state: JobAlertState, now_ms: int) -> None:
        incidents.delete_job_state(db, state.id)
        self._set_reminding(db, state, False)
        if state.finding is None:
            incidents.close(db, messages.job_incident_id(self._site, state.id, None))
        record = records.of_ended_job(self._site, state, now_ms)
        history.queue_record(db, self._site.sinks, f"job:{state.id}", record)

    def _set_reminding(self, db: Connection, state: JobAlertState, remind: bool) -> None:
        incident = messages.job_incident_id(self._site, state.id, state.finding)
        if incidents.set_reminding(db, incident, remind) and not remind:
            alerts.withdraw_reminders(db, incident)
