"""Current values and history from a Haystack server."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from phable import Grid, Marker, Number, Ref

from connectors.errors import InputError
from connectors.sources.haystack.api import Entity, HaystackApi
from connectors.sources.haystack.entities import number_of, point_state, zone_of
from connectors.sources.haystack.settings import HaystackSettings, parse_ref
from connectors.sources.servers import RequestError, ServerPoint, ServerValue

_IDS_A_REQUEST = 500
_SHORTEST_RANGE_MS = 60_000
_UTC = ZoneInfo("UTC")


def _id_rows(addresses: Sequence[str]) -> Iterator[list[Entity]]:
    for first in range(0, len(addresses), _IDS_A_REQUEST):
        yield [{"id": Ref(parse_ref(one))} for one in addresses[first : first + _IDS_A_REQUEST]]


class HaystackSession:
    def __init__(self, settings: HaystackSettings) -> None:
        self._api = HaystackApi(settings)
        self.pause_s = settings.interval.total_seconds()
        self._zones: dict[str, ZoneInfo] = {}
        self._addresses: Sequence[str] = ()
        self._problems: dict[str, str | None] = {}
        self._watch_id: str | None = None
        self._dates_only = False

    def describe(self, addresses: Sequence[str]) -> dict[str, ServerPoint]:
        entities = {
            f"@{row['id'].val}": row
            for rows in _id_rows(addresses)
            for row in self._api.call("read", rows).rows
            # An unknown id gets an empty row, or one with nothing but the id.
            if isinstance(row.get("id"), Ref) and len(row) > 1
        }
        self._zones |= {address: zone_of(row) or _UTC for address, row in entities.items()}
        return {address: point_state(entities.get(address)) for address in addresses}

    def subscribe(self, addresses: Sequence[str], now_ms: Callable[[], int]) -> None:
        """Niagara and SkySpark poll a device only while its points are in a watch."""
        self._addresses, self._now_ms = addresses, now_ms
        lease = Number(max(5, round(self.pause_s / 20)), "min")
        with suppress(RequestError):  # A server without watches keeps its values current itself.
            for rows in _id_rows(addresses):
                watch = {"watchId": self._watch_id} if self._watch_id else {"watchDis": "hvac-twin"}
                reply = self._api.call("watchSub", rows, {**watch, "lease": lease})
                self._watch_id = reply.meta.get("watchId", self._watch_id)

    def changes(self) -> list[ServerValue]:
        """Every good value, stamped now: a current value has no time. A problem is given once."""
        if self._watch_id:
            try:
                self._api.call("watchPoll", meta={"watchId": self._watch_id})
            except RequestError:  # Its lease has run out.
                self._watch_id = None
                self.subscribe(self._addresses, self._now_ms)
        now_ms, points = self._now_ms(), self.describe(self._addresses)
        before, self._problems = self._problems, {one: p.problem for one, p in points.items()}
        return [
            ServerValue(address, now_ms, point.value, point.unit, point.problem)
            for address, point in points.items()
            if not point.history_only
            and not (point.problem and point.problem == before.get(address))
        ]

    def history(self, address: str, start_ms: int, end_ms: int) -> Iterator[ServerValue]:
        grid = self._his_read(address, start_ms, end_ms)
        if "incomplete" in grid.meta:
            if self._dates_only or end_ms - start_ms < _SHORTEST_RANGE_MS:
                raise RequestError(f"{self._api.url} cuts its history short.")
            middle_ms = (start_ms + end_ms) // 2
            yield from self.history(address, start_ms, middle_ms)
            yield from self.history(address, middle_ms, end_ms)
            return
        for row in grid.rows:
            if not isinstance(row.get("ts"), datetime):
                raise RequestError(f"{self._api.url} sends history without times.")
            if start_ms <= (time_ms := round(1000 * row["ts"].timestamp())) < end_ms:
                yield ServerValue(address, time_ms, *number_of(row.get("val")))

    def _his_read(self, address: str, start_ms: int, end_ms: int) -> Grid:
        """At least the range: versions of the standard differ on which end is included."""
        zone, ref = self._zones[address], Ref(parse_ref(address))
        ends = [datetime.fromtimestamp(s, zone) for s in (start_ms // 1000 - 1, end_ms // 1000 + 1)]
        # The standard wants the point's own zone.
        city = zone.key.rpartition("/")[2]
        times = ",".join(f"{end.isoformat()} {city}" for end in ends).replace("+00:00 UTC", "Z UTC")
        days = [day for end in ends for day in (end.date(), end.astimezone(UTC).date())]
        by_dates = [{"id": ref, "range": f"{min(days)},{max(days)}"}]
        if self._dates_only:
            return self._api.call("hisRead", by_dates)
        try:
            return self._api.call("hisRead", [{"id": ref, "range": times}])
        except RequestError:
            grid = self._api.call("hisRead", by_dates)
            self._dates_only = True
            return grid

    def close(self) -> None:
        if self._watch_id and self._api.answering:
            with suppress(InputError):
                self._api.call("watchUnsub", meta={"watchId": self._watch_id, "close": Marker()})
        self._api.close()
