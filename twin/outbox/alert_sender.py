"""Delivery to one alert channel: in order, outside quiet hours, with reminders."""

from sqlite3 import Connection

from connectors.sinks.base import Alert, AlertChannel, DeliveryError
from twin.config.site import Site
from twin.core.clock import Clock
from twin.core.errors import InputError
from twin.core.windows import MINUTE_MS
from twin.outbox import messages
from twin.outbox.sender import PendingSend, Sender
from twin.store.assets import read_progress
from twin.store.database import Store
from twin.store.outbox import alerts
from twin.store.outbox.alerts import QueueState
from twin.store.outbox.targets import OutboxTarget
from twin.store.work import read_out_of_service


def open_channel(site: Site, name: str) -> AlertChannel:
    try:
        return site.alerts[name].channel.open()
    except InputError as error:
        raise InputError(f"{site.origin}: alerts.{name}: {error}") from None


class AlertSender(Sender):
    def __init__(self, site: Site, name: str, store: Store, clock: Clock) -> None:
        super().__init__(OutboxTarget("alerts", name), store, clock)
        self._site, self._name, self._routing = site, name, site.alerts[name].routing
        self._channel = open_channel(site, name)
        self._reminded_ms = 0

    def close(self) -> None:
        self._channel.close()

    def _next_send(self, now_ms: int) -> PendingSend | None:
        quiet = self._routing.is_quiet(now_ms, self._site.timezone)
        queued = self._first(quiet)
        # Reminders are queued only when nothing else waits, so none pile up in an outage.
        if queued is None and not quiet and self._queue_reminders(now_ms):
            queued = self._first(quiet)
        if queued is None:
            return None
        seq, alert = queued

        def record_outcome(db: Connection, error: DeliveryError | None, now_ms: int) -> None:
            state: QueueState = (
                "delivered" if error is None else "waiting" if error.retry else "failed"
            )
            alerts.note_attempt(db, self._name, seq, state, str(error) if error else None, now_ms)

        return PendingSend(lambda: self._channel.send(alert), record_outcome)

    def _first(self, quiet: bool) -> tuple[int, Alert] | None:
        if quiet and self._routing.quiet_for_critical:
            return None
        with self._store.read() as db:
            return alerts.first_waiting(db, self._name, critical_only=quiet)

    def _queue_reminders(self, now_ms: int) -> bool:
        every = self._routing.remind_every
        if every is None or abs(now_ms - self._reminded_ms) < MINUTE_MS:
            return False
        self._reminded_ms = now_ms
        with self._store.write() as db:
            due = alerts.due_for_reminder(
                db, self._name, now_ms - round(every.total_seconds() * 1000)
            )
            served = read_progress(db).keys() & self._site.assets.keys() if due else set()
            out = read_out_of_service(db)
            for last in due:
                about = last.body.get("data", {}).get("assets") or [last.body["asset"]]
                if last.body.get("job", {}).get("verdict") != "statutory":
                    about = [each for each in about if each not in out]
                if any(each in served and self._routing.covers(each) for each in about):
                    reminder = messages.reminder_alert(self._site, last, self._name, now_ms)
                    alerts.add(db, reminder, [self._name], now_ms)
        return bool(due)
