"""Whether a chiller or a split runs, on both sides of each limit."""

from pkgutil import resolve_name

import numpy as np
import pytest

from tests.support.pipeline import assert_same_windows, observed, trend
from twin.core.units import Conversion
from twin.equipment.base import Point
from twin.equipment.registry import KINDS
from twin.pipeline.ingest.running import fully_running

WATER = {"chw_entering_temp": 12, "chw_leaving_temp": 7}
CHILLER = WATER | {"chw_flow": 20, "cw_entering_temp": 28, "cw_leaving_temp": 33}
PRESSURES = {"suction_pressure": 1000, "discharge_pressure": 2500}
SPLIT = PRESSURES | {"return_air_temp": 25, "supply_air_temp": 13, "outdoor_temp": 30}
FAHRENHEIT = Conversion(5 / 9, -160 / 9)


def machine(names, conversions=(), **keys):
    kind = "chiller" if any(name.startswith("chw_") for name in names) else "split"
    points = {n: Point(n, "", dict(conversions).get(n, Conversion())) for n in names}
    return resolve_name(KINDS[kind]).model_validate({"kind": kind, "points": points, **keys})


def arrays(values):
    return dict(
        zip(values, np.array(np.broadcast_arrays(*values.values(), [0])[:-1], float), strict=True)
    )


def runs(values, **keys):
    return fully_running(machine(values, **keys), arrays(values)).tolist()


def windows_of(minutes, values, cuts=()):
    return observed(machine(values).physics(), trend(minutes, **values), cuts)[0]


@pytest.mark.parametrize(
    ("keys", "off_then_on"),
    [
        ({"design_chw_flow": "100 L/s"}, {"chw_flow": [4.9, 5.1]}),
        ({}, {"chw_flow": [0.49, 0.51]}),
        ({}, {"chw_flow": [2.9, 3.1], "chw_entering_temp": 8}),
        ({}, {"chw_flow": 1, "chw_entering_temp": [8.9, 9.1]}),
        ({}, {"chw_flow": [0.019, 0.021], "running": 1}),
        ({}, {"chw_flow": [0, 0.3], "power": 2}),
    ],
)
def test_without_flow_it_is_off_whatever_the_temperatures_say(keys, off_then_on):
    assert runs(WATER | off_then_on, **keys) == [False, True]


@pytest.mark.parametrize(
    "off_then_on",
    [
        {"power": 100, "chw_entering_temp": [7.9, 8.1]},
        {"power": 3, "suction_pressure": 1000, "discharge_pressure": [1490, 1510]},
    ],
)
def test_unless_power_and_drop_show_that_the_flow_meter_is_wrong(off_then_on):
    assert runs(WATER | {"chw_flow": 0} | off_then_on) == [False, True]


@pytest.mark.parametrize(
    ("keys", "values", "full"),
    [
        ({}, {"running": [0.94, 0.96]}, [False, True]),
        ({}, {"stage": [0.94, 0.96]}, [False, True]),
        ({}, {"discharge_pressure": [1590, 1610]}, [False, True]),
        ({}, {"discharge_pressure": 1400, "compressor_speed": 20}, [True]),
        ({"capacity_control": "variable"}, {"discharge_pressure": 1400}, [True]),
    ],
)
def test_a_mean_over_part_of_a_run_is_not_full_running(keys, values, full):
    assert runs(SPLIT | {"power": 2} | values, **keys) == full


def test_part_runs_count_as_running_and_give_no_window():
    windows = windows_of(range(0, 120, 15), SPLIT | {"power": 2, "running": 0.5})
    assert (windows["rejected.part_run"].sum(), windows["samples.steady"].sum()) == (7, 0)
    assert windows["run_hours"].sum() == 1.75


def test_samples_may_lack_a_point_or_be_none():
    asset = machine([*CHILLER, "power"])
    assert fully_running(asset, arrays(CHILLER)).tolist() == [True]
    assert fully_running(asset, {}).tolist() == []


@pytest.mark.parametrize("step", [1, 15, 60])
@pytest.mark.parametrize("zero", [0.0, FAHRENHEIT.offset])
def test_rows_of_zeros_are_no_stops(step, zero):
    lost = np.random.default_rng(step).random(36) < 0.44
    lost[:12], values = False, CHILLER | {"power": 90}
    units = {name: FAHRENHEIT for name in values if name.endswith("temp") and zero}
    values = {n: np.where(lost, zero * (n in units), v) for n, v in values.items()}
    physics, readings = machine(values, units).physics(), trend(step * np.arange(36), **values)
    windows, found = observed(physics, readings)
    assert windows["rejected.dropout"].sum() == lost.sum()
    assert windows["rejected.transient"].sum() == np.ceil(10 / step)  # at the start of the record
    assert (windows["starts"].sum(), windows["rejected.off"].sum()) == (0, 0)
    assert [name for name in windows.columns if name.startswith("bad.")] == []
    chunked, chunked_found = observed(physics, readings, range(1, 40))
    assert_same_windows(chunked, windows)
    assert chunked_found == found


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        ({"power": 0, "running": 0, "stage": 0}, "off"),
        ({"power": 0, "outdoor_temp": 0}, "off"),
        ({"power": 0, "running": 0, "outdoor_temp": 0}, "dropout"),
        (dict.fromkeys(WATER, 0), "dropout"),
    ],
)
def test_zeros_that_a_machine_at_rest_may_give_are_a_stop(values, reason):
    assert windows_of([0], values)[f"rejected.{reason}"].tolist() == [1]


