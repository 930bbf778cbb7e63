"""Alerts for data gaps. A gap is measured by arrival times, not by the readings' time stamps."""

from collections.abc import Mapping
from sqlite3 import Connection

from connectors.sources.base import SourceHealth
from twin.config.site import Site
from twin.core.windows import MINUTE_MS
from twin.outbox import messages, wording
from twin.outbox.intake import Outbox
from twin.store.outbox import incidents
from twin.store.outbox.incidents import DataGap
from twin.store.work import read_out_of_service

OUTAGE_MS = 5 * MINUTE_MS
"""A source that reconnects sooner is not worth an alert."""
CLOCK_JUMP_MS = 10 * MINUTE_MS
"""Checks further apart mean that the service was suspended or its clock jumped: timing restarts."""


class DataGapMonitor:
    """One alert covers the machines of a source that stop reporting together, or its outage."""

    def __init__(self, site: Site, limits_ms: Mapping[str, int], now_ms: int) -> None:
        """`limits_ms`: the longest data gap allowed for each asset. It is read at every check."""
        self._site, self._limits_ms, self._outbox = site, limits_ms, Outbox(site)
        self._assets: dict[str, list[str]] = {}
        for asset_id in limits_ms:
            if source := site.assets[asset_id].source:
                self._assets.setdefault(source, []).append(asset_id)
        self._reset(now_ms)

    def _reset(self, now_ms: int) -> None:
        self._checked_ms = self._started_ms = now_ms
        self._listening_since_ms = dict.fromkeys(self._assets, now_ms)
        self._down_since_ms: dict[str, int] = {}

    def check(
        self,
        db: Connection,
        heard_ms: Mapping[str, int],
        health: Mapping[str, SourceHealth],
        now_ms: int,
    ) -> None:
        """Call it at least once a minute. `heard_ms` is each asset's last arrival, if any."""
        if not 0 <= now_ms - self._checked_ms <= CLOCK_JUMP_MS:
            self._reset(now_ms)
        self._checked_ms = now_ms
        reported = set(read_out_of_service(db))  # their silence is no news
        for gap in incidents.data_gaps(db):
            if not self._ends(db, gap, heard_ms, now_ms):
                reported.update(gap.heard_ms)
        for source, asset_ids in self._assets.items():
            state = health.get(source, SourceHealth(True))
            unreported = [asset_id for asset_id in asset_ids if asset_id not in reported]
            if state.connected:
                self._down_since_ms.pop(source, None)
                silent = self._overdue(source, unreported, heard_ms, now_ms)
            else:
                down_ms = now_ms - self._down_since_ms.setdefault(source, now_ms)
                limit_ms = min([OUTAGE_MS, *(self._limits_ms[each] for each in unreported)])
                silent = unreported if down_ms >= limit_ms else []
            if silent:
                heard = {asset_id: heard_ms.get(asset_id) for asset_id in silent}
                self._open(db, source, heard, state, now_ms)

    def _overdue(
        self, source: str, asset_ids: list[str], heard_ms: Mapping[str, int], now_ms: int
    ) -> list[str]:
        """If one asset is past its limit, all that are past half of theirs: the cause is shared."""
        since_ms, shares = self._listening_since_ms[source], {}
        for asset_id in asset_ids:
            last_ms = heard_ms.get(asset_id, 0)
            if last_ms > now_ms + CLOCK_JUMP_MS:  # the clock has been set back since
                last_ms = 0
            shares[asset_id] = (now_ms - max(last_ms, since_ms)) / self._limits_ms[asset_id]
        overdue = any(share >= 1 for share in shares.values())
        return [asset_id for asset_id, share in shares.items() if overdue and share >= 0.5]

    def _open(
        self,
        db: Connection,
        source: str,
        heard_ms: dict[str, int | None],
        state: SourceHealth,
        now_ms: int,
    ) -> None:
        since_ms = max(filter(None, heard_ms.values()), default=self._started_ms)
        # The key is stored, and alert ids are made from it, so it keeps the word "silence".
        gap = DataGap(f"silence:{min(heard_ms)}:{now_ms}", source, since_ms, heard_ms)
        words = wording.silent(self._site, gap, None if state.connected else state.detail)
        alert = messages.data_gap_alert(self._site, gap, "data.silent", words, now_ms)
        incidents.save_data_gap(db, gap)
        incidents.keep_open(db, alert.incident, alert.urgency)
        self._outbox.queue(db, alert, heard_ms, now_ms)

    def _ends(self, db: Connection, gap: DataGap, heard_ms: Mapping[str, int], now_ms: int) -> bool:
        watched = {name: then for name, then in gap.heard_ms.items() if name in self._limits_ms}
        if not watched:  # its machines have left the site file
            incidents.close(db, messages.incident_id(self._site, gap.key))
        elif any(heard_ms.get(asset_id, then) != then for asset_id, then in watched.items()):
            words = wording.restored(self._site, gap, now_ms)
            alert = messages.data_gap_alert(self._site, gap, "data.restored", words, now_ms)
            self._outbox.queue(db, alert, watched, now_ms)
            if len(watched) > 1:  # the others get their full time to follow
                self._listening_since_ms[gap.source] = now_ms
        else:
            return False
        incidents.delete_data_gap(db, gap.key)
        return True
