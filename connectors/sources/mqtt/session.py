"""Whether the broker keeps what is published while the twin is away."""

import hashlib
import logging
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path

from connectors.sources.problems import Problems, quoted

log = logging.getLogger(__name__)

_SHORT_EXPIRY_S = 3 * 86_400
"""A session should outlast a long weekend. Our estimate."""
_LOSS_SHOWN_MS = 86_400_000


def _duration(seconds: int) -> str:
    return f"{seconds / 3600:.3g} h" if seconds >= 3600 else f"{seconds} s"


class SessionMonitor:
    """Written by the connection's thread and read by any."""

    def __init__(self, name: str, folder: Path | None, now_ms: Callable[[], int]) -> None:
        """`name` is that of the broker and the client id: another of either starts afresh."""
        digest = hashlib.sha256(name.encode()).hexdigest()[:24]
        self._marker = folder / f"session-{digest}" if folder else None
        self._now_ms = now_ms
        self._had_session = self._marker is not None and self._marker.exists()
        self._lost_ms: int | None = None
        self._limits = Problems()

    def connected(self, session_present: bool, expiry_s: int | None) -> None:
        """`expiry_s` is given where the broker has overridden what the twin asked for."""
        limits = Problems()
        if expiry_s is not None and expiry_s < _SHORT_EXPIRY_S:
            limits.report(
                "expiry",
                f"the broker keeps the twin's session for only {_duration(expiry_s)}, so a longer "
                "outage loses readings: raise its session expiry",
            )
        self._limits = limits
        if self._had_session and not session_present:
            self._lost_ms = self._now_ms()
        if not self._had_session:
            self._had_session = True
            self._keep_marker()

    def granted_qos_0(self, topic: str) -> None:
        self._limits.report_once(
            "qos",
            f"the broker grants only QoS 0 on {quoted(topic)}, so readings are lost while the twin "
            "is away or busy: allow QoS 1",
        )

    def warnings(self) -> str:
        texts = [self._limits.summary()]
        if self._lost_ms is not None and self._now_ms() - self._lost_ms < _LOSS_SHOWN_MS:
            when = datetime.fromtimestamp(self._lost_ms / 1000, UTC)
            texts.append(
                f"the broker had lost the twin's session at {when:%Y-%m-%d %H:%M} UTC, and with it "
                "any readings sent while the twin was away: check its persistence and session "
                "expiry"
            )
        return "; ".join(filter(None, texts))

    def _keep_marker(self) -> None:
        if self._marker:
            try:
                self._marker.parent.mkdir(parents=True, exist_ok=True)
                self._marker.touch()
            except OSError as error:
                log.warning("Cannot note the MQTT session in %s: %s", self._marker, error.strerror)
