"""One part through its modes. Each has its own baseline, learnt when the mode first comes."""

from collections.abc import Iterable, Sequence
from copy import deepcopy
from functools import cache
from itertools import groupby, islice
from typing import NamedTuple

import numpy as np

from models.arrays import Array
from models.sequences import forward_fill
from twin.core.windows import DAY_MS, MODE, Windows, concatenate
from twin.equipment.base import Asset
from twin.equipment.physics import Physics
from twin.pipeline.assess import assess
from twin.pipeline.baseline.growth import period_ends
from twin.pipeline.baseline.learning import Earlier, later
from twin.pipeline.causes import is_equipment
from twin.pipeline.diagnosis.changes import Visit
from twin.pipeline.diagnosis.log import FindingLog
from twin.pipeline.record import Learning
from twin.pipeline.state import AssetState
from twin.pipeline.totals import add_up

_TOGETHER_MS = 32 * DAY_MS
"""Longer is quicker while all is well, and wastes more work where a finding opens."""


def of_mode(asset: Asset, mode: str, windows: Windows) -> Windows:
    """Windows in which it did not run count as the usual mode's."""
    if MODE not in windows.columns:
        return Windows() if mode else windows
    codes = np.nan_to_num(windows[MODE])
    wanted = [code for code in np.unique(codes) if asset.mode_name(int(code)) == mode]
    return asset.in_mode(mode).physics().in_mode(windows.select(np.isin(codes, wanted)))


class _Spell(NamedTuple):
    """A time in one mode. A stop belongs to the mode before it."""

    mode: str
    start_ms: int
    end_ms: int


def _spells(asset: Asset, windows: Windows, mode: str, period_ms: tuple[int, int]) -> list[_Spell]:
    """They fill the period, which begins in `mode`."""
    ran = (windows["run_hours"] > 0) | (windows["samples.steady"] > 0)
    starts, names, name_of = [period_ms[0]], [mode], cache(asset.mode_name)
    if MODE in windows.columns or (mode and ran.any()):
        codes: Array = np.where(ran & np.isnan(windows[MODE]), 0.0, windows[MODE])
        codes = np.nan_to_num(forward_fill(codes, np.nan), nan=np.inf)
        for row in np.flatnonzero(codes != np.append(np.inf, codes[:-1])):
            if (name := name_of(int(codes[row]))) != names[-1]:
                names.append(name)
                starts.append(int(windows.time_ms[row]))
    spells = list(map(_Spell, names, starts, [*starts[1:], period_ms[1]]))
    return [each for each in spells[:-1] if each.start_ms < each.end_ms] + spells[-1:]


def _first(state: AssetState, start_ms: int) -> AssetState:
    """Of a mode that has not come before."""
    start, until = state.learning.stated
    return AssetState(
        learning=Learning(start_ms=start or (None if until else start_ms), until_ms=until)
    )


def _not_judged(asset: Asset, state: AssetState, windows: Windows) -> tuple[AssetState, Windows]:
    steady = windows["samples.steady"]
    counts = {"rejected.other_mode": steady, "samples.steady": 0 * steady}
    windows = Windows(windows.time_ms, {**windows.columns, **counts})
    return state.but(totals=add_up(asset, state.totals, windows)), windows


def _awaits_stated_period(state: AssetState) -> bool:
    learning = state.learning
    return state.baseline is None and learning.until_ms is not None and not learning.shortage


