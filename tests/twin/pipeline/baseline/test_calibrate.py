import numpy as np
import pytest

from tests.support.pipeline import compared, rig, steady
from twin.pipeline.baseline.calibrate import ThinBaseline, calibrate


def calibrated(length, deriver=(), reference=(), **columns):
    return calibrate(rig(*columns, deriver=deriver, reference=reference), steady(length, **columns))


def lacking(length, **arguments):
    with pytest.raises(ThinBaseline) as thin:
        calibrated(length, **arguments)
    return thin.value.shortage.lacking, thin.value.shortage.windows


def too_hot(self, columns, expected=None):
    return {"too_hot": columns["outlet"] > 90}


def test_a_planted_model_comes_back_and_its_intervals_hold_new_windows():
    rng, physics = np.random.default_rng(0), rig("outdoor", "outlet")
    outdoor = rng.uniform(10, 30, 2000)
    windows = steady(2000, outdoor=outdoor, outlet=7 + 0.4 * outdoor + rng.normal(0, 2, 2000))
    baseline = calibrate(physics, windows.select(slice(1000)))
    assert baseline.fits["outlet"].coefficients["outdoor"] == pytest.approx(0.4, abs=0.03)
    assert baseline.summary.accuracy["outlet"].rmse == pytest.approx(2, rel=0.1)
    later = compared(physics, baseline, windows.select(slice(1000, None)))
    inside = (later["outlet.low"] < later["outlet"]) & (later["outlet"] < later["outlet.high"])
    assert inside.mean() == pytest.approx(0.95, abs=0.025)


def test_twelve_windows_are_fitted_and_eleven_refused():
    assert calibrated(12, outlet=7).summary.steady_hours == 3
    assert lacking(11, outlet=7) == ("steady", 11)


def test_a_refusal_says_which_windows_were_lacking():
    assert lacking(20, outlet=[7, 99], deriver={"impossible": too_hot}) == ("possible", 10)
    assert lacking(20, outlet=7, outdoor=[20, np.nan]) == ("complete", 10)
    assert lacking(20, outlet=[7, 99], reference={"exclusions": too_hot}) == ("normal", 10)
    assert lacking(20, outlet=np.nan)[0] == "targets"


def test_harmless_departures_are_no_part_of_the_norm():
    baseline = calibrated(60, outlet=[7, 99, 99], reference={"exclusions": too_hot})
    assert baseline.fits["outlet"].constant == pytest.approx(7)


def test_a_target_with_too_few_readings_is_left_out():
    baseline = calibrated(24, outlet=[7, np.nan], coil=[*11 * [7], *13 * [np.nan]])
    assert list(baseline.fits) == ["outlet"]


def test_perfect_readings_are_taken_to_scatter_by_a_third_of_the_floor():
    fit = calibrated(25, outlet=7).fits["outlet"]
    assert fit.sigma == pytest.approx(0.3)
    assert np.linalg.norm(fit.covariance_factor) == pytest.approx(0.1 / 25**0.5)


@pytest.mark.parametrize(("length", "fitted"), [(19_999, 19_999), (20_000, 10_000)])
def test_a_baseline_of_20_000_windows_is_thinned(length, fitted):
    lengths = []
    noting = {"load_variable": lambda self, columns: lengths.append(len(columns["outlet"])) or ""}
    calibrated(length, outlet=7, deriver=noting)
    assert lengths == [fitted]


def test_conditions_within_a_third_of_a_unit_of_distance_are_kept_as_one():
    assert len(calibrated(200, outlet=7, outdoor=np.linspace(0.1, 17.4, 200)).seen) == 10


def test_no_more_than_128_conditions_are_kept():
    assert len(calibrated(128, outlet=7, outdoor=2.0 * np.arange(128)).seen) == 128
    assert 100 < len(calibrated(129, outlet=7, outdoor=2.0 * np.arange(129)).seen) <= 128


def test_the_examples_are_eight_pairs_of_low_and_high_load_from_all_through_the_period():
    examples = calibrated(96, outlet=np.arange(96) / 96, load=[30, 70]).examples.columns()
    assert examples["load"].tolist() == 8 * [30, 70]
    assert np.floor(8 * examples["outlet"]).tolist() == np.repeat(range(8), 2).tolist()
