"""Decide which reading of a topic each point's `from` means."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from connectors.sources.base import PointRequest
from connectors.sources.mqtt.frames import MAX_NAME_LENGTH, SEPARATOR, Tags, dotted, joined
from connectors.sources.mqtt.series import SeriesGuard
from connectors.sources.mqtt.shapes import STRUCTURAL_KEYS
from connectors.sources.problems import quoted
from connectors.sources.quality import normal_key

_MOST_UNMAPPED_NAMES = 2000
_MOST_DIRECT_NAMES = 500
_AS_WRITTEN, _WHOLE_NAME, _END_OF_NAME, _WHOLE_MESSAGE = range(4)
"""How well a name fits, best first."""


@dataclass(slots=True, eq=False)
class MappedPoint:
    """A point of the site file, as it is looked for in messages."""

    asset: str
    point: PointRequest
    address: str
    """The point's `from`, after the asset's `device` if it has one."""
    owns_topic: bool
    topic: str = ""
    """The first topic on which it was found."""

    def __str__(self) -> str:
        return f"{self.asset}.{self.point.name}"


@lru_cache(maxsize=4096)
def _normal_path(name: str) -> str:
    """A key shared by spellings of one path, such as "points/SAT/value" and "sat"."""
    steps = dotted(name).replace("/", ".").casefold().removeprefix("$.").split(".")
    return ".".join(
        step.strip() for step in steps if step and normal_key(step) not in STRUCTURAL_KEYS
    )


class FilterPoints:
    """The points that share a topic filter and their `tags`."""

    def __init__(self, topic_filter: str, tags: Tags) -> None:
        self.topic_filter = topic_filter
        self.tags = tags
        self.targets: list[MappedPoint] = []
        self.has_readings = False
        self._by_address: dict[str, list[MappedPoint]] = {}

    def add(self, target: MappedPoint) -> None:
        self.targets.append(target)
        self._by_address.setdefault(_normal_path(target.address), []).append(target)

    def fitting(self, levels: str, name: str) -> Iterator[tuple[MappedPoint, int]]:
        """The points that a reading may be, and how well each fits. `levels` filled wildcards."""
        whole = joined(levels, name)
        steps = whole.split(SEPARATOR)
        own_steps = name.count(SEPARATOR) + 1
        for start in range(len(steps)):
            for target in self._by_address.get(_normal_path(".".join(steps[start:])), ()):
                if target.address in (dotted(name), dotted(whole)):
                    yield target, _AS_WRITTEN
                elif (
                    _normal_path(target.address) or not name or normal_key(name) in STRUCTURAL_KEYS
                ):
                    complete = start in (0, len(steps) - own_steps)
                    yield target, _WHOLE_NAME if complete else _END_OF_NAME
        if not name:
            yield from ((target, _WHOLE_MESSAGE) for target in self.targets if target.owns_topic)


class DirectMap(NamedTuple):
    """For a topic that serves one asset: its known names, and the point that each one is."""

    names: frozenset[str]
    points: tuple[tuple[str, str], ...]


@lru_cache(maxsize=1024)
def _interned(direct_map: DirectMap) -> DirectMap:
    """One object for equal maps, so that a fleet's map stays in the processor's cache."""
    return direct_map


class Binding:
    """The names met on one topic, each with the points that take its readings."""

    def __init__(self, wanted: FilterPoints, levels: Iterable[str]) -> None:
        self.wanted = wanted
        self.targets: dict[str, tuple[MappedPoint, ...]] = {}
        self.ambiguous: dict[str, tuple[MappedPoint, str]] = {}
        """Names that fit a point no better than another name does, with advice for the user."""
        self.guards: dict[MappedPoint, SeriesGuard] = defaultdict(lambda: SeriesGuard(wanted.tags))
        self._levels = SEPARATOR.join(levels)
        self._best: dict[MappedPoint, tuple[int, str]] = {}

    def learn(self, names: Iterable[str]) -> None:
        """Take in the names of one message."""
        if len(self.targets) > _MOST_UNMAPPED_NAMES + len(self._best):
            self.targets = {name: bound for name, bound in self.targets.items() if bound}
            self.ambiguous.clear()
        fresh = {n: None for n in names if n not in self.targets and len(n) <= MAX_NAME_LENGTH}
        fits: dict[MappedPoint, dict[str, int]] = {}
        for name in fresh:
            self.targets[name] = ()
            for target, fit in self.wanted.fitting(self._levels, name):
                fits.setdefault(target, {}).setdefault(name, fit)
        for target, by_name in fits.items():
            self._choose(target, by_name)

    def direct_map(self) -> DirectMap | None:
        if self.ambiguous or self.wanted.tags or not self._best:
            return None
        if len(self.targets) > _MOST_DIRECT_NAMES:
            return None
        points = tuple((name, target.point.name) for target, (_, name) in self._best.items())
        return _interned(DirectMap(frozenset(self.targets), points))

    def _choose(self, target: MappedPoint, by_name: dict[str, int]) -> None:
        fit = min(by_name.values())
        names = [name for name, other in by_name.items() if other == fit]
        held_fit, held = self._best.get(target, (fit + 1, None))
        if fit > held_fit:
            return
        if fit < held_fit and held is not None:
            self.targets[held] = tuple(t for t in self.targets[held] if t is not target)
            del self._best[target]
        if fit < held_fit and len(names) == 1:
            self._best[target] = fit, names[0]
            self.targets[names[0]] += (target,)
            return
        competing = [held, *names] if fit == held_fit and held is not None else names
        advice = (
            f"{target}: {quoted(target.address)} fits both {quoted(dotted(competing[0]))} and "
            f"{quoted(dotted(competing[1]))}. Write the whole name in `from`, or set `device`"
        )
        self.ambiguous.update(dict.fromkeys(names, (target, advice)))