class _Modes:
    """The state of each mode, as the spells pass."""

    def __init__(
        self,
        physics: Physics,
        state: AssetState,
        earlier: Earlier,
        log: FindingLog,
        visits: Sequence[Visit],
    ) -> None:
        self._physics, self._earlier, self._log, self._visits = physics, earlier, log, visits
        self.states = {"": state, **state.modes}
        self.done: list[Windows] = []

    def _so_far(self, start_ms: int | None, end_ms: int | None) -> Windows:
        own = [part for part in self.done if start_ms is None or part.time_ms[-1] >= start_ms]
        own = [part.between(start_ms, end_ms) for part in own]
        return concatenate([self._earlier(start_ms, end_ms), *own])

    def _state(self, mode: str, start_ms: int) -> AssetState:
        return self.states.get(mode) or _first(self.states[""], start_ms)

    def in_turn(self, spells: Sequence[_Spell], windows: Windows) -> None:
        """In the order of time, since the modes share their findings."""
        for spell in spells:
            if len(judged := self._run(spell, windows.between(spell.start_ms, spell.end_ms))):
                self.done.append(judged)
            self._grow(self.states.keys() - {spell.mode}, spell.start_ms, spell.end_ms)

    def together(self, spells: Sequence[_Spell], windows: Windows) -> bool:
        """Each mode in one go, which gives the same while no finding is open, and is far quicker
        for a plant that stages daily. False, with nothing done, if one is or would be."""
        starts = {spell.mode: spell.start_ms for spell in reversed(spells)}
        candidates = (each for state in self.states.values() for each in state.candidates.values())
        if (
            len(spells) <= len(starts)
            or any(each.opening for each in candidates)
            or any(_awaits_stated_period(self._state(*first)) for first in starts.items())
        ):
            return False
        log, states, asset = self._log, dict(self.states), self._physics.asset
        self._log = deepcopy(log, {id(asset): asset})
        start_ms, end_ms = spells[0].start_ms, spells[-1].end_ms
        windows = windows.between(start_ms, end_ms)
        index = np.searchsorted([spell.start_ms for spell in spells], windows.time_ms, "right") - 1
        modes, parts = np.array([spell.mode for spell in spells])[index], []
        for mode, first_ms in starts.items():
            self._grow([mode], start_ms, first_ms)
            parts.append(self._run(_Spell(mode, first_ms, end_ms), windows.select(modes == mode)))
        quiet, self._log = len(self._log.changes) == len(log.changes), log
        if not quiet:
            self.states = states
            return False
        if len(judged := concatenate(parts)):
            self.done.append(judged.select(np.argsort(judged.time_ms)))
        self._grow(self.states.keys() - starts.keys(), start_ms, end_ms)
        return True

    def _grow(self, modes: Iterable[str], start_ms: int, end_ms: int) -> None:
        """A baseline grows at the end of a period, also if another mode runs just then."""
        for period in islice(period_ends(start_ms, end_ms), 1):
            for mode in sorted(modes):
                state = self.states.get(mode)
                if state and state.baseline and (state.totals.latest_ms or 0) >= period[0]:
                    self._run(_Spell(mode, period[1] - 1, period[1]), Windows())

    def _run(self, spell: _Spell, windows: Windows) -> Windows:
        physics, log, mode = self._physics, self._log, spell.mode
        own = self._state(mode, spell.start_ms)
        others = {name: state for name, state in self.states.items() if name != mode}
        if mode:
            physics = physics.asset.in_mode(mode).physics()
            windows = physics.in_mode(windows)
        log.part = log.part._replace(mode=mode)
        log.in_other_modes = {
            cause: each
            for state in others.values()
            for cause, each in state.candidates.items()
            if each.opening
        }
        open_before = set(log.in_other_modes)
        if physics.asset.not_judged():
            own, windows = _not_judged(physics.asset, own, windows)
        else:
            own, windows = self._assess(physics, own, windows, (spell.start_ms, spell.end_ms))
        if taken := open_before - log.in_other_modes.keys():
            for name, other in others.items():
                kept = {c: each for c, each in other.candidates.items() if c not in taken}
                self.states[name] = other.but(candidates=kept)
        self.states[mode] = own
        return windows

    def _assess(
        self, physics: Physics, state: AssetState, windows: Windows, period_ms: tuple[int, int]
    ) -> tuple[AssetState, Windows]:
        log, learning, asset = self._log, state.learning, self._physics.asset

        def earlier(start_ms: int | None, end_ms: int | None) -> Windows:
            return of_mode(asset, log.part.mode, self._so_far(start_ms, end_ms))

        def go(
            state: AssetState, windows: Windows, period_ms: tuple[int, int]
        ) -> tuple[AssetState, Windows]:
            return assess(physics, state, windows, period_ms, earlier, log, self._visits)

        end_ms = learning.until_ms
        if _awaits_stated_period(state) and end_ms is not None and end_ms <= period_ms[1]:
            stated = windows.between(learning.start_ms, end_ms)
            every = concatenate([self._so_far(learning.start_ms, end_ms), stated])
            own = of_mode(asset, log.part.mode, every)
            if learning_later := later(learning, own, every, log.part.circuit is not None):
                if len(early := windows.between(None, end_ms)):
                    state, early = go(state, early, (period_ms[0], end_ms - 1))
                    self.done.append(early)
                state, windows = state.but(learning=learning_later), windows.between(end_ms, None)
        if state.learning.until_ms is None and any(map(is_equipment, log.in_other_modes)):
            # It would learn the fault as normal.
            waiting = state.learning.but(start_ms=period_ms[1], steady_windows=0, first_ms=None)
            state = state.but(learning=waiting)
        return go(state, windows, period_ms)


def through_modes(
    physics: Physics,
    state: AssetState,
    windows: Windows,
    until_ms: int,
    earlier: Earlier,
    log: FindingLog,
    visits: Sequence[Visit],
) -> tuple[AssetState, Windows]:
    modes = _Modes(physics, state, earlier, log, visits)
    from_ms = state.until_ms or (int(windows.time_ms[0]) if len(windows) else until_ms)
    spells = _spells(physics.asset, windows, state.mode, (from_ms, until_ms))
    for _, group in groupby(spells, lambda spell: spell.start_ms // _TOGETHER_MS):
        some = list(group)
        if not modes.together(some, windows):
            modes.in_turn(some, windows)
    state = modes.states.pop("")
    if modes.states:
        state = state.but(mode=spells[-1].mode, modes=dict(sorted(modes.states.items())))
    return state, concatenate(modes.done)
