"""Alerts for a machine that stays inconclusive, and its status for the sinks once it goes stale."""

from datetime import datetime, timedelta
from sqlite3 import Connection
from typing import NamedTuple

from twin.config.site import Site
from twin.core.windows import MINUTE_MS
from twin.outbox import messages
from twin.outbox.current import current_summaries
from twin.outbox.intake import Outbox
from twin.store.assets import AssetSummary
from twin.store.outbox import history, incidents
from twin.store.work import read_out_of_service

HOLD = timedelta(days=1)
"""Of analysed live readings, for which a status lasts before it is alerted, either way.

Our estimate: a day covers the daily cycle of load and weather, which can move a machine in and out
of its baseline's range.
"""
CHECK_EVERY_MS = MINUTE_MS


class _Pending(NamedTuple):
    """A change that has yet to last for `HOLD`."""

    start: datetime
    imported: datetime | None
    """The asset's latest import by then. Another one starts the wait afresh."""


class InconclusiveMonitor:
    """Only open alerts are stored, so a restart repeats none but starts each wait afresh."""

    def __init__(self, site: Site) -> None:
        self._site, self._outbox = site, Outbox(site)
        self._incidents = {name: messages.status_incident_id(site, name) for name in site.assets}
        self._pending: dict[str, _Pending] = {}
        self._stale: set[str] = set()
        self._checked_ms: int | None = None

    def check(self, db: Connection, now_ms: int) -> None:
        if self._checked_ms is not None and 0 <= now_ms - self._checked_ms < CHECK_EVERY_MS:
            return
        summaries = current_summaries(db, self._site, now_ms)
        out = read_out_of_service(db)
        stale = {each.id for each in summaries if each.silent or each.problem or each.id in out}
        for asset_id in stale ^ self._stale:
            for sink in self._site.sinks:  # an empty range sends the status alone
                history.queue_range(db, sink, asset_id, now_ms, now_ms)
        alerted = incidents.open_incidents(db)
        for each in summaries:
            if each.id in out:
                self._pending.pop(each.id, None)
            elif each.id in self._incidents:
                self._follow(db, each, self._incidents[each.id] in alerted, now_ms)
        self._checked_ms, self._stale = now_ms, stale

    def _follow(self, db: Connection, asset: AssetSummary, alerted: bool, now_ms: int) -> None:
        if alerted:
            changed = asset.status in ("healthy", "fault")
        else:  # an active finding has its own alert, and a suspicion is not worth one
            changed = asset.status == "inconclusive" and not (asset.active or asset.suspected)
        if not changed or not asset.live or asset.silent or asset.reached is None:
            self._pending.pop(asset.id, None)
            return
        # A stopped analysis gets no further, so its wait goes by the readings that arrive.
        reached = (asset.problem and asset.newest) or asset.reached
        pending = self._pending.get(asset.id)
        if pending is None or pending.imported != asset.imported or not asset.settled:
            pending = self._pending[asset.id] = _Pending(reached, asset.imported)
        if reached - pending.start < HOLD:
            return
        alert = messages.status_alert(self._site, asset, now_ms)
        if not alerted:
            incidents.keep_open(db, alert.incident, alert.urgency)
            # It may last for a season, and has no job by which staff could stop reminders.
            incidents.set_reminding(db, alert.incident, False)
        self._outbox.queue(db, alert, [asset.id], now_ms)
        del self._pending[asset.id]
