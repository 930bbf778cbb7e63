import numpy as np
import pytest

from models.grouped import monthly_peak, steps_up, week_profile, weighted_means


def test_means_are_weighted_and_a_light_group_is_left_out():
    groups, weights = np.array([4, 4, 7, 9]), np.array([1, 3, 0.1, 4])
    (means,) = weighted_means(groups, weights, np.array([0, 8, 99, 2.0]))
    assert means.tolist() == [6, 2]


def test_peaks_are_by_calendar_month():
    peaks = monthly_peak(np.array([0, 30, 31, 365]), np.array([1, 2, 5, 3.0]))
    assert peaks.tolist() == [3, 5, *[0] * 10]


def test_an_unseen_weekday_is_an_average_day():
    monday, tuesday = 4, 5
    week = week_profile(np.array([monday, tuesday]), np.array([9, 24 + 9]), np.array([1, 3.0]))
    assert week[9::24] * 14 == pytest.approx([1, 3, 2, 2, 2, 2, 2])


def test_a_step_is_told_from_a_ramp_and_from_one_outlier():
    assert steps_up(np.array([0, 0, 0, 0, 5, 5, 5.0]), 4, 4)
    assert not steps_up(np.arange(7.0), 4, 4)
    assert not steps_up(np.array([0, 0, 0, 0, 50, 0, 0.0]), 4, 4)
