import numpy as np
import pytest

from twin.pipeline.tilts import TILT_WINDOWS, recent_tilts

SWINGING = 1 + 0.5 * np.sin(np.arange(TILT_WINDOWS) * 0.9)


def tilt(residuals, load=SWINGING):
    found = recent_tilts(residuals[None], load, np.array([len(load) - 1]), np.array([0.1]))
    return found.values[0, 0]


def test_a_fault_that_follows_the_load_tilts_and_an_offset_does_not():
    assert tilt(2 * SWINGING) == pytest.approx(2 * SWINGING.mean())
    assert tilt(np.full(TILT_WINDOWS, 2.0)) == pytest.approx(0, abs=1e-9)


def test_nothing_is_known_at_a_steady_or_steadily_rising_load():
    rising = np.linspace(0.4, 1.6, TILT_WINDOWS)
    assert np.isnan(tilt(2 * rising, rising))
    assert np.isnan(tilt(2 * SWINGING, np.ones(TILT_WINDOWS)))


def test_nothing_is_known_across_a_faults_onset():
    assert np.isnan(tilt(np.where(np.arange(TILT_WINDOWS) > 30, 3.0, 0.0)))
