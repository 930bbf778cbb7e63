"""How far each point of a server has been read, kept over restarts."""

import hashlib
import json
import logging
import math
import threading
import time
from collections.abc import Iterable, Mapping

from connectors.sources.base import SourceContext

log = logging.getLogger(__name__)

_SAVE_EVERY_S = 60
"""A position that is out of date only makes the next start read a little more."""


class Positions:
    """By address, the time up to which nothing is missing. A new point starts now."""

    def __init__(self, addresses: Iterable[str], context: SourceContext) -> None:
        name = hashlib.sha256(context.identity.encode()).hexdigest()[:16]
        self._path = context.folder / f"positions-{name}.json" if context.folder else None
        self._lock, self._saved_s = threading.Lock(), -math.inf
        known, now_ms = self._load(), context.now_ms()
        self.delivered = {one: min(known.get(one, now_ms), now_ms) for one in addresses}
        self._stored = dict(self.delivered)
        self.save()

    def _load(self) -> dict[str, int]:
        if self._path is None or not self._path.exists():
            return {}
        try:
            return {key: int(ms) for key, ms in json.loads(self._path.read_bytes()).items()}
        except (OSError, ValueError, TypeError, AttributeError, OverflowError):
            log.warning("Cannot read %s. Use `import --source` to fill the last gap.", self._path)
            return {}

    def acknowledge(self, positions: Mapping[str, int]) -> None:
        """The readings up to these times are on disk."""
        with self._lock:
            self._stored.update(positions)
        if time.monotonic() - self._saved_s > _SAVE_EVERY_S:
            self.save()

    def save(self) -> None:
        if self._path is None:
            return
        with self._lock:
            self._saved_s, draft = time.monotonic(), self._path.with_suffix(".tmp")
            try:
                self._path.parent.mkdir(parents=True, exist_ok=True)
                draft.write_text(json.dumps(self._stored), encoding="utf-8")
                draft.replace(self._path)
            except OSError as error:
                log.warning("Cannot write %s: %s.", self._path, error.strerror)
