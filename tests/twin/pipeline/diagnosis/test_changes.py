"""Repairs, replaced sensors and rescaled meters, on a rig with sigmas of 1 K."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support.pipeline import (
    START_MS,
    TEMPERATURES,
    ShiftingRig,
    diagnosed,
    fault,
    hours,
    rig,
    steady,
    unit_baseline,
)
from twin.core.windows import HOUR_MS, Windows
from twin.pipeline.diagnosis.changes import Visit

POINTS = ("outlet", "coil", "oil", "power")
FOULING = fault("fouling", outlet=4, coil=4)
OVERCHARGE = fault("overcharge", outlet=-4, coil=-4)
BIASES = {"oil": np.array([[0, 0, 1.0]])}
SHIFT, OIL = "baseline_shift", "sensor_fault:oil"
BEFORE = 96


def stepping(size, length=400, ramp=1, until=None):
    level = size * np.clip((np.arange(length) - BEFORE + 1) / ramp, 0, 1)
    level[until or length :] = 0
    return level


def opened(faults=(FOULING,), stop_hours=0, visit=None, biases=BIASES, cuts=(), **columns):
    physics = rig(*POINTS, faults=faults, kind=ShiftingRig)
    length = len(next(iter(columns.values())))
    windows = steady(length, **{"outlet": 0, "coil": 0, "oil": 0, "power": 10} | columns)
    later = round(stop_hours * HOUR_MS) * (np.arange(length) >= BEFORE)
    visits = [Visit(START_MS + round(visit[0] * HOUR_MS), visit[1])] if visit else []
    baseline = unit_baseline(physics, biases=biases)
    return diagnosed(
        physics, baseline, Windows(windows.time_ms + later, windows.columns), cuts, visits
    )


def causes(**arguments):
    return [each.finding.cause for each in opened(**arguments) if each.change == "opened"]


def test_the_opposite_of_a_fault_is_one_shift_with_the_date_of_its_step():
    [change] = opened(outlet=stepping(-8), coil=stepping(-8))
    assert (change.finding.cause, change.finding.evidence.changed) == (SHIFT, "repair:fouling")
    assert hours(change.finding.onset_ms) == 24
    assert 12 <= hours(change.time_ms) - 24 <= 16


def test_the_fault_itself_is_named_however_suddenly_it_comes():
    assert causes(outlet=stepping(8), coil=stepping(8), stop_hours=48) == ["fouling"]


@pytest.mark.parametrize(
    ("context", "cause"),
    [
        ({}, "overcharge"),
        ({"stop_hours": 48}, None),
        ({"visit": (20, "repair_fouling")}, SHIFT),
        ({"visit": (-13 * 24 + 24, "repair_fouling")}, SHIFT),
        ({"visit": (-15 * 24 + 24, "repair_fouling")}, "overcharge"),
        ({"power": 10 + stepping(-0.15)}, None),
        ({"power": 10 + stepping(-0.15), "stop_hours": 48}, SHIFT),
        ({"power": 10 + stepping(-0.05), "stop_hours": 23}, "overcharge"),
    ],
)
def test_where_a_repair_looks_like_another_fault_the_context_decides(context, cause):
    step = {"outlet": stepping(-8, 200), "coil": stepping(-8, 200)}
    context = {key: value[:200] if key == "power" else value for key, value in context.items()}
    found = causes(faults=(FOULING, OVERCHARGE), **step, **context)
    assert found == ([cause] if cause else [])


def test_a_baseline_that_shows_the_fault_speaks_for_its_repair():
    faults = (replace(FOULING, in_baseline=lambda reference: True), OVERCHARGE)
    assert causes(faults=faults, outlet=stepping(-8), coil=stepping(-8), stop_hours=48) == [SHIFT]


@pytest.mark.parametrize(
    ("oil", "context", "cause"),
    [
        (stepping(12), {}, OIL),
        (stepping(7.5), {}, SHIFT),
        (stepping(12), {"stop_hours": 25}, SHIFT),
        (stepping(12), {"stop_hours": 23}, OIL),
        (stepping(12), {"visit": (24, "any_job")}, SHIFT),
        (stepping(12, ramp=200), {"visit": (24, "any_job")}, OIL),
        (stepping(12, ramp=60), {"stop_hours": 25}, OIL),
    ],
)
def test_a_sensor_that_steps_a_little_or_across_a_visit_has_been_replaced(oil, context, cause):
    assert causes(oil=oil, **context) == [cause]


def test_a_step_that_goes_on_growing_ends_as_a_sensor_fault():
    oil = stepping(7.5, 600) + np.clip(np.arange(600) - 170, 0, 60) / 3
    assert [(c.finding.cause, c.change) for c in opened(oil=oil)][-2:] == [
        (OIL, "opened"),
        (SHIFT, "renamed"),
    ]


def test_a_step_that_fits_nothing_is_another_way_of_running_and_a_slow_change_is_not():
    assert causes(outlet=stepping(8), coil=stepping(-8)) == [SHIFT]
    assert causes(outlet=stepping(8, ramp=250), coil=stepping(-8, ramp=250)) == []


def test_a_shift_clears_a_day_after_the_machine_is_as_it_was():
    first, last = opened(outlet=stepping(-8, until=200), coil=stepping(-8, until=200))
    assert (first.change, last.change) == ("opened", "cleared")
    assert 24 <= hours(last.time_ms) - 50 <= 30


def test_a_shift_that_only_shrinks_stays_open():
    level = stepping(-20, 500) + 14 * (np.arange(500) > 200)
    assert [(c.finding.cause, c.change) for c in opened(outlet=level, coil=level)] == [
        (SHIFT, "opened")
    ]


def test_a_fault_that_comes_after_a_shift_is_still_named():
    level = stepping(-8, 500) + 20 * (np.arange(500) > 200)
    assert causes(outlet=level, coil=level) == [SHIFT, "fouling"]


def test_a_fault_is_not_named_while_its_main_sign_is_reversed():
    vague = fault("vague", outlet=(3, 6), coil=(2.9, 0.3), oil=(2.9, 0.3))
    slowly = {name: stepping(12, ramp=200) for name in ("coil", "oil")}
    assert causes(faults=(vague,), outlet=stepping(-1.5, ramp=200), **slowly) == ["vague"]
    assert causes(faults=(vague,), outlet=np.full(400, -2.5), **slowly) == []


@pytest.mark.parametrize("seed", range(4))
def test_any_chunking_gives_the_same_shift(seed):
    rng = np.random.default_rng(seed)
    columns = {name: stepping(-8, until=250) + rng.normal(0, 1, 400) for name in ("outlet", "coil")}
    whole, pieces = (
        [(c.time_ms, c.change, c.finding.onset_ms) for c in opened(cuts=cuts, **columns)]
        for cuts in ((), rng.integers(1, 400, 25).tolist())
    )
    assert whole == pieces != []


@pytest.mark.parametrize(
    ("points", "change", "meter"),
    [
        (5, (5, 5, 0, 0, 0), "power"),
        (5, (2.5, 2.5, 0, 0, 0), None),
        (5, (8, 3, 0, 0, 0), None),
        (4, (5, 5, 0, 0), None),
        (5, (30, 30, 0, 5, 0), None),
    ],
    ids=["along its error", "too small", "another direction", "too few points", "others moved"],
)
def test_a_step_along_a_meters_error_is_that_meter_despite_an_earlier_drift(points, change, meter):
    names = TEMPERATURES[:points]
    physics = rig(*names, "power", kind=ShiftingRig)
    baseline = unit_baseline(physics, biases={"power": np.array([[1.0, 1.0, 0, 0, 0][:points]])})
    # A drifted sensor hides the meter's pattern in the residuals, though not in the step.
    columns = {name: stepping(size + 0.01, 200) for name, size in zip(names, change, strict=True)}
    columns["oil"] = columns["oil"] + 6
    changes = diagnosed(physics, baseline, steady(200, power=10, **columns))
    blamed = [each.finding.evidence.changed for each in changes if each.finding.cause == SHIFT]
    assert ("sensor_fault:power" in blamed) == bool(meter)


@pytest.mark.parametrize(
    ("stop_hours", "normal", "extra_kw", "cause"),
    [(30, True, 0, SHIFT), (0, True, 0, "leak"), (30, False, 0, "leak"), (30, True, 1, "leak")],
)
def test_a_harmless_drop_of_charge_across_a_stop_is_a_recovery(stop_hours, normal, extra_kw, cause):
    leak = replace(FOULING, name="leak", undoes="overcharge", surely_harmless=lambda *_: normal)
    faults = (leak, replace(OVERCHARGE, repair_odds=0.001))
    step = {"outlet": stepping(8), "coil": stepping(8), "power": 10 + stepping(extra_kw)}
    assert causes(faults=faults, stop_hours=stop_hours, **step) == [cause]


def test_a_step_that_is_a_shift_at_most_hours_is_no_fault_at_the_others():
    at_night = np.arange(400) % 96 >= 44
    assert causes(oil=stepping(6.5) + stepping(3) * at_night) == [SHIFT]


def test_an_error_that_comes_and_goes_is_not_the_sensor_s():
    at_night = np.arange(400) % 96 >= 44
    assert causes(oil=stepping(5.5) + stepping(5) * at_night) == []
    assert causes(oil=stepping(10.5)) == [OIL]


def test_a_residual_that_comes_back_is_no_step():
    coil = np.where((np.arange(500) > 150) & (np.arange(500) < 300), np.nan, stepping(-9, 500, 200))
    assert causes(outlet=stepping(5, 500, 200), coil=coil) == []


def test_a_shift_that_grows_into_a_fault_is_renamed():
    faults = (replace(FOULING, undoes="overcharge", surely_harmless=lambda *_: True), OVERCHARGE)
    level = stepping(8, 900) + np.clip(np.arange(900) - 400, 0, 200) / 30
    changes = opened(faults, 30, outlet=level, coil=level, power=10 + (level - 8).clip(0) / 5)
    assert [(c.finding.cause, c.change) for c in changes] == [
        (SHIFT, "opened"),
        ("fouling", "opened"),
        (SHIFT, "renamed"),
    ]
