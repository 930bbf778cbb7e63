"""A quick slice of the benchmarks that measure diagnosis on simulated machines."""

import pytest

from benchmarks import fault_matrix, healthy_years
from benchmarks.fault_matrix import Case
from benchmarks.simulated_machines import MACHINES

HEADLINE = {
    "refrigerant_leak": 0.3,
    "condenser_fouling": 0.5,
    "non_condensables": 0.15,
    "valve_clogging": 0.6,
}


@pytest.mark.parametrize("fault", HEADLINE)
@pytest.mark.parametrize("machine", MACHINES)
def test_each_headline_fault_is_named_on_each_machine(machine, fault):
    outcome = fault_matrix.run(Case(machine, "single", ((fault, HEADLINE[fault]),), True, seed=1))
    assert outcome.right, outcome


@pytest.mark.parametrize(
    "levels",
    [
        (("condenser_fouling", 0.4), ("low_evaporator_flow", 0.3)),
        (("refrigerant_leak", 0.2), ("compressor_wear", 0.25)),
        (("discharge_pressure", 0.1),),
        (("suction_pressure", -0.1),),
    ],
)
def test_two_faults_are_both_named_and_a_drifting_sensor_is_no_fault(levels):
    outcome = fault_matrix.run(Case("R407C chiller, air-cooled", "sensor", levels, True, seed=1))
    assert outcome.right, outcome


@pytest.mark.parametrize("year", healthy_years.years(len(MACHINES)), ids=lambda year: year.machine)
def test_a_machine_calibrated_in_spring_raises_nothing_in_a_year(year):
    outcome = healthy_years.run(year, plain=True)
    assert outcome.findings == []
    assert outcome.used_share > 0.9
