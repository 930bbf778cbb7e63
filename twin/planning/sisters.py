"""Keeps the stored rankings of sister machines up to date."""

import hashlib
import json
import logging
from collections.abc import Callable
from datetime import datetime
from functools import cached_property

from twin.advice.sisters import SISTERS, candidates, columns_compared
from twin.advice.start_order import rankings_of
from twin.config.site import Site
from twin.core.clock import Clock
from twin.core.display import milliseconds
from twin.core.rankings import Ranking
from twin.core.recommendation import Plan
from twin.core.results import AssetReport
from twin.core.windows import DAY_MS, Windows
from twin.outbox.intake import Outbox
from twin.store import maintenance
from twin.store.assets import read_report
from twin.store.database import Store
from twin.store.windows import read_windows

log = logging.getLogger(__name__)


class SisterRanker:
    """A group is ranked once a day, and when the basis of one of its machines' plans changes."""

    def __init__(self, site: Site, store: Store, clock: Clock) -> None:
        self._site, self._store, self._clock = site, store, clock

    @cached_property
    def _groups(self) -> dict[str, list[str]]:
        return {_digest(ids): ids for ids in candidates(self._site)}

    def refresh(self, now: datetime, stop: Callable[[], bool]) -> None:
        now_ms = milliseconds(now)
        with self._store.read() as db:
            made = maintenance.read_ranking_bases(db)
            bases = maintenance.read_bases(db) if self._groups else {}
        if gone := made.keys() - self._groups.keys():
            with self._store.write() as db:
                maintenance.delete_rankings(db, gone)
        for key, ids in self._groups.items():
            planned = [(bases[each].digest, bases[each].settings) for each in ids if each in bases]
            basis = _digest([now_ms // DAY_MS, planned])
            if planned and made.get(key) != basis:
                rankings = self._ranked(ids, now_ms)
                with self._store.write() as db:
                    maintenance.save_rankings(db, key, basis, rankings)
                    sent_ms = milliseconds(self._clock.now())
                    Outbox(self._site).plan(db, Plan(rankings=rankings), sent_ms, ())
                if stop():
                    return

    def _ranked(self, ids: list[str], now_ms: int) -> list[Ranking]:
        def read(asset_id: str) -> tuple[AssetReport, Windows] | None:
            columns = columns_compared(self._site.assets[asset_id])
            with self._store.read() as db:
                report = read_report(db, asset_id)
                start_ms = now_ms - SISTERS.period_days * DAY_MS
                windows = read_windows(db, asset_id, start_ms, None, columns)
            return (report, windows) if report else None

        try:
            return rankings_of(self._site, ids, read, now_ms)
        except Exception:  # it must not stop the plans
            log.exception("%s could not be ranked.", ", ".join(ids))
            summary = "They could not be ranked. The twin's log says why."
            return [Ranking(assets=ids, title="Order of starting", summary=summary)]


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:16]
