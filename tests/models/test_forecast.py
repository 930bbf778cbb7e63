import numpy as np
import pytest

from benchmarks import maintenance_simulation as simulation
from models.errors import ModelError
from models.forecast import Prior, forecast
from models.growth import steady_growth
from models.season import Calendar, fill_hours

LAW = steady_growth(0.05, 2000)
NOTHING = np.empty(0)


def day(text):
    return int(np.datetime64(text).astype(int))


def test_without_readings_the_model_and_the_run_hours_decide():
    result = forecast(Prior([LAW], hours_since_new=500), NOTHING, NOTHING)
    early, likely, late = result.hours_to_limit()
    assert likely == pytest.approx(1500, rel=0.02)
    assert early < 500 < 4000 < late
    assert result.evidence == 0


def test_with_neither_there_is_no_forecast():
    with pytest.raises(ModelError):
        forecast(Prior([LAW]), np.array([1.0]), np.array([np.nan]))


def test_forecast_moves_to_the_measured_pace_as_evidence_grows():
    def pace_and_evidence(count, seed):
        hours = 10.0 * np.arange(1, count + 1)
        levels = LAW.at(hours / 4) + 0.005 * np.random.default_rng(seed).standard_normal(count)
        result = forecast(Prior([LAW], hours_since_new=hours[-1]), hours[-1] - hours, levels)
        return result.likeliest().pace, result.evidence

    few, many = (np.median([pace_and_evidence(n, s) for s in range(15)], axis=0) for n in (3, 400))
    assert few[0] == pytest.approx(1, rel=0.3)
    assert many[0] == pytest.approx(0.25, rel=0.07)
    assert few[1] < 0.2 < 0.9 < many[1]


def test_a_level_far_beyond_the_table_is_past_the_limit():
    result = forecast(Prior([LAW]), np.array([20.0, 10, 0]), np.full(3, 3.0))
    assert not result.hours_to_limit().any()


@pytest.mark.parametrize(
    ("fault", "rough", "runs"), [("coil", True, 200), ("tubes", False, 120), ("leak", True, 500)]
)
def test_80_percent_interval_holds_the_true_date_70_to_90_percent_of_the_time(fault, rough, runs):
    held, _ = simulation.coverage(fault, rough=rough, runs=runs)
    assert 0.7 <= held <= 0.9


def test_cleaning_dates_cost_within_10_percent_of_perfect_foresight():
    twin, yearly, never, foresight = simulation.total_costs("coil", 0.15, 150, machines=1, years=8)
    assert foresight <= twin < 1.1 * foresight
    assert twin < yearly < never


def test_no_hours_pass_while_the_machine_is_off():
    summer = np.where(np.isin(np.arange(12), [5, 6, 7]), 10.0, 0)
    calendar = Calendar(day("2025-08-22"), summer)
    assert calendar.day_after(100) == day("2025-08-31")
    assert calendar.day_after(101) == day("2026-06-01")
    assert calendar.day_after(np.inf) is None


def test_months_not_seen_share_the_rest_of_the_year_s_hours():
    by_climate, unknown = np.zeros(12), np.zeros(12)
    by_climate[6:9], unknown[7:10] = (10, 8, 4), 1
    hours = fill_hours(by_climate, unknown, 310 + 31 * 4 + 30 * 2)
    assert hours == pytest.approx([0] * 6 + [10, 4, 2] + [0] * 3, abs=0.01)
    assert fill_hours(by_climate, unknown, 8000)[6:11].tolist() == [10, 24, 24, 24, 0]
