import numpy as np
import pytest

from models.errors import ModelError
from models.precooler import protocol

MINUTES = np.arange(0, 70, 0.5)


def failures(quantity, values, target):
    (check,) = protocol.check(MINUTES, {quantity: values}, {quantity: target})
    return check.failures


@pytest.mark.parametrize(
    ("quantity", "target", "each", "mean"),
    [
        ("outdoor_temp", 35, 2 / 1.8, 0.5 / 1.8),
        ("outdoor_wet_bulb", 24, 1 / 1.8, 0.3 / 1.8),
        ("load_water_temp", 26.7, 2 / 1.8, 0.5 / 1.8),
        ("load_water_flow", 0.2, 0.014, 0.006),
        ("water_temp", 29.4, 2.5 / 1.8, 1 / 1.8),
        ("water_pressure", 480, 68.95, None),
        ("coil_pressure_drop", 0.02, 0.0014, None),
    ],
)
def test_each_tolerance_of_table_8_holds_just_inside_and_fails_just_outside(
    quantity, target, each, mean
):
    spike = MINUTES == 20
    assert failures(quantity, target + 0.99 * each * spike, target) == ()
    assert failures(quantity, target - 1.01 * each * spike, target) == ("range",)
    if mean:
        in_test = MINUTES >= 40
        assert failures(quantity, target + 0.99 * mean * in_test, target) == ()
        assert failures(quantity, target + 1.01 * mean * in_test, target) == ("mean",)


def test_the_warm_up_before_the_last_hour_is_ignored():
    assert failures("outdoor_temp", np.where(MINUTES < 9, 20.0, 35.0), 35) == ()


def test_a_gap_fails():
    assert failures("outdoor_temp", np.where(abs(MINUTES - 50) < 3, np.nan, 35), 35) == ("gap",)


def test_a_short_log_is_refused():
    with pytest.raises(ModelError, match="covers 45 minutes"):
        protocol.check(np.arange(45.0), {"outdoor_temp": np.full(45, 35.0)}, {})
