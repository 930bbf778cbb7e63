import numpy as np
import pytest

from tests.support.pipeline import OFF_CYCLE, observed, rig, trend


def offsets(off_minutes, offset=2.0, minutes=range(120)):
    """The machine is off from the first minute, and 9 K warmer at its outlet when it runs."""
    running = np.array(minutes) > off_minutes
    readings = trend(minutes, running=running, inlet=20, outlet=20 + np.where(running, 9, offset))
    return observed(rig(*readings, sampler=OFF_CYCLE), readings)[0]["off_offset"]


def test_an_offset_is_taken_after_25_minutes_off_and_not_sooner():
    assert offsets(25) == pytest.approx([np.nan, *7 * [2]], nan_ok=True)
    assert np.isnan(offsets(24)).all()


@pytest.mark.parametrize("sign", [-1, 1])
def test_an_offset_of_12_kelvin_is_no_sensors(sign):
    assert offsets(30, sign * 11.9)[-1] == pytest.approx(sign * 11.9)
    assert np.isnan(offsets(30, sign * 12.1)[-1])


def test_an_offset_stands_for_three_days():
    assert np.isfinite(offsets(30, minutes=range(0, 4 * 24 * 60, 15))).sum() == 3 * 96
