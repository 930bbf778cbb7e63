"""The live service: its parts, started and stopped in order."""

import logging
import threading
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Self

from connectors.sources.base import Source, SourceContext, Subscription
from connectors.sources.polling_settings import PollingSettings
from twin.config.feeds import subscription
from twin.config.site import Site
from twin.config.web import WebSettings
from twin.core.clock import WALL_CLOCK, Clock
from twin.outbox import housekeeping
from twin.outbox.dispatcher import Dispatcher
from twin.planning.scheduler import Scheduler
from twin.service.cursors import AssetCursor
from twin.service.engine import Engine, prepare
from twin.service.health_monitor import CHECK_EVERY_SECONDS, HealthMonitor
from twin.service.notices import log_notices
from twin.service.shards import Shard
from twin.store.database import Store, StoreError
from twin.store.health import HEARTBEAT_SECONDS, ServiceHealth, read_note, write_note
from twin.store.lock import FolderLock

_ENGINE_SECONDS = 4.0
_PARTS_SECONDS = 3.0
"""Stopping waits this long for the other parts, after `_ENGINE_SECONDS` for the engine."""

_log = logging.getLogger(__name__)


def _together(calls: Iterable[Callable[[], None]], seconds: float) -> None:
    threads = [threading.Thread(target=call, daemon=True) for call in calls]
    deadline = time.monotonic() + seconds
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join(max(deadline - time.monotonic(), 0))


class Service:
    """A context manager. Entering sets `store` and `url`, or raises with nothing left running."""

    def __init__(
        self,
        site: Site,
        folder: Path,
        shard: Shard | None = None,
        clock: Clock = WALL_CLOCK,
        web: WebSettings | None = None,
    ) -> None:
        self.site = shard.of(site) if shard else site
        self.url: str | None = None
        self.failed = threading.Event()
        """Set if the service cannot go on, and has to be started again."""
        self._folder, self._shard = folder, shard
        self._clock, self._web = clock, web or site.web
        self._sources: dict[str, Source] = {}
        self._stoppers: list[Callable[[], None]] = []
        self._cleanup = ExitStack()

    def stop(self) -> None:
        """Commit and acknowledge what has been received, and send what can be sent."""
        self._cleanup.close()

    def __enter__(self) -> Self:
        try:
            self._start()
        except BaseException:
            self.stop()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def _start(self) -> None:
        site, clock, cleanup = self.site, self._clock, self._cleanup
        self.store = store = cleanup.enter_context(Store(self._folder, create=True))
        cleanup.enter_context(FolderLock(store.folder))
        dispatcher = Dispatcher(site, store, clock)
        cursors = prepare(site, store, clock)
        with store.write() as db:
            identity = read_note(db, "identity")
            write_note(db, "shard", str(self._shard or ""))
            log_notices(db, site, clock.now_ms())
        engine = Engine(site, store, cursors, clock)
        cleanup.callback(lambda: _together(self._stoppers, _PARTS_SECONDS + 0.5))
        cleanup.callback(engine.inbox.stop_blocking)
        # Sources come first: a broker keeps nothing for us until we have subscribed once.
        for name, subscriptions in self._subscriptions(cursors).items():
            context = SourceContext(
                f"{identity}-{name}", site.timezone, clock.now_ms, store.folder / "sources"
            )
            self._sources[name] = source = site.sources[name].open(subscriptions, context)
            source.start(partial(engine.inbox.put, name))
            self._stoppers.append(source.stop)
        self._start_page()
        housekeeping.register_targets(site, store)
        dispatcher.start()
        self._stoppers.append(partial(dispatcher.stop, _PARTS_SECONDS))

        shard = str(self._shard) if self._shard else None
        health = ServiceHealth(
            started=clock.now(), heartbeat=clock.now(), shard=shard, url=self.url
        )
        monitor = HealthMonitor(site, store, cursors, engine, self._sources, clock, health)
        monitor.check()
        scheduler = self._start_scheduler(engine, monitor)

        def after_turn(alerts_queued: bool) -> None:
            scheduler.reschedule_overdue()
            if alerts_queued:
                dispatcher.wake()

        thread = threading.Thread(
            target=self._work, args=(engine, monitor, after_turn), name="engine", daemon=True
        )
        thread.start()
        cleanup.callback(self._stop_engine, engine, thread)

    def _start_page(self) -> None:
        if self._web.enabled:
            # Imported here, so that its second of loading comes after the sources have started.
            from twin.web.server import WebServer

            server = WebServer(self.site, self._web, self.store, self._clock)
            self.url = server.start()
            self._stoppers.append(server.stop)

    def _start_scheduler(self, engine: Engine, monitor: HealthMonitor) -> Scheduler:
        from twin.planning import digest  # as slow to load as the page
        from twin.planning.planner import Planner, round_seconds

        scheduler, stopping = Scheduler(), threading.Event()
        plan = partial(Planner(self.site, self.store, self._clock).run_round, stopping.is_set)
        trim = partial(housekeeping.trim_queues, self.store, self._clock)
        scheduler.every(round_seconds(self.site), "planning", plan)
        weekly = partial(digest.send_when_due, self.site, self.store, self._clock)
        scheduler.every(digest.CHECK_EVERY_SECONDS, "digest", weekly)
        scheduler.every(housekeeping.TRIM_EVERY_SECONDS, "outbox", trim)
        scheduler.every(HEARTBEAT_SECONDS, "heartbeat", partial(engine.call_soon, monitor.beat))
        scheduler.every(CHECK_EVERY_SECONDS, "sources", partial(engine.call_soon, monitor.check))
        scheduler.start()
        self._stoppers += [stopping.set, scheduler.stop]
        return scheduler

    def _subscriptions(self, cursors: Mapping[str, AssetCursor]) -> dict[str, list[Subscription]]:
        """A point's earlier `from` is read only while readings from before its change may come."""
        by_source: dict[str, list[Subscription]] = {}
        for asset in self.site.assets.values():
            if asset.source:
                start_ms = cursors[asset.id].newest_ms or 0
                if isinstance(self.site.sources[asset.source], PollingSettings):
                    start_ms = self._clock.now_ms()
                by_source.setdefault(asset.source, []).append(subscription(asset, start_ms))
        return by_source

    def _work(
        self, engine: Engine, monitor: HealthMonitor, after_turn: Callable[[bool], None]
    ) -> None:
        try:
            engine.run(after_turn)
            monitor.beat(stopped=True)
        except StoreError:
            pass  # the engine has logged it, and only the last heartbeat is missing
        except Exception:
            _log.exception("The service has failed. Nothing that it acknowledged is lost.")
            self.failed.set()

    def _stop_engine(self, engine: Engine, thread: threading.Thread) -> None:
        engine.inbox.stop_blocking()
        _together([source.pause for source in self._sources.values()], 1.0)
        engine.stop()
        thread.join(_ENGINE_SECONDS)
