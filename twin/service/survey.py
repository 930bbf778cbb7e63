"""An import's first pass beside the store: its periods, and whether it is stored at other times."""

from collections.abc import Sequence

from connectors.series import Series
from twin.analysis.chunks import Chunk
from twin.config.site import Site
from twin.core.errors import InputError
from twin.core.windows import HOUR_MS
from twin.equipment.base import Asset
from twin.pipeline.timeline import between
from twin.service.conflicts import LONGEST_SHIFT_MS, time_shift
from twin.store import assets, imports, readings
from twin.store.database import Store
from twin.store.imports import ImportEntry
from twin.store.windows import EARLIEST_MS

_MOST_NAMED = 5


def delivered(asset: Asset, chunk: Chunk) -> dict[str, Series]:
    """An asset's own readings in a chunk, by column, in the devices' units."""
    found = {c.name: chunk.series.get(c.address) for c in readings.own_columns(asset)}
    return {name: each for name, each in found.items() if each and len(each.time_ms)}


class ImportSurvey:
    def __init__(
        self, site: Site, store: Store, replaced: Sequence[ImportEntry], horizon_ms: int
    ) -> None:
        """The rows of the imports to be `replaced` do not count, nor any from `horizon_ms` on."""
        self._site, self._store, self._horizon_ms = site, store, horizon_ms
        self._replaced = {entry.layout for entry in replaced}
        self._periods: dict[str, tuple[int, int]] = {}
        self._shifts_ms: dict[str, int] = {}

    def _stored_id(self, asset: Asset) -> str:
        """A record may still be under the `previous_id`."""
        with self._store.read() as db:
            waits = asset.previous_id and assets.is_stored(db, asset.previous_id)
        return asset.previous_id if asset.previous_id and waits else asset.id

    def add(self, asset: Asset, chunk: Chunk) -> None:
        if not (own := delivered(asset, chunk)):
            return
        first_ms = min(int(each.time_ms[0]) for each in own.values())
        own = between(own, EARLIEST_MS, self._horizon_ms)
        end_ms = max((int(each.time_ms[-1]) + 1 for each in own.values()), default=EARLIEST_MS)
        start_ms, known_end_ms = self._periods.get(asset.id, (first_ms, first_ms))
        self._periods[asset.id] = start_ms, max(end_ms, known_end_ms)
        if not own or asset.id in self._shifts_ms:
            return
        around = first_ms - LONGEST_SHIFT_MS, end_ms + LONGEST_SHIFT_MS
        stored_id, columns = self._stored_id(asset), readings.own_columns(asset)
        with self._store.read() as db:
            stored = readings.read_as_delivered(db, stored_id, columns, around, self._replaced)
        if shift_ms := time_shift(own, stored):
            self._shifts_ms[asset.id] = shift_ms

    def periods(self, origin: str, *, refuse_shifts: bool) -> dict[str, tuple[int, int]]:
        """Of each asset's readings, with the times at which the same ones are stored."""
        periods, lines, numbers = {}, [], set[int]()
        for asset_id, (start_ms, end_ms) in self._periods.items():
            earlier = self._earlier_imports(asset_id)
            shift_ms = self._shifts_ms.get(asset_id) or self._by_zone(earlier, origin, start_ms)
            periods[asset_id] = start_ms - max(shift_ms, 0), end_ms - min(shift_ms, 0)
            if shift_ms and refuse_shifts:
                start_ms, end_ms = start_ms - shift_ms, end_ms - shift_ms
                same = [e for e in earlier if e.first_ms < end_ms and e.last_ms >= start_ms]
                numbers.update(entry.number for entry in same)
                lines.append(_in_words(asset_id, shift_ms, same))
        if lines:
            flags = " ".join(f"--replace {number}" for number in sorted(numbers)) or "--overwrite"
            advice = (
                f"Nothing has been imported. Time stamps without an offset are now read in "
                f"{self._site.timezone}. If that is right, repeat this command with {flags}. "
                f"Otherwise correct `timezone` in {self._site.origin}."
            )
            raise InputError("\n".join([*lines[:_MOST_NAMED], advice]))
        return periods

    def _earlier_imports(self, asset_id: str) -> list[ImportEntry]:
        stored_id = self._stored_id(self._site.assets[asset_id])
        with self._store.read() as db:
            entries = imports.read_imports(db, stored_id)
        return [e for e in entries if e.undone_ms is None and e.layout not in self._replaced]

    def _by_zone(self, earlier: Sequence[ImportEntry], origin: str, start_ms: int) -> int:
        """The shift of the same files read in another time zone, whose rows may be gone by now."""
        zone = str(self._site.timezone)
        same = (entry for entry in earlier if entry.origin == origin and entry.timezone != zone)
        shifts_ms = (start_ms - entry.first_ms for entry in same)
        return next((each for each in shifts_ms if abs(each) <= LONGEST_SHIFT_MS), 0)


def _in_words(asset_id: str, shift_ms: int, entries: Sequence[ImportEntry]) -> str:
    when = f"{abs(shift_ms) / HOUR_MS:g} h {'earlier' if shift_ms > 0 else 'later'}"
    whence = "; ".join(f"import {e.number} of {e.origin}, read in {e.timezone}" for e in entries)
    return (
        f"{asset_id}: these readings conflict with the stored ones, which have the same values "
        f"{when}{f' ({whence})' if whence else ''}."
    )
