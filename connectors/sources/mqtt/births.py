"""The metrics in each Sparkplug sender's birth certificate, kept over restarts.

A sender repeats its birth only when it reconnects or is commanded to, and the twin sends no
commands.
"""

import hashlib
import json
from pathlib import Path
from typing import NamedTuple

from connectors.sources.problems import Problems

_MOST_SENDERS = 50_000


class Metric(NamedTuple):
    name: str
    alias: int | None
    datatype: int
    unit: str


class Birth:
    def __init__(self, metrics: list[Metric]) -> None:
        self.metrics = metrics
        self.by_name = {metric.name: metric for metric in metrics}
        self.by_alias = {metric.alias: metric for metric in metrics if metric.alias is not None}


class Births:
    def __init__(self, folder: Path | None, identity: str, problems: Problems) -> None:
        self._folder = folder
        self._identity = identity
        self._problems = problems
        self._births: dict[str, Birth] = {}

    def _path(self, sender: str) -> Path | None:
        digest = hashlib.sha256(f"{self._identity} {sender}".encode()).hexdigest()[:24]
        return self._folder / f"birth-{digest}.json" if self._folder else None

    def _hold(self, sender: str, metrics: list[Metric]) -> None:
        if len(self._births) >= _MOST_SENDERS:
            self._births.clear()
        self._births[sender] = Birth(metrics)

    def of(self, sender: str) -> Birth:
        """A sender's last birth certificate, or an empty one."""
        if sender not in self._births:
            path = self._path(sender)
            try:
                rows = json.loads(path.read_bytes()) if path else []
                self._hold(sender, [Metric(*row) for row in rows])
            except (OSError, ValueError, TypeError):
                self._hold(sender, [])
        return self._births[sender]

    def record(self, sender: str, metrics: list[Metric]) -> None:
        if metrics == self.of(sender).metrics:
            return
        self._hold(sender, metrics)
        if path := self._path(sender):
            try:
                path.unlink(missing_ok=True)  # no birth is better than an outdated one
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_text(json.dumps(metrics), encoding="ascii")
            except OSError as error:
                self._problems.report(
                    (sender, "disk"), f"cannot keep a birth in {path.parent}: {error.strerror}"
                )
            else:
                self._problems.clear((sender, "disk"))
