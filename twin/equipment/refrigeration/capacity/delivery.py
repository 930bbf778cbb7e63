"""What a faulty machine still delivers, where its own balance of heat would overstate that.

Once a leak has taken the subcooling, vapour leaves the condenser with the liquid. No temperature
shows how much. The condenser's approach does, as does the change in the building's air.
"""

from collections.abc import Mapping

import numpy as np

from models.arrays import Array, Mask
from models.cycle.inputs import Conditions
from models.cycle.machine import Machine
from models.cycle.solver import solve
from twin.equipment.physics import Columns
from twin.equipment.refrigeration.capacity.settings import DELIVERY
from twin.equipment.refrigeration.circuit import heat_of_compression
from twin.equipment.refrigeration.machine import RefrigerationUnit

_GAIN, _APPROACH_EXPONENT, _DROP_EXPONENT = "leak.gain", "leak.approach", "leak.drop"
"""Among the baseline's constants. `DeliverySettings` says what they mean."""


def leak_response(machine: Machine) -> dict[str, float]:
    """By the matched cycle, over the leaks that leave no subcooling."""
    done = solve(machine, Conditions(), {"refrigerant_leak": np.array(DELIVERY.leaks)}, False)
    flashing = (done.liquid_quality > 0) & ~done.tripped
    if flashing[0] or done.tripped[0] or flashing.sum() < 2:
        return {}
    approach, rejected, drop, capacity = (
        np.log(values[flashing] / values[0])
        for values in (
            done.condensing_c - machine.rating.coolant_c,
            done.rejected_kw,
            done.chilled_entering_c - done.chilled_leaving_c,
            done.capacity_kw,
        )
    )
    exponent, log_gain = np.polyfit(approach, rejected, 1)
    return {
        _GAIN: float(np.exp(log_gain)),
        _APPROACH_EXPONENT: float(exponent),
        _DROP_EXPONENT: float(capacity @ drop / (drop @ drop)),
    }


def _ratio(name: str, columns: Columns, expected: Columns) -> Array:
    if name not in expected:
        return np.full(len(next(iter(columns.values()))), np.nan)
    known = (columns[name] > 0) & (expected[name] > 0)
    return np.where(known, columns[name], np.nan) / expected[name]


def _saturated(columns: Columns, expected: Columns) -> Array:
    """From 0, where the liquid is clearly subcooled, to 1. NaN where that is not measured."""
    if "subcooling" not in expected:
        return _ratio("subcooling", columns, expected)
    now, share = columns["subcooling"], columns["subcooling"] / np.fmax(expected["subcooling"], 0.1)
    by_kelvin = np.interp(now, DELIVERY.saturated_k, (1, 0))
    return np.asarray(by_kelvin * np.interp(share, DELIVERY.saturated_share, (1, 0)))


def starved(columns: Columns, expected: Columns) -> Mask:
    """Where the circuit shows that it has lost capacity."""
    found = _saturated(columns, expected) > 0.5
    if "superheat" in expected:
        found |= columns["superheat"] - expected["superheat"] > DELIVERY.starved_superheat_k
    return found


def _share_by_air(
    asset: RefrigerationUnit, constants: Mapping[str, float], columns: Columns, expected: Columns
) -> tuple[Array, str, float]:
    """Of the expected capacity; the change of the building's air that shows it; its exponent."""
    air, exponent = "condenser_rise", 1.0
    if not asset.heats:
        air = "evaporator_drop"
        exponent = constants.get(_DROP_EXPONENT, DELIVERY.usual_drop_exponent)
    return _ratio(air, columns, expected) ** exponent, air, exponent


def share_by_balance(asset: RefrigerationUnit, columns: Columns, expected: Columns) -> Array:
    """The capacity over the expected. NaN where nothing shows it.

    A baseline without subcooling overstates the capacity, so that a recharge would seem to lower
    it. Once the liquid is subcooled again, the building's air is compared instead.
    """
    # Such a baseline's constants are of a cycle that was matched to it as if it were fully charged.
    by_air, _, _ = _share_by_air(asset, {}, columns, expected)
    return np.where(recharged(columns, expected), by_air, _ratio("capacity", columns, expected))


def recharged(columns: Columns, expected: Columns) -> Mask | bool:
    """Where the liquid is clearly subcooled, and in the baseline was not."""
    if "subcooling" not in expected:
        return False
    none_k, clear_k = DELIVERY.saturated_k
    now, then = columns["subcooling"], expected["subcooling"]
    return (then < none_k) & (now > clear_k) & (then < DELIVERY.saturated_share[0] * now)


def with_flash_gas(
    asset: RefrigerationUnit, constants: Mapping[str, float], columns: Columns, expected: Columns
) -> Array:
    """The balance's capacity, less what vapour in the liquid takes. NaN where nothing shows that.

    Without a liquid sensor, the capacity is lowered only where the approach has clearly shrunk.
    """
    balance, saturated = columns["capacity"], _saturated(columns, expected)
    if np.all(saturated == 0):
        return balance
    approach = _ratio("condenser_approach", columns, expected)
    rejected = constants.get(_GAIN, DELIVERY.usual_gain) * approach ** constants.get(
        _APPROACH_EXPONENT, 1.0
    )
    by_condenser = rejected * expected["capacity"]
    if not asset.heats:
        healthy = columns | {"power": expected.get("power", columns["power"])}
        by_condenser += rejected * heat_of_compression(asset, healthy)
        by_condenser -= heat_of_compression(asset, columns)
    share, air, exponent = _share_by_air(asset, constants, columns, expected)
    estimates = np.array([by_condenser, share * expected["capacity"]])
    errors = [
        factor * np.hypot(DELIVERY.difference_error_k / expected.get(name, balance), DELIVERY.error)
        for name, factor in (("condenser_approach", 1.0), (air, exponent))
    ]
    weights = np.where(estimates > 0, np.array(errors) ** -2.0, 0.0)
    total = weights.sum(axis=0)
    estimate = np.nansum(weights * estimates, axis=0) / np.where(total > 0, total, np.nan)
    saturated = np.where(np.isnan(saturated), rejected < 1, saturated)
    return np.where(saturated > 0, balance - saturated * np.maximum(balance - estimate, 0), balance)


def owed_to_humidity(delivered: Array, columns: Columns, expected: Columns) -> Array:
    """The factor by which air that is damper than the baseline's raises a healthy capacity.

    No fault makes a coil take more heat at a given approach, so that is the air's doing. Less heat
    may be dry air's or a fault's, and is left as it is.
    """
    approach = expected["evaporator_approach"]
    coil, compressor = DELIVERY.coil_per_k / np.fmax(approach, 1.0), DELIVERY.capacity_per_k
    surplus = np.log(delivered) - coil * (columns["evaporator_approach"] - approach)
    return np.asarray(np.exp(np.fmax(surplus, 0.0) * compressor / (compressor + coil)))
