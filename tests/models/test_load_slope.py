import numpy as np
import pytest

from models.load_slope import load_slopes

SWINGING = 1 + 0.5 * np.sin(np.arange(48) * 0.9)


def slope(residuals, load=SWINGING):
    found = load_slopes(residuals[None], load, np.array([len(load) - 1]), np.array([0.1]))
    return found.values[0, 0]


def test_a_fault_that_follows_the_load_has_a_slope_and_an_offset_has_none():
    assert slope(2 * SWINGING) == pytest.approx(2 * SWINGING.mean())
    assert slope(np.full(48, 2.0)) == pytest.approx(0, abs=1e-9)


def test_nothing_is_known_at_a_steady_or_steadily_rising_load():
    rising = np.linspace(0.4, 1.6, 48)
    assert np.isnan(slope(2 * rising, rising))
    assert np.isnan(slope(2 * SWINGING, np.ones(48)))


def test_nothing_is_known_across_a_faults_onset():
    assert np.isnan(slope(np.where(np.arange(48) > 30, 3.0, 0.0)))


def square(length):
    """1, -1, -1, 1 and so on, which has no trend."""
    return np.resize([1.0, -1, -1, 1], length)


def test_a_slope_is_taken_over_twelve_hours():
    load = 1 + 0.5 * square(200)
    assert slope(np.where(np.arange(200) < 152, 99, 2 * load), load) == pytest.approx(2)
    assert np.isnan(slope(np.where(np.arange(200) < 153, 99, 2 * load), load))


@pytest.mark.parametrize(("windows", "known"), [(15, False), (16, True)])
def test_it_takes_four_hours_of_windows(windows, known):
    load = 1 + 0.5 * square(windows)
    assert np.isfinite(slope(2 * load, load)) == known


@pytest.mark.parametrize(("swing", "known"), [(0.17, False), (0.18, True)])
def test_the_load_must_swing_by_over_a_sixth(swing, known):
    load = 1 + swing * square(48)
    assert np.isfinite(slope(2 * load, load)) == known


def test_the_least_swing_in_the_fewest_windows_is_enough():
    load = 1 + 0.19 * square(16)
    assert slope(2 * load, load) == pytest.approx(2)


def test_two_windows_count_as_one():
    load = 1 + 0.5 * square(48)
    found = load_slopes(2 * load[None], load, np.array([47]), np.array([0.1]))
    assert found.leverage == pytest.approx([24 * 0.5**2])


@pytest.mark.parametrize(
    ("mean", "misfit", "known"),
    [(0, 0.19, True), (0, 0.21, False), (4, 1.1, True), (4, 1.3, False)],
)
def test_residuals_may_miss_the_line_by_two_sigmas_and_a_quarter_of_their_mean(mean, misfit, known):
    residuals = mean + misfit * np.resize([1.0, -1], 48)
    assert np.isfinite(slope(residuals, 1 + 0.5 * square(48))) == known
