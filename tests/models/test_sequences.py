import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from models.sequences import (
    forward_fill,
    interquartile_means,
    ramp_length,
    run_starts,
    run_sums,
    sorted_rows,
    step_length,
)

GOING = np.array([True, True, False, True, True])
NAN = np.nan


def test_a_run_sums_from_its_start_and_the_first_from_what_was_carried():
    assert run_sums(GOING, np.array([1.0, 2, 3, 4, 5]), 10).tolist() == [11, 13, 0, 4, 9]


def test_rounding_does_not_keep_a_sum_short_of_its_limit():
    assert run_sums(np.ones(10, bool), np.full(10, 0.1), 0)[-1] == 1


def test_a_run_starts_at_the_last_break():
    assert run_starts(GOING, np.arange(10, 15), 7).tolist() == [7, 7, 12, 12, 12]


def test_gaps_are_filled_from_before():
    assert forward_fill(np.array([NAN, 1, NAN, NAN, 2]), 9).tolist() == [9, 1, 1, 1, 2]


@given(st.integers(0, 999), st.integers(1, 29))
def test_a_sequence_in_two_parts_gives_the_same_as_in_one(seed, cut):
    rng = np.random.default_rng(seed)
    going, amounts, times = rng.random(30) < 0.7, rng.integers(0, 9, 30) / 4, np.arange(30)
    for function, arrays in [
        (run_sums, (going, amounts)),
        (run_starts, (going, times)),
        (forward_fill, (np.where(going, NAN, amounts),)),
    ]:
        first = function(*(array[:cut] for array in arrays), 0)
        second = function(*(array[cut:] for array in arrays), first[-1])
        assert [*first, *second] == function(*arrays, 0).tolist()


@pytest.mark.parametrize(
    ("values", "mean"),
    [
        pytest.param([1000, 1, 2, 3, 4, 5, 6, -1000], 3.5, id="without the outer quarters"),
        pytest.param([*9 * [50], *8 * [1]], 1, id="of the span alone"),
        pytest.param([1, 2, 6], 3, id="of as few as allowed"),
        pytest.param([1, NAN, 2], NAN, id="not of fewer"),
        pytest.param([1, 2, 6, NAN], 3, id="while one is fresh"),
        pytest.param([1, 2, 6, NAN, NAN], NAN, id="and no longer"),
    ],
)
def test_an_interquartile_mean_is_taken(values, mean):
    rows, ends = np.array([values], float), np.array([len(values) - 1])
    found = interquartile_means(rows, ends, span=8, fresh=2, fewest=3)
    assert found[0, 0] == pytest.approx(mean, nan_ok=True)


def test_overlapping_spans_do_not_disturb_each_other():
    rows = np.random.default_rng(0).normal(size=(2, 30))
    together = interquartile_means(rows, np.arange(30), 8, 2, 1)
    alone = [interquartile_means(rows, np.array([end]), 8, 2, 1) for end in range(30)]
    assert together == pytest.approx(np.hstack(alone))


@pytest.mark.parametrize(
    "levels", [[0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1], [99, 0, 0, 0, 0, 1, 1, 1, 1, -99, 1]]
)
def test_a_step_is_found_whatever_an_outlier_says(levels):
    assert step_length(np.array(levels, float)) == 6


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("offset", [0.0, 0.4])
def test_a_noisy_ramp_gives_its_start_and_a_step_gives_none(seed, offset):
    noise, rows = np.random.default_rng(seed).normal(offset, 0.2, 2000), np.arange(2000)
    assert ramp_length(noise + np.maximum(rows - 1200, 0) / 800, 24) == pytest.approx(800, abs=50)
    assert ramp_length(noise + (rows > 1200), 24) == 0
    assert ramp_length(noise[:60], 24) == 0


@given(st.integers(0, 2**32), st.sampled_from([0.0, 0.01, 0.4]), st.sampled_from([0.0, 0.01]))
def test_sorted_rows_are_those_of_a_plain_search(seed, missing, foreign):
    rng, every = np.random.default_rng(seed), np.arange(300) * 7
    axis, times = (every[rng.random(300) >= share] for share in (foreign, missing))
    axis = axis[rng.integers(5) : len(axis) - rng.integers(5)]
    assert sorted_rows(axis, times, 8).tolist() == np.searchsorted(axis, times).tolist()
