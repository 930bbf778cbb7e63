from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.pipeline import START_MS, hours, rig, steady
from twin.core.windows import HOUR_MS, WINDOW_MS
from twin.pipeline.baseline.learning import learn
from twin.pipeline.record import Learning

PHYSICS = rig("outlet", "outdoor", "inlet", "load")


def healthy(length, every=1, **columns):
    return steady(length, every, **{"outlet": 7, "outdoor": 20, "inlet": 12, "load": 50} | columns)


def learnt(windows, cuts=(), **period):
    """The state of learning, and the hour from which the baseline judges, if there is one."""
    learning = Learning(**period)
    for first, last in pairwise(sorted({0, *cuts, len(windows)})):
        learning, baseline, from_ms = learn(
            PHYSICS,
            learning,
            windows.select(slice(first, last)),
            int(windows.time_ms[last - 1]) + WINDOW_MS,
            windows.select(slice(first)).between,
        )
        if baseline:
            return learning, hours(from_ms)
    return learning, None


def test_a_machine_that_always_runs_is_learnt_at_the_first_half_day_after_a_week():
    assert learnt(healthy(719))[1] is None
    assert learnt(healthy(800))[1] == 7.5 * 24


def test_one_that_seldom_runs_needs_48_steady_hours():
    assert learnt(healthy(191, every=8))[1] is None
    assert learnt(healthy(192, every=8))[1] is not None


@pytest.mark.parametrize(
    ("outdoor", "inlet", "load", "hour"),
    [
        pytest.param(2.1, 2.1, 10.5, 12, id="three conditions varied enough"),
        pytest.param(2.1, 2.1, 9.5, None, id="one of them too little"),
        pytest.param(9, 9, 0, None, id="only two"),
    ],
)
def test_a_commissioning_sweep_is_learnt_in_twelve_hours(outdoor, inlet, load, hour):
    corners = np.array(list(product((-1, 1), repeat=3))) * [outdoor, inlet, load] + [20, 12, 50]
    columns = dict(zip(("outdoor", "inlet", "load"), corners.T, strict=True))
    assert learnt(healthy(200, **columns))[1] == hour


def test_a_stated_period_is_used_as_soon_as_it_has_ended():
    period = {"until_ms": START_MS + 5 * HOUR_MS}
    assert learnt(healthy(19), **period)[1] is None
    assert learnt(healthy(40), cuts=[10], **period)[1] == 5


def test_a_stated_period_that_is_too_short_is_not_stretched():
    learning, hour = learnt(
        healthy(800), start_ms=START_MS + HOUR_MS, until_ms=START_MS + 3 * HOUR_MS
    )
    assert (hour, learning.shortage.lacking, learning.shortage.windows) == (None, "steady", 8)


@settings(max_examples=15)
@given(st.sets(st.integers(1, 299), max_size=5))
def test_any_chunking_ends_the_learning_at_the_same_time(cuts):
    assert learnt(healthy(300, every=3), cuts)[1] == (239 * 3 + 1) / 4
