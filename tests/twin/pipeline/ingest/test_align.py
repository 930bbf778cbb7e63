import numpy as np
import pytest

from connectors.series import Series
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