@pytest.mark.parametrize("cuts", [(), range(1, 9)])
def test_a_meter_that_counts_up_does_not_count_its_total_again_after_a_dropout(cuts):
    there = np.array([1, 1, 1, 0, 0, 1, 1, 1])
    values = {n: v * there for n, v in (WATER | {"power": 900 + 10 * np.arange(8)}).items()}
    physics = machine(values, {"power": Conversion(metering="total")}).physics()
    windows, _ = observed(physics, trend(15 * np.arange(8), **values), cuts)
    assert windows["energy_kwh"].tolist() == [0, 10, 10, 0, 0, 0, 10, 10]


@pytest.mark.parametrize("cuts", [(), range(1, 20)])
def test_starts_are_counted_in_the_time_observed(cuts):
    minutes = [*range(0, 65, 5), 200, 205, 210, 215]
    power = [9, 0, 9, 9, 0, np.nan, 9, 0, 0, 9, 9, 0, 0, 9, 0, 9, 9]
    windows = windows_of(minutes, {"power": power}, cuts)
    assert windows["starts"].sum() == 4  # the first sample and the one after the outage are none
    assert windows["observed_hours"].sum() == pytest.approx(70 / 60)


def hours_to_disbelieve(values, point="power", step=15, cuts=()):
    windows = windows_of(np.arange(0, 30 * 60, step), {point: 0} | values, cuts)
    zeros = windows[f"bad.{point}.zero"] > 0
    return (windows.time_ms[zeros][0] - windows.time_ms[0]) / 3.6e6 if zeros.any() else None


def without(values, *names):
    return {name: value for name, value in values.items() if name not in names}


@pytest.mark.parametrize(
    ("values", "point", "hours"),
    [
        (CHILLER, "power", 1),
        (CHILLER | {"power": 90}, "running", 1),
        (SPLIT | {"power": 3}, "stage", 1),
        (SPLIT | {"discharge_temp": 38.1}, "power", 1),
        (SPLIT, "power", 24),
        (without(CHILLER, "chw_flow"), "power", 24),
        (CHILLER | {"power": 0.49}, "power", 1),
        (CHILLER | {"cw_entering_temp": 10.1}, "power", 1),
        (CHILLER | {"chw_entering_temp": 8.1}, "power", 1),
        (SPLIT | {"supply_air_temp": 19.9}, "power", 24),
        (CHILLER | {"evaporating_temp": 4, "condensing_temp": 16.1}, "power", 1),
    ],
)
def test_a_zero_that_the_other_points_contradict_is_a_bad_reading(values, point, hours):
    assert hours_to_disbelieve(values, point) == hours


@pytest.mark.parametrize(
    "values",
    [
        pytest.param(CHILLER | {"chw_flow": 0.2}, id="cold water that stands still"),
        pytest.param(CHILLER | {"cw_entering_temp": 9.9}, id="free cooling"),
        pytest.param(SPLIT | {"outdoor_temp": 12, "running": 1}, id="economiser, pumped down"),
        pytest.param(PRESSURES | {"running": 1}, id="enabled, pumped down"),
        pytest.param(CHILLER | {"chw_entering_temp": 7.9}, id="pump on, sensors apart"),
        pytest.param(SPLIT | {"supply_air_temp": 20.1}, id="fan on, sensors apart"),
        pytest.param(SPLIT | {"discharge_pressure": 1490}, id="pressures not quite equal"),
        pytest.param(CHILLER | {"evaporating_temp": 4, "condensing_temp": 15.9}, id="small lift"),
        pytest.param(SPLIT | {"discharge_temp": 37.9}, id="cold discharge"),
        pytest.param(CHILLER | {"running": 0}, id="the status agrees"),
        pytest.param(CHILLER | {"power": 0.51}, id="the meter reads something"),
        pytest.param(WATER | {"cw_entering_temp": 28}, id="one sign alone"),
    ],
)
def test_a_zero_is_believed(values):
    assert hours_to_disbelieve(values) is None


def test_a_circuit_at_rest_may_share_its_meter_and_water():
    assert hours_to_disbelieve(CHILLER | {"power": 90}, "stage") is None


@pytest.mark.parametrize(("step", "hours"), [(1, 1), (60, 4)])
def test_it_takes_an_hour_and_four_samples_in_any_chunking(step, hours):
    assert hours_to_disbelieve(CHILLER, step=step, cuts=range(1, 20)) == hours


def test_what_each_stop_leaves_behind_does_not_add_up():
    assert hours_to_disbelieve(CHILLER | {"power": [90, 0, 0, 0]}) is None


def test_the_proof_adds_up_over_short_cycles():
    assert hours_to_disbelieve(CHILLER | {"chw_entering_temp": [7, 12]}) == 1.75
