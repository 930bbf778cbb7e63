"""What a weak tower costs in the energy of the machines that it serves, and of its own fans."""

import numpy as np

from models.arrays import Array
from models.tower.characteristic import Tower
from twin.equipment.physics import Columns
from twin.equipment.tower.asset import CoolingTower
from twin.equipment.tower.duty import Duty
from twin.equipment.tower.settings import COST


def extra_lift(duty: Duty, tower: Tower, expected_c: Array) -> Array:
    """The K that a healthy tower would take off the loop. Its colder water also returns colder."""
    returned = duty.response(tower, hot_k=1.0) - duty.cold_water(tower)
    return np.asarray((duty.cold - expected_c) / (1 - np.minimum(returned, COST.most_returned)))


def power_change(duty: Duty, extra_lift_k: Array) -> Array:
    """A compressor's power goes with its lift, as Carnot's does: 3 to 4 % for each kelvin."""
    healthy_lift_k = duty.hot - extra_lift_k - COST.evaporating_c
    return extra_lift_k / np.maximum(healthy_lift_k, COST.least_lift_k)


def excess(
    asset: CoolingTower, columns: Columns, duty: Duty, tower: Tower, expected_c: Array
) -> Array:
    """The fraction by which the machines and the fans together use more than they need."""
    machines = np.nansum([columns[name] for name in asset.machine_powers], axis=0)
    fans = np.nan_to_num(columns.get("power", np.zeros(len(machines))))
    lift, extra_kw = extra_lift(duty, tower, expected_c), np.zeros(len(machines))
    if "water_setpoint" in columns:
        # A healthy tower would hold the same setpoint, with a slower fan.
        unwanted = np.fmin(lift, np.maximum(duty.cold - columns["water_setpoint"], 0.0))
        capability = duty.without_offset(expected_c - duty.cold_water(tower)).capability(tower)
        slowed = (lift - unwanted) / np.maximum(lift, 0.01)
        lift, extra_kw = unwanted, fans * (1 - np.minimum(capability, 1.0) ** (3 * slowed))
    change = np.maximum(power_change(duty, lift), -COST.most_saving)
    extra_kw = extra_kw + machines * change / (1 + change)
    return np.asarray(extra_kw / np.maximum(machines + fans - extra_kw, 1e-3))
