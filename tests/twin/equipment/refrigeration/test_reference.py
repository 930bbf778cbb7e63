"""Priors, allowances and signatures: against the cycle model, and pinned as regression tests."""

from dataclasses import astuple

import numpy as np
import pytest

from models.cycle.inputs import Conditions
from models.cycle.solver import solve
from tests.support.cycles import machine
from tests.support.equipment import (
    assert_pinned,
    assert_targets_pinned,
    columns,
    history,
    physics,
    prior_prediction,
)
from twin.equipment.physics import RecentMeans
from twin.equipment.refrigeration.faults.response import signature
from twin.equipment.refrigeration.matched_cycle import matched_cycle

# By quantity: the baseline's median, and a window well outside the baseline.
CHILLER = {
    "power": (100, 90),
    "capacity": (500, 300),
    "cw_entering_temp": (22, 32),
    "cw_leaving_temp": (27, 35),
    "cw_flow": (30, 30),
    "chw_entering_temp": (12, 13),
    "chw_leaving_temp": (7, 10),
    "chw_flow": (24, 24),
    "condensing_temp": (30, 37),
    "evaporating_temp": (4, 8),
    "subcooling": (4, 3),
    "superheat": (5, 5),
    "discharge_temp": (50, 60),
    "oil_temp": (45, 50),
}
SPLIT = {
    "power": (5, 4),
    "compressor_speed": (80, 50),
    "fan_speed": (60, 90),
    "condenser_fan_power": (0.3, 0.4),
    "outdoor_temp": (25, 35),
    "return_air_temp": (24, 27),
    "return_air_rh": (45, 60),
    "supply_air_temp": (12, 17),
    "supply_air_flow": (1, 0.8),
    "condensing_temp": (40, 47),
    "evaporating_temp": (6, 11),
    "subcooling": (7, 5),
    "superheat": (6, 6),
}
CONTROLS = {"throttled": 1.0, "variable_flow": 1.0, "head_pressure_held": 1.0}


def without(points, *names):
    return {name: values for name, values in points.items() if name not in names}


def reference_for(kind, points, load_variable, constants=(), **keys):
    """The reference for the first values of the points, and its targets at the second."""
    subject = physics(kind, points, **keys)
    derived = subject.deriver.derive(columns(**points))
    medians = {name: float(values[0]) for name, values in derived.items()} | dict(constants)
    reference = subject.reference(load_variable, medians)
    return reference, reference.targets(derived)


@pytest.mark.parametrize(("build", "spreads"), [("rooftop", 0.5), ("reference split", 1.5)])
def test_the_priors_alone_predict_the_cycle_model_10_k_outside_a_baseline(build, spreads):
    """The old split's power rises by only 0.9 % for each K, against the prior's 2.2 %."""
    done = solve(machine(build), Conditions(np.array([28.0, 38.0]), 25.0))
    points = {"outdoor_temp": (28, 38), "power": done.power_kw, "capacity": done.capacity_kw}
    _, targets = reference_for("split", points, "fixed")
    for name in ("power", "capacity"):
        shift, spread = prior_prediction(targets[name])
        modelled = np.log(points[name][1] / points[name][0])
        assert abs(shift - modelled) < spreads * spread and shift * modelled > 0


def test_a_signature_follows_the_cycle_model_from_a_warm_condenser_to_power_and_capacity():
    done = solve(machine("rooftop"), faults={"condenser_fouling": np.array([0, 0.3])})
    subcooling, liquid = ((np.diff(v)[0], 0.0) for v in (done.subcooling_k, done.liquid_c))
    reference, _ = reference_for("split", SPLIT, "fixed")
    effects = signature(reference, subcooling=subcooling, liquid=liquid).effects
    for name, values in (("power", done.power_kw), ("capacity", done.capacity_kw)):
        assert 0.7 < effects[name][0] / np.diff(np.log(values))[0] < 1.4


def test_a_quantity_that_repeats_others_is_not_weighed_twice():
    _, targets = reference_for("chiller", CHILLER, "capacity")
    assert {n for n, t in targets.items() if not t.diagnostic} == {"power", "condenser_approach"}


