from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from twin.core.windows import HOUR_MS, WINDOW_MS, Windows
from twin.pipeline.peak import follow_peak, peak_in


def windows(capacity, run_hours=0.25):
    ones = np.ones(len(capacity))
    columns = {
        "capacity": np.array(capacity, float),
        "run_hours": run_hours * ones,
        "available_capacity.expected": 100 + np.arange(len(ones)) // 8 * ones,
        "available_capacity.high": 120 * ones,
    }
    return Windows(8 * HOUR_MS + WINDOW_MS * np.arange(len(ones)), columns)


def test_the_peak_is_a_mean_over_the_time_that_it_ran_and_did_not():
    found = follow_peak({}, windows([100] * 8 + [80, np.nan] * 4, np.repeat([0.125, 0.25], 8)))
    assert peak_in(found) == (80, 101, 10 * HOUR_MS)


def test_an_output_that_it_cannot_have_had_is_no_peak():
    assert peak_in(follow_peak({}, windows([60] * 8 + [600] * 8))).load_kw == 60


@given(st.lists(st.floats(1, 150) | st.just(np.nan), min_size=1, max_size=40), st.data())
def test_any_chunking_gives_the_same_peak(capacity, data):
    every, found = windows(capacity), {}
    cuts = data.draw(st.sets(st.integers(0, len(capacity))))
    for rows in pairwise(sorted({0, *cuts, len(capacity)})):
        found |= follow_peak(found, every.select(slice(*rows)))
    assert found == pytest.approx(follow_peak({}, every))
