"""Delivery to one history sink, in batches that are safe to repeat."""

from sqlite3 import Connection

from connectors.sinks.base import DeliveryError, Record
from twin.config.site import Site
from twin.core.clock import Clock
from twin.core.errors import InputError
from twin.core.windows import DAY_MS, WINDOW_MS
from twin.outbox import records
from twin.outbox.current import current_report, current_summaries
from twin.outbox.sender import PendingSend, Sender
from twin.store.assets import read_progress
from twin.store.database import Store
from twin.store.findings import read_events
from twin.store.outbox import history, targets
from twin.store.outbox.history import Range
from twin.store.outbox.targets import OutboxTarget
from twin.store.windows import read_windows, window_span

# InfluxDB's manual advises about 5,000 lines a write. Two days of one machine come near that.
_BATCH_RECORDS = 5000
_BATCH_ASSETS = 200
_SLICE_MS = 2 * DAY_MS


def queue_all_history(db: Connection, site: Site, sink: str) -> None:
    """Queue all the windows and events that the store holds, for a new sink."""
    for asset_id in read_progress(db):
        history.queue_range(db, sink, asset_id, *(window_span(db, asset_id) or (0, 0)))
    for _, event in read_events(db):
        if event.asset in site.assets:
            for key, record in records.of_event(site, event):
                history.queue_record(db, [sink], key, record)


class HistorySender(Sender):
    def __init__(self, site: Site, name: str, store: Store, clock: Clock) -> None:
        super().__init__(OutboxTarget("sinks", name), store, clock)
        self._site, self._name = site, name
        try:
            self._sink = site.sinks[name].open()
        except InputError as error:
            raise InputError(f"{site.origin}: sinks.{name}: {error}") from None
        # Assets take turns, so that one long import does not hold up the others.
        self._last_asset = ""

    def close(self) -> None:
        self._sink.close()

    def _next_send(self, now_ms: int) -> PendingSend | None:
        sent: list[Range] = []
        zeroed: list[tuple[str, Range]] = []
        with self._store.read() as db:
            queued = history.records(db, self._name, _BATCH_RECORDS // 2)
            batch = list(queued.values())
            for under_id, queued_range in history.zeroing_ranges(db, self._name, _BATCH_ASSETS):
                if not zeroed or len(batch) < _BATCH_RECORDS // 2:
                    zeroed.append((under_id, self._zero_slice(db, under_id, queued_range, batch)))
            ranges = history.ranges(db, self._name, self._last_asset, _BATCH_ASSETS)
            for queued_range in ranges or history.ranges(db, self._name, "", _BATCH_ASSETS):
                if len(batch) >= _BATCH_RECORDS:
                    break
                self._last_asset = queued_range.asset
                zeroing = history.zeroing_queue(self._name, queued_range.asset)
                if not (zeroed and history.ranges(db, zeroing, "", 1)):  # or zeros would replace it
                    sent.append(self._read_slice(db, queued_range, batch, now_ms))
        if not (queued or sent or zeroed):
            return None

        def record_outcome(db: Connection, error: DeliveryError | None, _: int) -> None:
            if error and error.retry:
                return
            history.remove_sent_ranges(db, self._name, sent)
            for under_id, part in zeroed:
                history.remove_sent_ranges(db, history.zeroing_queue(self._name, under_id), [part])
            history.remove_sent_records(db, self._name, max(queued, default=0))
            if error:
                because = f"part of a write was refused: {error}"
                targets.note_dropped(db, self.target, error.lost, because)

        return PendingSend(lambda: self._sink.write(batch), record_outcome)

    def _zero_slice(
        self, db: Connection, under_id: str, queued_range: Range, batch: list[Record]
    ) -> Range:
        """As `_read_slice`, with zeros in place of the sums that were sent under an id."""
        if queued_range.asset not in self._site.assets:
            return queued_range
        end_ms = min(queued_range.end_ms, queued_range.start_ms + _SLICE_MS)
        windows = read_windows(db, queued_range.asset, queued_range.start_ms, end_ms)
        batch += records.zeros_for_sums(self._site, queued_range.asset, under_id, windows)
        return queued_range._replace(end_ms=end_ms)

    def _read_slice(
        self, db: Connection, queued_range: Range, batch: list[Record], now_ms: int
    ) -> Range:
        """Add the start of a queued range to the batch, and return the part that was added."""
        if queued_range.asset not in self._site.assets:
            return queued_range
        if span := window_span(db, queued_range.asset):
            start_ms = max(queued_range.start_ms, span[0])
            end_ms = min(queued_range.end_ms, start_ms + _SLICE_MS)
            windows = read_windows(db, queued_range.asset, start_ms, end_ms)
            batch += records.of_windows(self._site, queued_range.asset, windows)
            if end_ms < min(queued_range.end_ms, span[1]):
                return queued_range._replace(end_ms=end_ms)
        for summary in current_summaries(db, self._site, now_ms, queued_range.asset):
            report = current_report(db, summary)
            data_ms = span[1] - WINDOW_MS if span else None
            batch += records.of_report(self._site, queued_range.asset, report, data_ms, now_ms)
        return queued_range
