"""Follow a server's values, and fill every gap from the history that it kept."""

import logging
import math
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial

from connectors.errors import InputError
from connectors.history.servers import read_pages
from connectors.sources.base import (
    CONNECTING,
    Delivery,
    PointRequest,
    Rejection,
    Row,
    SourceContext,
    SourceHealth,
    Subscription,
)
from connectors.sources.positions import Positions
from connectors.sources.problems import Problems
from connectors.sources.servers import (
    ServerPoint,
    ServerSession,
    ServerSettings,
    ServerValue,
    SignInError,
)

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class FollowingLimits:
    """Our estimates."""

    refresh_ms: int = 5 * 60_000
    """How often units, unchanged values and history-only points are read. A subscription reports
    changes alone, and an idle machine would otherwise count as silent."""
    clock_error_ms: int = 15 * 60_000
    """A gap is read with this margin, in case the server's clock differs from ours."""
    longest_gap_days: int = 31
    longest_retry_s: float = 30.0
    sign_in_retry_s: float = 300.0
    """Servers lock an account after a few failures in a short time."""
    rows_a_delivery: int = 2000


LIMITS = FollowingLimits()


class _PausedError(Exception):
    """The service takes nothing more."""


class ServerSource:
    def __init__(
        self,
        settings: ServerSettings,
        subscriptions: Sequence[Subscription],
        context: SourceContext,
    ) -> None:
        self._settings, self._now_ms = settings, context.now_ms
        self._users: dict[str, list[tuple[str, PointRequest]]] = defaultdict(list)
        for subscription in subscriptions:
            for point in subscription.points:
                self._users[point.address].append((subscription.asset, point))
        self._positions = Positions(self._users, context)
        self._points: dict[str, ServerPoint] = {}
        self._heard_ms: dict[str, int] = {}
        self._behind: set[str] = set()
        """Points with a gap. Their position stays before it until it has been read."""
        self._bad: set[str] = set()
        self._failed_reads = 0
        """How many sessions in a row have ended while history was read."""
        self._conflicts: dict[tuple[str, str, str], str | None] = {}
        self._problems = Problems()
        self._reported: dict[tuple[str, ...], str] = {}
        self._rejections: list[Rejection] = []
        self._failure: str | None = CONNECTING
        self._paused = threading.Event()
        self._thread = threading.Thread(target=self._run, name=settings.kind, daemon=True)

    def start(self, deliver: Callable[[Delivery], None]) -> None:
        self._deliver = deliver
        self._thread.start()

    def pause(self) -> None:
        self._paused.set()

    def stop(self) -> None:
        self._paused.set()
        if self._thread.is_alive():
            self._thread.join(1.5)
        self._positions.save()

    def health(self) -> SourceHealth:
        failure = self._failure
        return SourceHealth(failure is None, failure or self._problems.summary())

    def _run(self) -> None:
        first_s = wait_s = min(1.0, self._settings.interval.total_seconds())
        while not self._paused.is_set():
            refused = False
            try:
                with closing(self._settings.connect()) as session:
                    self._follow(session)
                return
            except _PausedError:
                return
            except InputError as error:
                failure, refused = str(error).rstrip("."), isinstance(error, SignInError)
            except Exception as error:
                failure = f"{self._settings.url}: its reply cannot be read ({type(error).__name__})"
                if failure != self._failure:
                    log.exception("Cannot read %s", self._settings.url)
            before, self._failure = self._failure, failure
            if failure != before and not self._paused.is_set():
                self._deliver(Delivery([], [Rejection(self._settings.kind, failure, b"")]))
            wait_s = first_s if before is None else min(2 * wait_s, LIMITS.longest_retry_s)
            self._paused.wait(LIMITS.sign_in_retry_s if refused else wait_s)

    def _follow(self, session: ServerSession) -> None:
        self._behind = set(self._users)
        self._heard_ms = dict.fromkeys(self._users, self._now_ms())
        refreshed_ms = None
        while not self._paused.is_set():
            began_s = time.monotonic()
            if refreshed_ms is None or abs(self._now_ms() - refreshed_ms) >= LIMITS.refresh_ms:
                refreshed_ms = self._now_ms()
                self._refresh(session)
            waiting = set(self._behind)
            self._take(session.changes())
            self._failure = None
            self._read_back(session, self._behind - waiting)
            self._paused.wait(began_s + session.pause_s - time.monotonic())

    def _refresh(self, session: ServerSession) -> None:
        addresses = list(self._users)
        self._points = session.describe(addresses)
        session.subscribe(addresses, self._now_ms)
        now_ms = self._now_ms()
        self._behind |= {one for one, point in self._points.items() if point.history_only}
        self._read_back(session, set(self._behind))
        self._take(
            ServerValue(address, now_ms, point.value, problem=point.problem)
            for address, point in self._points.items()
            if not point.history_only
            and not (point.problem and address in self._bad)
            and (not point.exists or now_ms - self._heard_ms[address] >= LIMITS.refresh_ms / 2)
        )

    def _take(self, values: Iterable[ServerValue]) -> None:
        """Deliver current values, and note where there is a gap before them."""
        rows: dict[tuple[str, int], Row] = {}
        reached: dict[str, int] = {}
        now_ms, interval_ms = self._now_ms(), 1000 * self._settings.interval.total_seconds()
        for value in values:
            address = value.address
            self._heard_ms[address] = now_ms
            if not self._add(rows, value, current=True):
                self._bad.add(address)
                continue
            position_ms = reached.get(address, self._positions.delivered[address])
            time_ms = min(value.time_ms, now_ms)
            late = time_ms - position_ms > 3 * max(interval_ms, LIMITS.refresh_ms)
            if value.after_gap or late or address in self._bad:
                self._behind.add(address)
                self._bad.discard(address)
            if address not in self._behind:
                reached[address] = max(position_ms, time_ms)
        self._send(rows, reached)

    def _add(self, rows: dict[tuple[str, int], Row], value: ServerValue, current: bool) -> bool:
        """Put a value in the row of each asset that uses it. Returns whether it is good."""
        unit, good = value.unit or self._points[value.address].unit, True
        for asset, point in self._users[value.address]:
            if unit and (asset, point.name, unit) not in self._conflicts:
                self._conflicts[asset, point.name, unit] = point.unit_conflict(unit)
            problem = value.problem or (self._conflicts[asset, point.name, unit] if unit else None)
            if current or problem != value.problem or self._points[value.address].history_only:
                self._report(asset, point, "value", problem)
            row = rows.setdefault((asset, value.time_ms), Row(asset, value.time_ms, {}))
            row.values[point.name] = math.nan if problem else value.value
            good &= not problem
        return good

    def _read_back(self, session: ServerSession, addresses: set[str]) -> None:
        """A machine at a time, so that its rows are whole and memory is bounded."""
        if not addresses:
            return
        if self._failed_reads > 1:
            # History that ends every session must not keep the current values out.
            self._failed_reads -= 1
            self._problems.report("history", "reading a gap back failed, and will be tried again")
            return
        now_ms, positions = self._now_ms(), self._positions.delivered
        earliest_ms = now_ms - LIMITS.longest_gap_days * 86_400_000
        by_asset: dict[str, dict[str, int]] = defaultdict(dict)
        for address in sorted(addresses):
            point, (asset, request) = self._points[address], self._users[address][0]
            if point.has_history:
                margin_ms = -1 if point.history_only else LIMITS.clock_error_ms
                by_asset[asset][address] = max(positions[address] - margin_ms, earliest_ms)
                if positions[address] < earliest_ms and not point.history_only:
                    text = f"only the last {LIMITS.longest_gap_days} days of a gap are read back. "
                    self._reject(asset, request, text + "Use `import --source` for the rest")
            elif point.exists:
                self._behind.discard(address)
                positions[address] = now_ms
        self._failed_reads += 1  # until it returns
        for starts in by_asset.values():
            self._read_gaps(session, starts, now_ms)
        self._failed_reads = 0
        self._problems.clear("history")

    def _read_gaps(self, session: ServerSession, starts: Mapping[str, int], now_ms: int) -> None:
        refusals: dict[str, str] = {}
        for page in read_pages(session, starts, now_ms + LIMITS.clock_error_ms, refusals):
            rows: dict[tuple[str, int], Row] = {}
            reached: dict[str, int] = {}
            for value in page:
                self._add(rows, value, current=False)
                so_far_ms = reached.get(value.address, self._positions.delivered[value.address])
                reached[value.address] = max(so_far_ms, min(value.time_ms, now_ms))
            self._send(rows, reached)
        done = {}
        for address in starts:
            refusal = refusals.get(address)
            problem = refusal and f"a gap cannot be read back yet: {refusal}"
            self._report(*self._users[address][0], "history", problem)
            if not refusal:
                self._behind.discard(address)
                point = self._points[address]
                # A server may yet get the history of a point that it cannot reach now.
                if not point.history_only and not point.problem:
                    done[address] = now_ms
        self._send({}, done)

    def _report(self, asset: str, point: PointRequest, topic: str, problem: str | None) -> None:
        subject = asset, point.name, topic
        if problem is None:
            if self._reported.pop(subject, None):
                self._problems.clear(subject)
        elif self._reported.get(subject) != problem:
            self._reported[subject] = problem
            self._problems.report(subject, self._reject(asset, point, problem))

    def _reject(self, asset: str, point: PointRequest, problem: str) -> str:
        reason = f"{asset}.{point.name} ({point.address}): {problem}"
        self._rejections.append(Rejection(self._settings.url, reason, b"", asset))
        return reason

    def _send(self, rows: Mapping[tuple[str, int], Row], reached: dict[str, int]) -> None:
        ordered, size = sorted(rows.values(), key=lambda row: row.time_ms), LIMITS.rows_a_delivery
        rejections, self._rejections = self._rejections, []
        if not (ordered or rejections or reached):
            return
        parts = [ordered[first : first + size] for first in range(0, len(ordered), size)] or [[]]
        acknowledge = partial(self._positions.acknowledge, reached)
        for part in parts:
            if self._paused.is_set():
                raise _PausedError
            last = part is parts[-1]
            self._deliver(Delivery(part, rejections, acknowledge) if last else Delivery(part))
        self._positions.delivered.update(reached)