PRECOOLED = {"precooler_running": 1, "spraying": (0, 1), "outdoor_wet_bulb": (18, 22)}
CASES = {
    "chiller": ("chiller", CHILLER, "capacity", {}),
    "chiller with controls": ("chiller", CHILLER, "capacity", CONTROLS),
    "split": ("split", SPLIT | {"resting_liquid": 0}, "compressor_speed", {}),
    "split by power": ("split", without(SPLIT, "return_air_rh"), "power", {}),
    "pre-cooled split": ("split", SPLIT | PRECOOLED, "compressor_speed", {}),
    "air-cooled chiller": (
        "chiller",
        {n: CHILLER[n] for n in ("power", "capacity", "chw_leaving_temp")}
        | {"outdoor_temp": (25, 35)},
        "capacity",
        {},
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_pinned_priors_and_allowances(case):
    reference, targets = reference_for(*CASES[case], refrigerant="R410A")
    assert_targets_pinned(case, targets)
    assert_pinned(f"{case}: distance scales", reference.conditions.values())


@pytest.mark.parametrize("case", ["chiller", "split", "split by power"])
def test_pinned_signature(case):
    reference, _ = reference_for(*CASES[case])
    direct = {"subcooling": (1, 0.1), "liquid": (2, 0.2), "evaporator": (1, 0.1)}
    effects = signature(reference, **direct, pumping=(-0.05, 0.01), flow=(-0.1, 0.01)).effects
    names = ("power", "compression_power", "capacity", "condenser_rise", "evaporator_drop")
    names += ("discharge_excess", "liquid_approach.load_slope")
    assert_pinned(f"{case}: signature", [x for n in names for x in effects.get(n, ())])


@pytest.mark.parametrize(("case", "kelvin"), [("chiller", 1.0), ("split", 2.5)])
def test_the_condenser_fouling_that_is_just_worth_reporting(case, kelvin):
    reference, _ = reference_for(*CASES[case])
    signatures = reference.asset.physics().diagnoser("fixed", reference.medians).signatures()
    (fouling,) = (each for each in signatures if each.cause == "condenser_fouling")
    assert fouling.effects["liquid_approach"][0] == kelvin
    assert fouling.prior == 0.25  # the simulated signatures have the rest


def test_pinned_capacity_from_the_circuit():
    means = columns(power=5, condensing_temp=45, evaporating_temp=5, discharge_temp=[50, 95])
    derived = physics("split", means, refrigerant="R410A").deriver.derive(means)
    assert_pinned("capacity from the circuit", derived["capacity"])


@pytest.mark.parametrize("source", ["capacity", "rating", "catalogue"])
def test_pinned_day_one_interval(source):
    entry = {"coolant_temp": "30 degC", "chilled_temp": "7 degC"}
    entries = [(1000, 180, 1.0), (500, 110, 0.5), (520, 100, 0.52)]
    keys = {
        "capacity": {"rated_capacity": "1000 kW"},
        "rating": {"rated_capacity": "1000 kW", "rated_power": "180 kW"},
        "catalogue": {
            "catalogue": [
                entry | {"capacity": f"{kw} kW", "power": f"{power} kW", "load": load}
                for kw, power, load in entries
            ]
        },
    }[source]
    window = columns(power=1, capacity=600, cw_entering_temp=22, chw_leaving_temp=10)
    band = physics("chiller", window, **keys).deriver.nameplate(window)["power"]
    assert_pinned(f"day one from a {source}", np.ravel(band))


def test_what_a_bare_nameplate_is_taken_to_be():
    def rated(points, kw):
        return (
            physics("chiller", points, rated_capacity=f"{kw} kW").asset.rated_cycle().machine.plate
        )

    assert [rated("power cw_flow", kw).compressor for kw in (650, 750)] == ["screw", "centrifugal"]
    assert rated("power outdoor_temp", 300).fan_control_c == 30


def plate(kind, medians, speed=0.6):
    asset = physics(kind, "power cw_flow" if kind == "chiller" else "power").asset
    return matched_cycle(asset, medians, speed, "thermostatic", "scroll").plate


def test_a_matched_cycle_has_the_measured_temperatures():
    found = plate("split", {name: values[0] for name, values in SPLIT.items()})
    assert (found.condensing_c, found.evaporating_c, found.subcooling_k) == (40, 6, 7)


@pytest.mark.parametrize(
    ("case", "kind", "medians"),
    [
        ("a usual split", "split", {}),
        ("a usual chiller", "chiller", {}),
        ("high readings", "split", {"condensing_temp": 90, "return_air_rh": 99}),
        ("a cold evaporator", "split", {"evaporating_temp": -30, "return_air_rh": 2}),
        ("wide gaps", "chiller", dict.fromkeys(["subcooling", "superheat", "condenser_rise"], 40)),
        ("a wide drop", "chiller", {"evaporator_drop": 30}),
        ("no gaps", "chiller", dict.fromkeys(["subcooling", "superheat", "condenser_rise"], 0)),
        ("no approaches", "chiller", {"condensing_temp": 0, "evaporating_temp": 20}),
        ("no drop", "chiller", {"evaporator_drop": 0}),
    ],
)
def test_pinned_stand_ins_for_missing_or_absurd_medians(case, kind, medians):
    found = astuple(plate(kind, medians))
    assert_pinned(f"matched to {case}", [x for x in found if isinstance(x, float)])


def simulated(capillary, loads):
    examples = columns(power=[5, 5], outdoor_temp=30, subcooling=6)
    subject = physics("split", examples, compressor="scroll")
    return list(subject.diagnoser("fixed", {"capillary": capillary}).simulate(examples, loads))


def test_an_unlikely_expansion_device_is_not_simulated():
    assert [len(simulated(p, np.ones(2))) for p in (0.08, 0.12)] == [1, 2]


def test_pinned_simulated_signatures():
    (found,) = simulated(0.0, np.array([1.0, 8.0]))
    alone = np.array([len(causes) == 1 for causes in found.causes])
    power = found.readings["power"]
    figures = [alone.sum(), len(alone), found.priors[alone].sum(), np.nanmedian(power[~alone])]
    assert_pinned("simulated signatures", [*figures, *np.nanmean(power, axis=0)])


def severities(case, faults, shifts, sigma=0.3):
    reference, _ = reference_for(*CASES[case])
    healthy = dict(reference.medians)
    now = healthy | {name: healthy[name] + shift for name, shift in shifts.items()}
    means = RecentMeans(now, healthy, {n: sigma for n in shifts if n not in ("power", "cw_flow")})
    diagnoser = reference.asset.physics().diagnoser(reference.load_variable, healthy)
    return diagnoser.severities(faults, means)


@pytest.mark.parametrize(
    ("case", "faults", "shifts"),
    [
        ("split", "refrigerant_leak", {"subcooling": -4, "power": -0.2}),
        ("split", "refrigerant_overcharge", {"subcooling": 4}),
        ("split", "evaporator_fouling", {"evaporator_approach": 3}),
        ("split", "non_condensables", {"subcooling": 4, "liquid_approach": 2}),
        ("split", "refrigerant_leak condenser_fouling", {"subcooling": -3, "liquid_approach": 6}),
        ("chiller", "refrigerant_leak", {"subcooling": -2}),
        ("chiller", "compressor_wear", {"oil_temp": 3, "power": 10}),
    ],
)
def test_pinned_severities(case, faults, shifts):
    found = severities(case, faults.split(), shifts).values()
    figures = [x for each in found for x in (each.value, each.low, each.high, each.power_change)]
    assert_pinned(f"{case}: severity of {faults}", figures)


def test_a_flow_meter_gives_the_level_unless_it_reads_next_to_nothing():
    def lost(litres):
        found = severities("chiller", ["low_condenser_flow"], {"cw_flow": -litres})
        return found["low_condenser_flow"].value

    assert lost(28) == pytest.approx(28 / 30, abs=1e-4)
    assert lost(29) < 0.5


def attributed(residuals):
    spraying = np.resize([0.0, 8.0], len(residuals))
    subject = physics("split", "power outdoor_temp precooler_running")
    windows = history(condenser_approach__residual=residuals, precooling=spraying, relative_load=1)
    return subject.diagnoser("fixed", {}).reweigh({"condenser_fouling": 1.0}, windows)


def test_a_condenser_that_is_warm_only_under_the_spray_is_not_called_fouled():
    assert attributed(np.resize([0.0, 3.0], 192))["condenser_fouling"] < 0.01
    assert attributed(np.full(192, 3.0)) == pytest.approx(
        {"condenser_fouling": 1, "elsewhere": 0}, abs=0.01
    )


def test_a_one_in_ten_probability_of_the_precooler_withholds_an_efficiency_loss():
    found = [attributed(np.resize([dry, 0.8], 48)) for dry in np.linspace(0, 0.8, 20)]
    shares = [1 - each["condenser_fouling"] for each in found]
    assert any(0.04 < s < 0.1 for s in shares) and any(0.1 < s < 0.25 for s in shares)
    assert [each["elsewhere"] for each in found] == [share > 0.1 for share in shares]
