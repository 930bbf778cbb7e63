import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from connectors.series import Series
from tests.support.pipeline import chunks, rig, trend
from twin.config.loader import parse_site
from twin.core.windows import MINUTE_MS
from twin.pipeline.ingest.align import align


def asset(power='unit = "kW"', outdoor=""):
    return parse_site(f"""
        [assets.a]
        kind = "split"
        points.power = {{ {power} }}
        points.outdoor_temp = {{ unit = "degC" {outdoor} }}
        points.stage = {{}}
    """).assets["a"]


def series(minutes, values):
    times = np.array(minutes, np.int64) * MINUTE_MS
    return Series(times, np.broadcast_to(np.array(values, float), times.shape))


def test_slower_points_hold_their_value_from_their_first_reading():
    readings = {"power": series(range(6), 1), "outdoor_temp": series([1, 4], [20, 21])}
    aligned = align(asset(), readings, {})
    assert aligned.values["outdoor_temp"] == pytest.approx(
        [np.nan, 20, 20, 20, 21, 21], nan_ok=True
    )


def test_a_point_that_stops_goes_stale_but_a_stage_holds_for_ever():
    readings = {
        "power": series(range(0, 3000, 5), 1),
        "outdoor_temp": series(range(0, 1500, 5), 20),
        "stage": series([0], 2),
    }
    aligned = align(asset(), readings, {})
    first_stale = aligned.time_ms[aligned.stale["outdoor_temp"]][0] / MINUTE_MS
    assert 1500 + 25 < first_stale < 1500 + 150
    assert np.isnan(aligned.values["outdoor_temp"][-1])
    assert (aligned.values["stage"] == 2).all()


def test_a_point_that_reports_on_change_earns_patience():
    readings = {"power": series(range(0, 2000, 5), 1), "outdoor_temp": series([0, 140, 900], 20)}
    assert "outdoor_temp" not in align(asset(), readings, {}).stale


def test_max_age_overrides_the_habit():
    readings = {"power": series(range(5), 1), "outdoor_temp": series([0], 20)}
    aligned = align(asset(outdoor=', max_age = "2 min"'), readings, {})
    assert aligned.stale["outdoor_temp"].tolist() == [False, False, False, True, True]


def test_a_meter_that_counts_up_gives_power_across_a_reset():
    readings = {"power": series([0, 15, 30, 45, 60], [100, 101, 103, 0, 1])}
    power = align(asset('unit = "kWh total"'), readings, {}).values["power"]
    assert power == pytest.approx([np.nan, 4, 8, np.nan, 4], nan_ok=True)


def test_energy_in_each_interval_survives_a_missing_row():
    readings = {"power": series([0, 15, 30, 60], 1)}
    power = align(asset('unit = "kWh/interval"'), readings, {}).values["power"]
    assert power[1:] == pytest.approx([4, 4, 4])


@pytest.mark.parametrize(
    ("reports", "goes_stale"), [([0, 5, 10, 40], False), (range(0, 200, 5), True)]
)
def test_a_controlled_temperature_may_be_silent_unless_it_is_polled(reports, goes_stale):
    chiller = parse_site("""
        [assets.a]
        kind = "chiller"
        points.power = { unit = "kW" }
        points.chw_leaving_temp = { unit = "degC" }
    """).assets["a"]
    readings = {"power": series(range(0, 3000, 5), 1), "chw_leaving_temp": series(reports, 7)}
    assert ("chw_leaving_temp" in align(chiller, readings, {}).stale) == goes_stale


DAY = 24 * 60


def minutes_held(reports):
    """After the last of a point's reports, beside a point that is read every minute."""
    readings = trend(reports, outdoor=20) | trend(reports[-1] + np.arange(1, 8 * DAY), running=1)
    held = align(rig("running", "outdoor").asset, readings, {}).values["outdoor"]
    return np.isfinite(held[len(reports) :]).sum()


@pytest.mark.parametrize(
    ("reports", "minutes"),
    [
        pytest.param(range(0, DAY, 60), 360, id="for six of its gaps"),
        pytest.param([0], 150, id="for long enough that a new point may be hourly"),
        pytest.param(range(10 * DAY), 30, id="for half an hour at least"),
        pytest.param([0, 2 * DAY], 7 * DAY, id="for a week at most"),
        pytest.param([0, *range(600, 600 + 2 * DAY, 5)], 3600 / np.e, id="less as a gap fades"),
    ],
)
def test_a_value_is_held(reports, minutes):
    assert minutes_held(reports) == pytest.approx(minutes, rel=0.01, abs=1)


@pytest.mark.parametrize(("gap", "lasts"), [(2, 2), (14, 14), (60, 15)])
def test_an_intermittent_reading_lasts_as_long_as_its_gap_up_to_a_quarter_hour(gap, lasts):
    readings = trend([0, gap], draw=[0, 1]) | trend(range(200), running=1)
    assert align(rig("running", "draw").asset, readings, {}).values["draw"].sum() == lasts


@pytest.mark.parametrize(
    ("gaps", "polled"),
    [(21 * [10], True), (20 * [10], False), (40 * [10, 12], True), (40 * [10, 13], False)],
)
def test_a_point_is_polled_once_twenty_gaps_are_within_a_quarter_of_the_last(gaps, polled):
    aligned = align(rig("inlet").asset, trend(np.cumsum([0, *gaps]), inlet=7), {})
    assert (aligned.readings["inlet"].polled_ms is not None) == polled


@given(st.integers(0, 999), st.sets(st.integers(1, 200), max_size=4))
def test_any_chunking_gives_the_same_samples(seed, cuts):
    rng, points = np.random.default_rng(seed), ("running", "outdoor", "inlet", "draw")
    readings, kind = {}, rig(*points).asset
    for name in points:
        minutes = np.cumsum(rng.choice([5, 7, 400], 100, p=[0.95, 0.02, 0.03]))
        readings |= trend(minutes, **{name: rng.random(100)})
    whole, carried, parts = align(kind, readings, {}), {}, []
    for chunk in chunks(readings, cuts):
        parts.append(align(kind, chunk, carried))
        carried = parts[-1].readings
    for name in points:
        joined = np.concatenate([part.values[name] for part in parts])
        np.testing.assert_array_equal(joined, whole.values[name])
