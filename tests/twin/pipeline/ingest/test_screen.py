import numpy as np
import pytest

from tests.support.pipeline import observed, rig, trend
from twin.equipment.physics import SteadyLimit

ONE_KELVIN = {"limits": {"outlet": SteadyLimit(1.0)}}


def screened(minutes, sampler=(), **columns):
    return observed(rig(*columns, sampler=sampler), trend(minutes, **columns))[0]


def test_a_window_is_the_mean_of_the_samples_after_a_start_has_settled():
    windows = screened(range(15), running=np.arange(15) >= 4, outlet=range(15))
    counts = [windows[name][0] for name in ("rejected.off", "rejected.transient", "samples.steady")]
    assert counts == [4, 5, 6]
    assert windows["outlet"] == [11.5]


def test_energy_and_run_hours_include_the_transients():
    windows = screened(range(15), running=np.arange(15) >= 3, power=60)
    assert (windows["run_hours"][0], windows["energy_kwh"][0]) == pytest.approx((0.2, 12))


@pytest.mark.parametrize(("per_minute", "steady"), [(0.19, 15), (0.21, 0)])
def test_a_ramp_is_steady_while_it_keeps_to_the_limit_in_five_minutes(per_minute, steady):
    windows = screened(range(30), ONE_KELVIN, outlet=per_minute * np.arange(30))
    assert windows["samples.steady"][1] == steady


@pytest.mark.parametrize(("step", "steady"), [(1.9, 1), (2.1, 0)])
def test_samples_twenty_minutes_apart_may_differ_by_twice_the_limit(step, steady):
    assert screened([0, 20], ONE_KELVIN, outlet=[0, step])["samples.steady"][1] == steady


@pytest.mark.parametrize(("after", "steady"), [(109, 1), (112, 0)])
def test_a_relative_limit_is_a_share_of_the_reading(after, steady):
    sampler = {"limits": {"power": SteadyLimit(0.1, relative=True)}}
    assert screened([10, 15], sampler, power=[100, after])["samples.steady"][1] == steady


@pytest.mark.parametrize(("gap", "steady", "run_hours"), [(75, 1, 1.25), (76, 0, 0)])
def test_a_gap_of_over_75_minutes_is_an_outage(gap, steady, run_hours):
    windows = screened([0, gap], outlet=7)
    assert (windows["samples.steady"][1], windows["run_hours"][1]) == (steady, run_hours)


def test_a_window_keeps_only_its_last_stage():
    stage = 1 + (np.arange(30) >= 22)
    windows = screened(range(30), {"stage_points": ("stage",)}, stage=stage, outlet=10 * stage)
    assert (windows["stage"][1], windows["outlet"][1], windows["samples.steady"][1]) == (2, 20, 3)


@pytest.mark.parametrize(("value", "reason"), [(151, "implausible"), (np.nan, "missing")])
def test_a_bad_reading_costs_its_sample_and_is_counted(value, reason):
    windows = screened([0, 15, 20, 25], outlet=[7, 7, value, 9], coil=[0, 1, 50, 3])
    assert (windows["outlet"][1], windows["coil"][1]) == (8, 2)
    assert windows[f"rejected.{reason}"][1] == windows[f"bad.outlet.{reason}"][1] == 1


@pytest.mark.parametrize(("required", "steady"), [((), 3), (("outlet",), 0)])
def test_a_point_that_is_out_for_a_whole_window_is_done_without_unless_required(required, steady):
    windows = screened([0, 15, 20, 25], {"required": required}, outlet=np.nan, coil=1)
    assert windows["samples.steady"][1] == steady
