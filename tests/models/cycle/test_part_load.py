import numpy as np
import pytest

from models.cycle.inputs import Conditions
from models.cycle.part_load import meet_load
from models.cycle.season import building_load, office_hours, run_season
from models.cycle.solver import solve
from tests.support.cycles import machine


def test_cycling_costs_efficiency_as_in_equation_33():
    split = machine("reference split")
    full = solve(split)
    duty = meet_load(split, Conditions(), full.capacity_kw * np.array([0, 0.25, 1, 2]))
    assert duty.running == pytest.approx([0, 0.25, 1, 1])
    assert duty.delivered_kw / full.capacity_kw == pytest.approx([0, 0.25, 1, 1])
    assert duty.power_kw / full.power_kw == pytest.approx([0, 0.35 / 1.1, 1, 1])


def test_two_circuits_in_cascade_give_table_23():
    chiller = machine("reference chiller")
    one, two = solve(chiller, Conditions(speed=np.array([0.5, 1.0]))).capacity_kw
    duty = meet_load(chiller, Conditions(), np.array([one, two, one + two, 2 * two]), count=2)
    assert duty.power_kw / duty.power_kw[-1] == pytest.approx([0.21, 0.5, 0.71, 1], abs=0.01)
    assert duty.running == pytest.approx([1, 1, 2, 2])


@pytest.mark.parametrize("name", ["reference chiller", "centrifugal chiller", "inverter split"])
def test_power_rises_with_load_without_jumps(name):
    subject = machine(name)
    loads = np.linspace(0.01, 1.1, 220) * subject.plate.capacity_kw
    steps = np.diff(meet_load(subject, Conditions(), loads).power_kw) / subject.rating.power_kw
    assert steps.min() > -1e-5 and steps.max() < 0.02


def test_a_tripped_machine_delivers_nothing():
    duty = meet_load(machine("rooftop"), Conditions(55.0), 10.0, {"condenser_fouling": 0.7})
    assert (duty.delivered_kw, duty.power_kw, duty.running) == (0, 0, 0)


def test_a_season_adds_up_its_hours():
    split, outdoor = machine("reference split"), np.array([-20.0, 35.0, 35.0, 35.0])
    season = run_season(split, outdoor, np.array([0.0, 8.69, 4.345, 12.0]))
    assert season.power_kw == pytest.approx(3.38 * np.array([0, 1, 0.6 / 1.1, 1]), rel=0.002)
    assert season.unmet.tolist() == [False, False, False, True]


def test_a_buildings_load_follows_the_weather():
    outdoor = np.linspace(0, 36, 1001)
    load = building_load(outdoor, 100.0)
    assert load[outdoor <= 16].max() == 0 and (load > 100.001).sum() == 4
    assert office_hours(7 * 24).sum() == 55
