"""The checks of operation from end to end. A day is judged at the first window of a later one."""

from collections.abc import Callable, Collection
from typing import Any

from twin.core.windows import DAY_MS, Windows, group_starts
from twin.equipment.operation import HOURS_SINCE_START, Check, Day, Failed, Passed
from twin.equipment.physics import Physics
from twin.pipeline.causes import fault_and_point, sensor_of
from twin.pipeline.ingest.observe import derived
from twin.pipeline.observed import Observed, ObservedChange
from twin.pipeline.operation.days import averaged, hours_since_start, joined, sum_days
from twin.pipeline.operation.record import Checked, Operated, Streak
from twin.pipeline.operation.settings import OPERATION

OpenAt = Callable[[int], Collection[str]]
"""Gives the causes of the other stages' findings that were open at a time."""


def check_operation(
    physics: Physics, windows: Windows, carried: Operated, open_at: OpenAt = lambda time_ms: ()
) -> tuple[Operated, list[ObservedChange]]:
    if not len(windows) or not physics.check_classes:
        return carried, []
    checks, time_ms = _possible_checks(physics), windows.time_ms
    since_start, started_ms = hours_since_start(windows, carried)
    columns = {**windows.columns, **derived(physics, windows), HOURS_SINCE_START: since_start}
    starts = group_starts(time_ms // DAY_MS)
    sums = {
        name: sum_days(time_ms, check.measure(Windows(time_ms, columns)), starts)
        for name, check in checks.items()
    }
    states = {name: carried.checks.get(name) or Checked() for name in checks}
    changes = [  # the site file no longer has their points
        ObservedChange(int(time_ms[0]), name, None)
        for name, state in carried.checks.items()
        if name not in checks and _is_open(state)
    ]
    for index, now_ms in enumerate(time_ms[starts].tolist()):
        if now_ms // DAY_MS > (carried.latest_ms or now_ms) // DAY_MS or index:
            others = [cause for cause in open_at(now_ms) if cause not in checks]
            for name, check in checks.items():
                causes = [*others, *(each for each in states if _is_open(states[each]))]
                states[name] = _end_day(check, states[name], causes, now_ms, changes)
        for name, state in states.items():
            states[name] = state.but(today=joined(state.today, sums[name][index]))
    return Operated(latest_ms=int(time_ms[-1]), started_ms=started_ms, checks=states), changes


def _possible_checks(physics: Physics) -> dict[str, Check[Any]]:
    asset = physics.asset
    possible = asset.assessed()
    return {c.fault.name: c(asset) for c in physics.check_classes if c.fault.name in possible}


def _is_open(state: Checked) -> bool:
    return bool(state.streak and state.streak.is_open)


def _is_explained(check: Check[Any], causes: Collection[str]) -> bool:
    return any(
        fault_and_point(cause)[0] in check.explained_by or sensor_of(cause) in check.points
        for cause in causes
    )


def _end_day(
    check: Check[Any],
    state: Checked,
    open_causes: Collection[str],
    now_ms: int,
    changes: list[ObservedChange],
) -> Checked:
    """Judges the day that has ended, and adds to `changes` what it does to the finding."""
    if state.today is None:
        return state
    streak, memory, is_open = state.streak, dict(state.memory), _is_open(state)
    if _is_explained(check, open_causes):
        return Checked(streak=streak if is_open else None, memory=memory)
    day = averaged(state.today, is_open)
    result = check.judge(day, memory) if day.hours >= check.persistence.least_hours else None
    if isinstance(result, Failed):
        streak = _extended(check, streak, state.today.first_ms, day, result)
        if streak.is_open:
            changes.append(ObservedChange(now_ms, check.fault.name, _observed(streak, result)))
    elif isinstance(result, Passed) and streak:
        streak = streak.but(passed_days=streak.passed_days + 1)
        if not is_open or streak.passed_days >= check.persistence.days_to_clear:
            streak = None
        if is_open and not streak:
            changes.append(ObservedChange(now_ms, check.fault.name, None))
    return Checked(streak=streak, memory=memory)


def _extended(
    check: Check[Any], streak: Streak | None, first_ms: int, day: Day, failed: Failed
) -> Streak:
    longest_ms = OPERATION.longest_pause_days * DAY_MS
    if not streak or (not streak.is_open and first_ms - streak.latest_ms > longest_ms):
        streak = Streak(onset_ms=first_ms, latest_ms=first_ms)
    days, extra_kwh = streak.failed_days + 1, streak.extra_kwh
    if failed.extra_kw is not None:
        extra_kwh = (extra_kwh or 0.0) + failed.extra_kw * day.hours
    return Streak(
        onset_ms=streak.onset_ms,
        latest_ms=first_ms,
        failed_days=days,
        extra_kwh=extra_kwh,
        is_open=streak.is_open or days >= (failed.days_to_open or check.persistence.days_to_open),
    )


def _observed(streak: Streak, failed: Failed) -> Observed:
    return Observed(
        onset_ms=streak.onset_ms,
        variant=failed.variant,
        figures=failed.figures | {"days": float(streak.failed_days)},
        extra_kwh=streak.extra_kwh,
        extra_kw=failed.extra_kw,
    )
