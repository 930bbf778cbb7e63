"""Evidence over days, steps long past, and faults that stand for others. Sigmas are 1 K."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support.pipeline import START_MS, ShiftingRig, fault, hours, rig, steady, unit_baseline
from twin.core.windows import HOUR_MS, concatenate
from twin.pipeline.baseline.compare import compare
from twin.pipeline.diagnosis.changes import Visit
from twin.pipeline.diagnosis.diagnose import diagnose
from twin.pipeline.diagnosis.log import FindingLog, unresolved
from twin.pipeline.state import AssetState

POINTS = ("outlet", "coil", "oil", "power", "outdoor", "load")
LEAK = fault("leak", outlet=3, coil=-3)


def run(faults=(LEAK,), length=600, chunk=600, visits=(), biases=(), **columns):
    """The changes as (cause, change, hour of onset), and the causes that are only suspected."""
    physics = rig(*POINTS, faults=faults, kind=ShiftingRig)
    usual = {"outlet": 0, "coil": 0, "oil": 0, "power": 10, "outdoor": 20, "load": 50}
    windows, baseline = (
        steady(length, **usual | columns),
        unit_baseline(physics, biases=dict(biases)),
    )
    state, done = AssetState(baseline=baseline), []
    log = FindingLog(physics.asset, state.log)
    for first in range(0, length, chunk):
        part = compare(physics, baseline, windows.select(slice(first, first + chunk)), 0.0)
        state = diagnose(physics, state, part, log, visits, concatenate(done).between)
        done.append(part)
    suspected = {f.cause for f in unresolved(physics.asset, state) if f.opened_ms is None}
    return [(c.finding.cause, c.change, hours(c.finding.onset_ms)) for c in log.changes], suspected


def ramp(size, start=96, length=300, total=600):
    return size * np.clip((np.arange(total) - start + 1) / length, 0, 1)


def opened(**arguments):
    return [cause for cause, change, _ in run(**arguments)[0] if change == "opened"]


def test_a_fault_too_small_for_hourly_means_is_named_once_it_has_lasted():
    assert opened(outlet=2.5, coil=-2.5) == ["leak"]
    assert opened(outlet=2.5, coil=-2.5, length=28) == []
    assert opened(outlet=1.5, coil=-1.5) == []


def test_a_lasting_sign_in_one_residual_alone_is_only_suspected():
    assert run(faults=(fault("fouling", outlet=3),), outlet=3.3) == ([], {"fouling"})


def test_the_lasting_means_do_not_hold_back_a_repair():
    level = np.repeat([8, 0], 300)
    [_, (_, change, _)], _ = run(outlet=level, coil=-level)
    assert change == "cleared"


@pytest.mark.parametrize("chunk", [600, 50, 7])
def test_a_step_that_stands_out_only_days_later_is_still_a_replaced_sensor(chunk):
    oil = ramp(3.0, length=1) + ramp(2.4, start=200, length=300)
    changes, _ = run(oil=oil, biases={"oil": np.array([[0, 0, 0.8]])}, chunk=chunk)
    assert changes[0] == ("baseline_shift", "opened", 24)


@pytest.mark.parametrize(("familiar", "found"), [(0, []), (8, ["leak"])])
def test_what_shows_only_in_unfamiliar_conditions_is_not_named(familiar, found):
    far = np.resize(np.repeat([False, True], 40), 600)
    level = np.where(far, 8, familiar)
    assert opened(outlet=level, coil=-level, outdoor=np.where(far, 29, 20)) == found


def test_nothing_is_named_at_the_edge_of_what_is_judged():
    assert run(outlet=8, coil=-8, outdoor=37) == ([], {"leak"})


def test_faults_that_one_visit_settles_open_as_one_finding():
    filter_, coil = fault("filter", outlet=4, coil=4), fault("coil", outlet=4, coil=4)
    signs = {"outlet": 8, "coil": 8, "length": 100}
    assert opened(faults=(filter_, coil), **signs) == []
    together = replace(filter_, same_visit=("coil",)), replace(coil, same_visit=("filter",))
    assert opened(faults=together, **signs) in (["filter"], ["coil"])


@pytest.mark.parametrize(
    ("length", "visited", "found"), [(300, False, ["gas"]), (300, True, []), (1, False, [])]
)
def test_an_overcharge_does_not_grow_by_itself(length, visited, found):
    overcharge = replace(fault("overcharge", outlet=4, coil=4), takes_a_visit=True)
    faults, level = (overcharge, fault("gas", outlet=4, coil=4)), ramp(10, length=length)
    visits = [Visit(START_MS + 20 * HOUR_MS, "top_up")] * visited
    assert opened(faults=faults, outlet=level, coil=level, visits=visits) == found


def test_a_fault_that_grows_severe_spawns_none_that_it_imitates():
    signs = {"outlet": ramp(12), "coil": ramp(-12), "oil": ramp(14, start=350, length=100)}
    wear = fault("wear", oil=4)
    assert opened(faults=(LEAK, wear), **signs) == ["leak", "wear"]
    assert opened(faults=(replace(LEAK, imitates=("wear",)), wear), **signs) == ["leak"]


def test_a_fault_that_shows_only_above_a_load_stays_open_below_it():
    high = np.resize(np.repeat([True, False], 100), 600)
    signs = {"outlet": 8 * high, "coil": -8 * high, "load": np.where(high, 60, 45)}
    assert len(opened(**signs)) > 1
    assert opened(faults=(replace(LEAK, above_a_load=True),), **signs) == ["leak"]


@pytest.mark.parametrize("chunk", [1500, 100, 7])
def test_a_slow_fault_is_dated_from_the_start_of_its_growth(chunk):
    level = ramp(4, start=400, length=1100, total=1500)
    [(_, _, onset)], _ = run(outlet=level, coil=-level, length=1500, chunk=chunk)
    assert onset == pytest.approx(100, abs=6)


def test_a_sudden_fault_on_top_of_an_old_offset_keeps_its_own_date():
    level = 1.5 + ramp(5, start=400, length=1)
    assert run(outlet=level, coil=-level)[0] == [("leak", "opened", pytest.approx(100, abs=6))]


def test_lasting_means_settle_what_the_hourly_ones_leave_between_a_fault_and_a_sensor():
    biases = {"outlet": np.array([[0.3, 0, 0]])}
    assert opened(outlet=5, coil=-2.2, biases=biases) == ["leak"]


def test_a_fault_that_only_partners_an_ungrown_overcharge_is_not_raised_by_its_discount():
    overcharge = replace(fault("overcharge", outlet=4, coil=4), takes_a_visit=True)
    faults, level = (overcharge, fault("wear", oil=4)), ramp(12)
    assert opened(faults=faults, outlet=level, coil=level, oil=level / 8) == ["overcharge"]
