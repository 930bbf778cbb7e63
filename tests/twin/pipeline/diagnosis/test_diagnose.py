import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.pipeline import START_MS, diagnosed, fault, hours, rig, steady, unit_baseline
from twin.core.windows import HOUR_MS
from twin.pipeline.diagnosis.changes import Visit

PHYSICS = rig("outlet", "coil", "power", faults=[fault("leak", outlet=4, coil=-4)])
BASELINE = unit_baseline(PHYSICS)


def leaking(faulty, noise=0.0):
    size = 9 * np.array(faulty) + noise
    return steady(len(faulty), outlet=size, coil=-size, power=10 + size / 9)


def test_a_fault_opens_at_the_fourth_hourly_evaluation_and_the_first_takes_two_hours():
    [opened] = diagnosed(PHYSICS, BASELINE, leaking(96 * [1]))
    assert (opened.change, opened.finding.id, hours(opened.time_ms)) == ("opened", "rig:leak:1", 5)
    assert (hours(opened.finding.onset_ms), opened.finding.extra_kwh) == pytest.approx((0, 5))


def test_a_fault_that_returns_is_a_new_finding():
    changes = diagnosed(PHYSICS, BASELINE, leaking(np.repeat([0, 1, 0, 1], 96)))
    assert [(each.change, each.finding.id, hours(each.finding.onset_ms)) for each in changes] == [
        ("opened", "rig:leak:1", 24),
        ("cleared", "rig:leak:1", 24),
        ("opened", "rig:leak:2", 72),
    ]


@settings(max_examples=20)
@given(st.integers(0, 999), st.sets(st.integers(1, 299), min_size=1, max_size=6))
def test_any_chunking_gives_the_same_findings(seed, cuts):
    rng = np.random.default_rng(seed)
    windows = leaking(np.repeat([1, *rng.integers(0, 2, 5)], 50), rng.normal(0, 1, 300))
    whole, chunked = (diagnosed(PHYSICS, BASELINE, windows, at) for at in ((), cuts))
    assert whole
    for one, other in zip(whole, chunked, strict=True):
        assert (one.change, one.time_ms) == (other.change, other.time_ms)
        assert (one.finding.id, one.finding.onset_ms) == (other.finding.id, other.finding.onset_ms)
        assert one.finding.extra_kwh == pytest.approx(other.finding.extra_kwh)
        assert one.finding.evidence.measured == pytest.approx(other.finding.evidence.measured)


@pytest.mark.parametrize(("later", "reopens"), [(1.0, False), (1.3, False), (4.0, True)])
def test_a_refuted_finding_is_withdrawn_and_reopens_only_on_other_evidence(later, reopens):
    visit = Visit(START_MS + 10 * HOUR_MS, "repair_leak", refuted="rig:leak:1")
    changes = diagnosed(PHYSICS, BASELINE, leaking(np.repeat([1, later], 96)), visits=[visit])
    told = [(each.change, each.finding.id) for each in changes if each.finding.cause == "leak"]
    assert told == [("opened", "rig:leak:1"), ("withdrawn", "rig:leak:1")] + reopens * [
        ("opened", "rig:leak:2")
    ]
