import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.severity import RP1043, measured
from benchmarks.simulated_machines import ASSET, site_of
from models.cycle import envelope, inversion
from models.cycle.inputs import Conditions
from models.cycle.solver import solve
from models.cycle.variation import varied
from tests.support.cycles import machine
from twin.equipment.physics import RecentMeans

SPLIT, CHILLER = "R22 split, capillary", "R134a chiller, water-cooled"
SIGMA = {"subcooling": 0.3, "liquid_approach": 0.2, "evaporator_approach": 0.3, "superheat": 0.5}


def severities(asset, faults, means, load_variable, medians):
    return asset.physics().diagnoser(load_variable, medians).severities(faults, means)


def readings(subject, faults):
    """Of a machine whose build the estimate knows nothing of."""
    done = solve(
        varied(subject, 7), Conditions(28.0, 25.0), {f: np.array([0, x]) for f, x in faults.items()}
    )
    values = {
        "power": done.power_kw,
        "capacity": done.capacity_kw,
        "subcooling": done.subcooling_k,
        "superheat": done.superheat_k,
        "liquid_approach": done.liquid_c - 28,
        "condenser_approach": done.condensing_c - 28,
        "evaporator_approach": 25 - done.evaporating_c,
    }
    healthy, faulty = ({name: float(v[i]) for name, v in values.items()} for i in (0, 1))
    return RecentMeans(faulty | {"outdoor_temp": 28.0, "return_air_temp": 25.0}, healthy, SIGMA)


@pytest.mark.parametrize(
    "faults",
    [
        {"refrigerant_leak": 0.2},
        {"condenser_fouling": 0.4},
        {"valve_clogging": 0.3},
        {"non_condensables": 0.1},
        {"compressor_wear": 0.25},
        {"refrigerant_leak": 0.2, "condenser_fouling": 0.4},
    ],
    ids="+".join,
)
def test_a_planted_level_comes_back(faults):
    seen = readings(machine("reference split"), faults)
    found = severities(
        site_of(SPLIT).assets[ASSET], list(faults), seen, "fixed", {"capillary": 1.0}
    )
    for fault, level in faults.items():
        assert found[fault].low < level < found[fault].high < 3 * found[fault].low
        assert found[fault].capacity_change < 0
    if len(faults) == 1:
        true_change = seen.measured["power"] / seen.expected["power"] - 1
        assert found[fault].power_change == pytest.approx(true_change, abs=0.02)


def test_a_meter_gives_the_flow_lost():
    seen = RecentMeans({"cw_flow": 14.0}, {"cw_flow": 20.0}, {"cw_flow": 0.02})
    (found,) = severities(
        site_of(CHILLER).assets[ASSET], ["low_condenser_flow"], seen, "capacity", {}
    ).values()
    assert (found.low, found.value, found.high) == pytest.approx((0.282, 0.3, 0.318), abs=0.001)
    assert found.power_change > 0.01


def test_nothing_is_said_without_a_cause_or_without_points():
    asset, seen = (
        site_of(SPLIT).assets[ASSET],
        readings(machine("reference split"), {"excess_oil": 1}),
    )
    assert severities(asset, ["efficiency_loss"], seen, "fixed", {}) == {}
    assert severities(asset, ["refrigerant_leak"], RecentMeans({}, {}, {}), "fixed", {}) == {}


NAMES = (*inversion.INDICATORS, "cw_flow", "cw_entering_temp", "chw_leaving_temp", "outdoor_temp")
anything = st.fixed_dictionaries({name: st.floats(-50, 500) | st.just(math.nan) for name in NAMES})


@given(
    st.sampled_from([SPLIT, CHILLER]),
    st.lists(st.sampled_from(list(envelope.FAULTS)), min_size=1, max_size=3, unique=True),
    anything,
    anything,
    st.sampled_from(["fixed", "capacity", "power", "stage"]),
)
def test_any_readings_give_an_ordered_interval_or_nothing(name, faults, now, healthy, variable):
    found = severities(
        site_of(name).assets[ASSET], faults, RecentMeans(now, healthy, SIGMA), variable, {}
    )
    for each in found.values():
        assert 0 <= each.low <= each.value <= each.high <= 1
        assert math.isfinite(each.power_change + each.capacity_change)


@pytest.mark.parametrize("fault", RP1043)
def test_severity_rises_with_level_on_rp1043(data, fault):
    mild, bad = (measured(data / "rp1043", f"{fault}-{n}", ["normal"], fault) for n in (2, 4))
    assert bad[1] and bad[0].value > 1.3 * mild[0].value


def test_the_blocked_rooftop(data):
    healthy = ["healthy-0901", "healthy-0902"]
    found, named = measured(data / "rooftop", "fouled-58", healthy, "condenser_fouling")
    assert named and found.low < 0.58 < found.high and found.power_change > 0.2


def test_with_the_device_unknown_the_value_leans_to_the_one_that_fits():
    seen, fault = (
        readings(machine("reference split"), {"refrigerant_leak": 0.15}),
        "refrigerant_leak",
    )
    capillary, either, valve = (
        severities(site_of(SPLIT).assets[ASSET], [fault], seen, "fixed", {"capillary": p})[fault]
        for p in (1.0, 0.4, 0.0)
    )
    assert abs(either.value - capillary.value) < abs(either.value - valve.value) / 2
    assert (either.low, either.high) == (
        min(capillary.low, valve.low),
        max(capillary.high, valve.high),
    )
