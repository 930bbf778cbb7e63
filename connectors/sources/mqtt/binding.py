"""Decide which reading of a topic each point's `from` means."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from connectors.sources.base import PointRequest
from connectors.sources.mqtt.frames import SEPARATOR, dotted, joined
from connectors.sources.mqtt.payloads import UNSPOKEN_KEYS, role
from connectors.sources.problems import quoted

_MOST_UNMAPPED_NAMES = 2000
_MOST_SHORTCUT_NAMES = 500
_LONGEST_NAME = 500
_AS_WRITTEN, _WHOLE_NAME, _END_OF_NAME, _WHOLE_MESSAGE = range(4)
"""How well a name fits, best first."""


@dataclass(slots=True, eq=False)
class Target:
    asset: str
    point: PointRequest
    address: str
    """The point's `from`, after the asset's `device` if it has one."""
    owns_topic: bool
    topic: str = ""
    """The first on which it was found."""

    def __str__(self) -> str:
        return f"{self.asset}.{self.point.name}"


@lru_cache(maxsize=4096)
def _spoken(name: str) -> str:
    """The same for spellings of one path, such as "points/SAT/present_value" and "sat"."""
    steps = dotted(name).replace("/", ".").casefold().removeprefix("$.").split(".")
    return ".".join(step.strip() for step in steps if step and role(step) not in UNSPOKEN_KEYS)


class Wanted:
    """The points that share a topic filter."""

    def __init__(self, topic_filter: str) -> None:
        self.topic_filter = topic_filter
        self.targets: list[Target] = []
        self.served = False
        self._by_address: dict[str, list[Target]] = {}

    def add(self, target: Target) -> None:
        self.targets.append(target)
        self._by_address.setdefault(_spoken(target.address), []).append(target)

    def fitting(self, levels: str, name: str) -> Iterator[tuple[Target, int]]:
        """The points that a reading could be, below the topic's wildcard levels."""
        whole = joined(levels, name)
        steps = whole.split(SEPARATOR)
        own_steps = name.count(SEPARATOR) + 1
        for start in range(len(steps)):
            for target in self._by_address.get(_spoken(".".join(steps[start:])), ()):
                if target.address in (dotted(name), dotted(whole)):
                    yield target, _AS_WRITTEN
                elif _spoken(target.address) or not name or role(name) in UNSPOKEN_KEYS:
                    complete = start in (0, len(steps) - own_steps)
                    yield target, _WHOLE_NAME if complete else _END_OF_NAME
        if not name:
            yield from ((target, _WHOLE_MESSAGE) for target in self.targets if target.owns_topic)


class Shortcut(NamedTuple):
    """For a topic that serves one asset: its known names, and the point that each one is."""

    names: frozenset[str]
    points: tuple[tuple[str, str], ...]


@lru_cache(maxsize=1024)
def _shared(shortcut: Shortcut) -> Shortcut:
    """One object for a fleet of like machines stays in the processor's cache."""
    return shortcut


class Binding:
    """The names met on one topic, each with the points that take its readings."""

    def __init__(self, wanted: Wanted, levels: Iterable[str]) -> None:
        self.wanted = wanted
        self.targets: dict[str, tuple[Target, ...]] = {}
        self.doubts: dict[str, tuple[Target, str]] = {}
        """Names that a point fits as well as it fits another, with the advice to give."""
        self._levels = SEPARATOR.join(levels)
        self._best: dict[Target, tuple[int, str]] = {}

    def learn(self, names: Iterable[str]) -> None:
        """Take in the names of one message."""
        if len(self.targets) > _MOST_UNMAPPED_NAMES + len(self._best):
            self.targets = {name: bound for name, bound in self.targets.items() if bound}
            self.doubts.clear()
        fresh = {n: None for n in names if n not in self.targets and len(n) <= _LONGEST_NAME}
        fits: dict[Target, dict[str, int]] = {}
        for name in fresh:
            self.targets[name] = ()
            for target, fit in self.wanted.fitting(self._levels, name):
                fits.setdefault(target, {}).setdefault(name, fit)
        for target, by_name in fits.items():
            self._choose(target, by_name)

    def shortcut(self) -> Shortcut | None:
        if self.doubts or not self._best or len(self.targets) > _MOST_SHORTCUT_NAMES:
            return None
        points = tuple((name, target.point.name) for target, (_, name) in self._best.items())
        return _shared(Shortcut(frozenset(self.targets), points))

    def _choose(self, target: Target, by_name: dict[str, int]) -> None:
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
        rivals = [held, *names] if fit == held_fit and held is not None else names
        advice = (
            f"{target}: {quoted(target.address)} fits both {quoted(dotted(rivals[0]))} and "
            f"{quoted(dotted(rivals[1]))}. Write the whole name in `from`, or set `device`"
        )
        self.doubts.update(dict.fromkeys(names, (target, advice)))
