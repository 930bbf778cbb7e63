import numpy as np
import pytest

from models.load_slope import SLOPES, load_slopes

SWINGING = 1 + 0.5 * np.sin(np.arange(SLOPES.span) * 0.9)


def slope(residuals, load=SWINGING):
    found = load_slopes(residuals[None], load, np.array([len(load) - 1]), np.array([0.1]))
    return found.values[0, 0]


def test_a_fault_that_follows_the_load_has_a_slope_and_an_offset_has_none():
    assert slope(2 * SWINGING) == pytest.approx(2 * SWINGING.mean())
    assert slope(np.full(SLOPES.span, 2.0)) == pytest.approx(0, abs=1e-9)


def test_nothing_is_known_at_a_steady_or_steadily_rising_load():
    rising = np.linspace(0.4, 1.6, SLOPES.span)
    assert np.isnan(slope(2 * rising, rising))
    assert np.isnan(slope(2 * SWINGING, np.ones(SLOPES.span)))


def test_nothing_is_known_across_a_faults_onset():
    assert np.isnan(slope(np.where(np.arange(SLOPES.span) > 30, 3.0, 0.0)))
