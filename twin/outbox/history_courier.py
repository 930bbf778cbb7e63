"""Delivery to one history sink, in batches that are safe to repeat."""

from collections.abc import Callable
from sqlite3 import Connection

from connectors.sinks.base import DeliveryError, Record
from twin.config.site import Site
from twin.core.errors import InputError
from twin.core.windows import DAY_MS, WINDOW_MS
from twin.outbox import records
from twin.outbox.courier import Courier, Parcel
from twin.store.assets import read_progress, read_report
from twin.store.database import Store
from twin.store.findings import read_events
from twin.store.outbox import history, targets
from twin.store.outbox.history import Range
from twin.store.outbox.targets import Target
from twin.store.windows import read_windows, window_span

# InfluxDB's manual advises about 5,000 lines a write. Two days of one machine come near that.
_BATCH_RECORDS = 5000
_BATCH_ASSETS = 200
_SLICE_MS = 2 * DAY_MS


def owe_everything(db: Connection, site: Site, sink: str) -> None:
    """A new sink gets all that the store still holds."""
    for asset_id in read_progress(db):
        history.owe_range(db, sink, asset_id, *(window_span(db, asset_id) or (0, 0)))
    for _, event in read_events(db):
        if event.asset in site.assets:
            for key, record in records.of_event(site, event):
                history.owe_record(db, [sink], key, record)


class HistoryCourier(Courier):
    def __init__(self, site: Site, name: str, store: Store, now_ms: Callable[[], int]) -> None:
        super().__init__(Target("sinks", name), store, now_ms)
        self._site, self._name = site, name
        try:
            self._sink = site.sinks[name].open()
        except InputError as error:
            raise InputError(f"{site.origin}: sinks.{name}: {error}") from None
        # Assets take turns, so that one long import does not hold up the others.
        self._last_asset = ""

    def close(self) -> None:
        self._sink.close()

    def _next_parcel(self, now_ms: int) -> Parcel | None:
        sent: list[Range] = []
        with self._store.read() as db:
            queued = history.records(db, self._name, _BATCH_RECORDS // 2)
            batch = list(queued.values())
            ranges = history.ranges(db, self._name, self._last_asset, _BATCH_ASSETS)
            for owed in ranges or history.ranges(db, self._name, "", _BATCH_ASSETS):
                if len(batch) >= _BATCH_RECORDS:
                    break
                sent.append(self._read_slice(db, owed, batch, now_ms))
                self._last_asset = owed.asset
        if not queued and not sent:
            return None

        def settle(db: Connection, error: DeliveryError | None, _: int) -> None:
            if error and error.retry:
                return
            history.settle_ranges(db, self._name, sent)
            history.settle_records(db, self._name, max(queued, default=0))
            if error:
                targets.note_dropped(db, self.target, 1, f"part of a write was refused: {error}")

        return Parcel(lambda: self._sink.write(batch), settle)

    def _read_slice(self, db: Connection, owed: Range, batch: list[Record], now_ms: int) -> Range:
        """Add the start of what is owed to the batch, and return the part that it covers."""
        if owed.asset not in self._site.assets:
            return owed
        if span := window_span(db, owed.asset):
            start_ms = max(owed.start_ms, span[0])
            end_ms = min(owed.end_ms, start_ms + _SLICE_MS)
            windows = read_windows(db, owed.asset, start_ms, end_ms)
            batch += records.of_windows(self._site, owed.asset, windows)
            if end_ms < min(owed.end_ms, span[1]):
                return owed._replace(end_ms=end_ms)
        if report := read_report(db, owed.asset):
            data_ms = span[1] - WINDOW_MS if span else None
            batch += records.of_report(self._site, owed.asset, report, data_ms, now_ms)
        return owed
