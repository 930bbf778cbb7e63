"""Low power is a logger's mean over a stop only if the rest of the circuit agrees."""

import numpy as np
import pytest

from benchmarks.simulated_machines import ASSET, site_of
from twin.equipment.refrigeration.exclusions import harmless_departures

SPLIT = site_of("R410A rooftop, valve").assets[ASSET]
EXPECTED = {"power": 8, "compression_power": 8, "condenser_approach": 12, "evaporator_approach": 18}


@pytest.mark.parametrize(
    ("power", "for_its_pressures", "approaches", "reasons"),
    [
        (0.6, 0.7, 0.8, {"part_run"}),
        (0.6, 0.6, 0.95, set()),
        (0.2, 0.3, 0.3, {"idle", "part_run"}),
        (0.2, 0.2, 1.0, set()),
        (0.8, 0.85, 0.8, {"part_run"}),
        (0.8, 0.95, 0.8, set()),
    ],
    ids=["part run", "rescaled meter", "idle", "meter far off", "nearly whole run", "lost charge"],
)
def test_low_power(power, for_its_pressures, approaches, reasons):
    shares = (power, for_its_pressures, approaches, approaches)
    expected = {name: np.array([value], float) for name, value in EXPECTED.items()}
    columns = {name: expected[name] * share for name, share in zip(EXPECTED, shares, strict=True)}
    excluded = harmless_departures(SPLIT, columns, expected, "fixed")
    assert {reason for reason, mask in excluded.items() if mask.any()} == reasons
