"""The baseline medians that are warned of, on both sides of each limit."""

import numpy as np
import pytest

from tests.support.equipment import columns, physics

WATER = ("chiller", "power cw_entering_temp", {})
AIR = ("split", "power outdoor_temp", {})
VALVE = ("split", "power outdoor_temp", {"expansion": "thermostatic"})


@pytest.mark.parametrize(
    ("machine", "others", "name", "sound", "suspect", "words"),
    [
        (AIR, {}, "subcooling", 1.2, 0.8, "charge may be low"),
        (WATER, {"subcooling": 0.5}, "superheat", 11, 13, "charge may be low"),
        (AIR, {}, "superheat", -1.7, -2.3, "cannot be"),
        (WATER, {}, "subcooling", 8.5, 9.5, "too much charge"),
        (AIR, {}, "subcooling", 18, 20, "too much charge"),
        (WATER, {}, "liquid_approach", 8.5, 9.5, "may be fouled"),
        (AIR, {}, "liquid_approach", 15, 17, "may be fouled"),
        (WATER, {"condenser_rise": 5}, "condenser_approach", 5.5, 6.5, "condenser's approach"),
        (WATER, {}, "condenser_approach", 11.5, 12.5, "condenser's approach"),
        (AIR, {}, "condenser_approach", 27, 29, "condenser's approach"),
        (AIR, {"condenser_approach": 35}, "outdoor_temp", 19, 21, "condenser's approach"),
        (VALVE, {}, "superheat", 15, 17, "valve clogged"),
        (AIR, {}, "superheat", 26, 28, "valve clogged"),
        (WATER, {}, "evaporator_approach", 9.5, 10.5, "short of water"),
        (AIR, {}, "evaporator_approach", 28, 30, "short of air"),
    ],
)
def test_limits(machine, others, name, sound, suspect, words):
    kind, points, keys = machine
    subject = physics(kind, points, **keys)
    assert subject.reference("fixed", others | {name: sound}).warnings() == []
    (warning,) = subject.reference("fixed", others | {name: suspect}).warnings()
    assert words in warning


@pytest.mark.parametrize(("power", "warned"), [(225, False), (235, True)])
def test_power_over_a_quarter_above_the_rating_is_warned_of(power, warned):
    medians = {"power": power, "capacity": 1000, "cw_entering_temp": 30, "chw_leaving_temp": 7}
    subject = physics("chiller", medians, rated_capacity="1000 kW", rated_power="180 kW")
    assert bool(subject.reference("capacity", medians).warnings()) == warned


def test_the_nameplate_says_nothing_at_a_load_that_no_chiller_runs_at():
    loads = columns(power=1, capacity=[40, 60, 1400, 1600], cw_entering_temp=20)
    expected, _, _ = physics("chiller", loads, rated_capacity="1000 kW").deriver.nameplate(loads)[
        "power"
    ]
    assert np.isfinite(expected).tolist() == [False, True, True, False]
