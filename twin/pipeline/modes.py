"""One part through its modes. Each has its own baseline, learnt when the mode first comes."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from models.arrays import Array
from models.sequences import forward_fill
from twin.core.windows import MODE, Windows, concatenate
from twin.equipment.base import Asset
from twin.equipment.physics import Physics
from twin.pipeline.assess import assess
from twin.pipeline.baseline.learning import Earlier, later
from twin.pipeline.causes import is_equipment
from twin.pipeline.diagnosis.changes import Visit
from twin.pipeline.diagnosis.log import FindingLog
from twin.pipeline.record import Learning
from twin.pipeline.state import AssetState
from twin.pipeline.totals import add_up


def of_mode(asset: Asset, mode: str, windows: Windows) -> Windows:
    """Windows in which it did not run count as the usual mode's."""
    if MODE not in windows.columns:
        return Windows() if mode else windows
    codes = np.nan_to_num(windows[MODE])
    wanted = [code for code in np.unique(codes) if asset.mode_name(int(code)) == mode]
    return asset.in_mode(mode).physics().in_mode(windows.select(np.isin(codes, wanted)))


def _runs(
    asset: Asset, windows: Windows, mode: str
) -> Iterator[tuple[str, int | None, int | None]]:
    """Each mode with its start and end. A stop belongs to the mode before it."""
    ran = (windows["run_hours"] > 0) | (windows["samples.steady"] > 0)
    starts: list[int | None] = [None]
    names = [mode]
    if MODE in windows.columns or (mode and ran.any()):
        codes: Array = np.where(ran & np.isnan(windows[MODE]), 0.0, windows[MODE])
        codes = np.nan_to_num(forward_fill(codes, np.nan), nan=np.inf)
        for row in np.flatnonzero(codes != np.append(np.inf, codes[:-1])):
            if (name := asset.mode_name(int(codes[row]))) != names[-1]:
                names.append(name)
                starts.append(int(windows.time_ms[row]))
    for name, (start_ms, end_ms) in zip(names, pairwise([*starts, None]), strict=True):
        yield name, start_ms, end_ms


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


class _Modes:
    def __init__(
        self, physics: Physics, earlier: Earlier, log: FindingLog, visits: Sequence[Visit]
    ) -> None:
        self._physics, self._earlier, self._log, self._visits = physics, earlier, log, visits
        self.done: list[Windows] = []

    def _so_far(self, start_ms: int | None, end_ms: int | None) -> Windows:
        own = [part for part in self.done if start_ms is None or part.time_ms[-1] >= start_ms]
        own = [part.between(start_ms, end_ms) for part in own]
        return concatenate([self._earlier(start_ms, end_ms), *own])

    def run(
        self, state: AssetState, mode: str, windows: Windows, period_ms: tuple[int, int]
    ) -> AssetState:
        physics, log, asset = self._physics, self._log, self._physics.asset
        states = {"": state, **state.modes}
        own = states.pop(mode, None) or _first(state, period_ms[0])
        if mode:
            physics = asset.in_mode(mode).physics()
            windows = physics.in_mode(windows)
        log.part = log.part._replace(mode=mode)
        log.in_other_modes = {
            cause: each
            for s in states.values()
            for cause, each in s.candidates.items()
            if each.opening
        }
        open_before = set(log.in_other_modes)
        if physics.asset.not_judged():
            own, windows = _not_judged(physics.asset, own, windows)
        else:
            own, windows = self._assess(physics, own, windows, period_ms)
        self.done += [windows] if len(windows) else []
        if taken := open_before - log.in_other_modes.keys():
            for name, other in states.items():
                kept = {c: each for c, each in other.candidates.items() if c not in taken}
                states[name] = other.but(candidates=kept)
        if not (mode or states):
            return own
        states[mode] = own
        return states.pop("").but(mode=mode, modes=dict(sorted(states.items())))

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
        if (
            state.baseline is None
            and end_ms is not None
            and end_ms <= period_ms[1]
            and not learning.shortage
        ):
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
    """The windows are taken in the order of time, since the modes share their findings."""
    modes = _Modes(physics, earlier, log, visits)
    from_ms = state.until_ms or (int(windows.time_ms[0]) if len(windows) else until_ms)
    for mode, start_ms, end_ms in _runs(physics.asset, windows, state.mode):
        period_ms = (start_ms or from_ms, end_ms or until_ms)
        if period_ms[0] < period_ms[1] or end_ms is None:
            run = windows if start_ms is end_ms is None else windows.between(start_ms, end_ms)
            state = modes.run(state, mode, run, period_ms)
    return state, concatenate(modes.done)
