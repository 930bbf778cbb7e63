from dataclasses import replace

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

from models.cycle import envelope
from models.cycle.charge import mean_density, void_fraction
from models.cycle.inputs import Conditions
from models.cycle.machine import KW_PER_K
from models.cycle.properties import properties_of
from models.cycle.solver import solve
from models.errors import ModelError
from tests.support.cycles import MACHINES, machine, random_points

SPLIT, CHILLER, CENTRIFUGAL = "reference split", "reference chiller", "centrifugal chiller"


@pytest.mark.parametrize("name", MACHINES)
def test_converges_on_10000_points_of_the_envelope(name):
    done = solve(machine(name), *random_points(machine(name), 10_000))
    running = ~done.tripped
    assert running.mean() > 0.9
    assert all(np.isfinite(values[running]).all() for values in vars(done).values())
    assert (done.capacity_kw[running] > 0).all()
    assert (done.discharge_kpa > done.suction_kpa)[running].all()


@settings(max_examples=20)
@given(st.sampled_from(MACHINES), st.integers(0, 10**6))
def test_energy_and_charge_balance(name, seed):
    subject = machine(name)
    conditions, faults = random_points(subject, 50, seed)
    done = solve(subject, conditions, faults)
    on = ~done.tripped

    # Each heat is taken from its stream's temperatures, and not from the refrigerant's side.
    plate = subject.plate
    rise = done.coolant_leaving_c - conditions.coolant_c
    rejected = KW_PER_K[plate.condenser] * done.condenser_flow * rise
    drop = done.chilled_entering_c - done.chilled_leaving_c
    drying = done.capacity_kw - done.sensible_kw
    taken = KW_PER_K[plate.evaporator] * done.evaporator_flow * drop + drying
    assert (rejected + done.shell_loss_kw)[on] == pytest.approx((taken + done.compressor_kw)[on])
    assert (drying[on] > -1e-9).all()

    charge = (
        subject.charge_kg
        * (1 - faults["refrigerant_leak"])
        * (1 + faults["refrigerant_overcharge"])
    )
    assert done.charge_kg[on] == pytest.approx(charge[on], rel=1e-4)

    # The second law: nothing leaves colder than what cools it, or warmer than what warms it.
    assert (done.liquid_c >= conditions.coolant_c - 1e-6)[on].all()
    dry = on & (done.superheat_k > 0)
    assert (done.suction_c <= done.chilled_entering_c + 0.5)[dry].all()
    assert (done.valve_opening[on] < 1.0001).all()


def test_capacity_agrees_with_coolprop_at_the_states_reported():
    done = solve(machine(SPLIT), Conditions(np.array([20.0, 30.0, 40.0])), {"valve_clogging": 0.1})

    def enthalpy(kpa, t_c):
        return PropsSI("H", "P", 1000 * kpa, "T", t_c + 273.15, "R22") / 1000

    suction = enthalpy(done.suction_kpa, done.suction_c)
    gained = suction - enthalpy(done.discharge_kpa, done.liquid_c)
    compressed = enthalpy(done.discharge_kpa, done.discharge_c) - suction
    assert done.capacity_kw == pytest.approx(done.mass_flow_kg_s * gained, rel=0.004)
    work = done.compressor_kw - done.shell_loss_kw
    assert work == pytest.approx(done.mass_flow_kg_s * compressed, rel=0.004)


def test_mean_density_is_the_integral_of_zivis_void():
    phases, _ = properties_of(machine(SPLIT).fluid).at_dew(np.array(5.0))

    def density(quality):
        void = void_fraction(quality, phases.zivi)
        return void * phases.vapour_kg_m3 + (1 - void) * phases.liquid_kg_m3

    assert mean_density(phases, 0.2, 0.9) == pytest.approx(quad(density, 0.2, 0.9)[0] / 0.7)


@pytest.mark.parametrize("name", [SPLIT, CHILLER])
def test_a_leak_goes_on_smoothly_past_zero_subcooling(name):
    done = solve(machine(name), faults={"refrigerant_leak": np.linspace(0, 0.6, 121)})
    steps = np.diff(done.capacity_kw) / done.capacity_kw[0]
    assert steps.min() > -0.03 and steps.max() < 0
    assert done.subcooling_k[80] == 0 and done.liquid_quality[80] > 0
    assert not done.tripped.any()


def test_overcharge_floods_a_capillarys_coil():
    done = solve(machine(SPLIT), faults={"refrigerant_overcharge": 0.3})
    assert done.superheat_k == 0 and done.suction_quality < 0.97 and done.subcooling_k > 16


@pytest.mark.parametrize("name", [SPLIT, CHILLER, CENTRIFUGAL])
def test_gas_raises_apparent_subcooling_and_leaves_the_liquid(name):
    done = solve(machine(name), faults={"non_condensables": np.array([0, 0.1])})
    condensing, subcooling, liquid = (
        np.diff(values)[0] for values in (done.condensing_c, done.subcooling_k, done.liquid_c)
    )
    assert condensing > 3.5 and subcooling > 0.8 * condensing and abs(liquid) < 0.2 * condensing


def test_fouled_tubes_warm_the_liquid_and_overcharge_cools_it():
    faults = {"condenser_fouling": [0, 0.4, 0], "refrigerant_overcharge": [0, 0, 0.3]}
    done = solve(machine(CENTRIFUGAL), faults={k: np.array(v) for k, v in faults.items()})
    assert (done.condensing_c[1:] > done.condensing_c[0]).all()
    assert done.liquid_c[2] < done.liquid_c[0] < done.liquid_c[1]
    assert done.subcooling_k[1] == pytest.approx(done.subcooling_k[0], abs=0.4)


def test_a_valve_hides_a_restriction_until_it_is_wide_open():
    levels = {"valve_clogging": np.array([0, 0.2, 0.5])}
    valve, capillary = (solve(machine(name), faults=levels) for name in (CHILLER, SPLIT))
    assert valve.capacity_kw[1] > 0.99 * valve.capacity_kw[0] and valve.valve_opening[1] < 1
    assert valve.capacity_kw[2] < 0.8 * valve.capacity_kw[0]
    assert valve.valve_opening[2] == pytest.approx(1, abs=1e-4)
    assert capillary.capacity_kw[1] < 0.92 * capillary.capacity_kw[0]


def test_humid_air_wets_the_coil():
    done = solve(machine("rooftop"), Conditions(humidity=np.array([15.0, 50.0, 80.0])))
    ratio = done.sensible_kw / done.capacity_kw
    assert ratio[0] == pytest.approx(1) and 0.65 < ratio[1] < 0.85 and ratio[2] < 0.5
    assert (np.diff(done.capacity_kw) > 0).all()


def test_a_variable_machine_meets_its_load_within_its_range():
    subject = machine(CENTRIFUGAL)
    done = solve(subject, Conditions(load_kw=np.array([10.0, 600.0, 5000.0])))
    assert done.speed[[0, 2]] == pytest.approx([0.2, 1.0])
    assert done.capacity_kw[1] == pytest.approx(600, rel=1e-4)
    assert solve(subject, Conditions(speed=done.speed)).power_kw == pytest.approx(
        done.power_kw, rel=1e-4
    )


def test_fans_slow_down_to_hold_the_head_pressure():
    subject = machine("rooftop")
    free = replace(subject, plate=replace(subject.plate, fan_control_c=None))
    held, falling = (solve(each, Conditions(5.0)) for each in (subject, free))
    assert held.condensing_c > falling.condensing_c + 2
    assert held.condenser_fan_kw < 0.7 * falling.condenser_fan_kw


def test_a_point_does_not_depend_on_its_batch():
    subject = machine(CHILLER)
    conditions, faults = random_points(subject, 3000)
    together = solve(subject, conditions, faults)
    for i in (0, 1500, 2999):
        one = Conditions(
            conditions.coolant_c[i], conditions.chilled_c[i], speed=conditions.speed[i]
        )
        alone = solve(subject, one, {name: levels[i] for name, levels in faults.items()})
        assert alone.power_kw == pytest.approx(together.power_kw[i], rel=1e-7)


def test_inputs_broadcast_and_may_be_empty():
    done = solve(
        machine(SPLIT), Conditions(np.array([[25.0], [35.0]])), {"filter_fouling": np.zeros(3)}
    )
    assert done.cop.shape == (2, 3)
    assert solve(machine(SPLIT), Conditions(np.array([]))).cop.shape == (0,)


def test_a_point_past_the_critical_pressure_is_marked_as_tripped():
    done = solve(machine("rooftop"), Conditions(np.array([30.0, 55.0])), {"condenser_fouling": 0.7})
    assert done.tripped.tolist() == [False, True]


@pytest.mark.parametrize(
    ("conditions", "faults", "message"),
    [
        (Conditions(np.array([30.0, 70.0])), {}, "outdoor temperature is 70 °C.*-10 to 55"),
        (Conditions(chilled_c=np.nan), {}, "leaving water is nan"),
        (Conditions(speed=0.5, load_kw=10.0), {}, "not both"),
        (None, {"refrigerant_leak": envelope.FAULTS["refrigerant_leak"].most + 0.1}, "0 to 0.6"),
        (None, {"gremlins": 0.1}, 'no fault "gremlins"'),
        (None, {"filter_fouling": 0.1}, "air filter"),
    ],
)
def test_outside_the_envelope(conditions, faults, message):
    with pytest.raises(ModelError, match=message):
        solve(machine(CHILLER), conditions, faults)
