"""Operating conditions and fault levels, checked and turned into the equations' inputs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from models import moist_air
from models.arrays import Array, Values
from models.cycle import envelope
from models.cycle.machine import Machine
from models.errors import ModelError

Faults: TypeAlias = Mapping[str, Values]
"""Levels by the names of `envelope.FAULTS`."""

_OIL_FILM = 0.05
"""The share of the evaporator's heat transfer lost with twice the oil. Our estimate."""


@dataclass(frozen=True)
class Conditions:
    """Scalars or arrays that broadcast together. What is None is as at the machine's rating."""

    coolant_c: Values | None = None
    """Air or water entering the condenser."""
    chilled_c: Values | None = None
    """Air entering the evaporator, or water leaving it."""
    humidity: Values | None = None
    """Relative humidity of the air entering the evaporator, %."""
    speed: Values | None = None
    """The share of full displacement: one of `plate.stages`, or a variable machine's speed."""
    load_kw: Values | None = None
    """Instead of `speed`: the compressor modulates to meet it, as far as its range allows."""
    condenser_flow: Values = 1.0
    evaporator_flow: Values = 1.0
    """The speed of the fan or pump, as a share of the rated one."""


class PointInputs(NamedTuple):
    """All that differs between the points of a batch, a value for each."""

    coolant_c: Array
    chilled_c: Array
    air_h: Array
    speed: Array
    load_kw: Array
    condenser_drive: Array
    evaporator_drive: Array
    """The speed of the fan or pump, as a share of the rated one."""
    condenser_open: Array
    evaporator_open: Array
    """The share of its flow that a fan still moves through the dirt."""
    condenser_clean: Array
    evaporator_clean: Array
    """The share of the heat transfer coefficient that is left."""
    charge_kg: Array
    gas_kpa: Array
    valve_area: Array
    wear: Array
    excess_oil: Array


def _checked(what: str, values: Values, limits: tuple[float, float], unit: str = "") -> Array:
    array = np.asarray(values, dtype=float)
    outside = ~((array >= limits[0]) & (array <= limits[1]))
    if outside.any():
        raise ModelError(
            f"{what} is {array[outside].flat[0]:g}{unit}, outside the cycle model's range of "
            f"{limits[0]:g} to {limits[1]:g}{unit}."
        )
    return array


def _levels(machine: Machine, faults: Faults) -> dict[str, Array]:
    for name in faults:
        if name not in envelope.FAULTS:
            raise ModelError(f'The cycle has no fault "{name}": only {", ".join(envelope.FAULTS)}.')
    levels = {
        name: _checked(f"The level of {name}", faults.get(name, 0.0), (0.0, level.most))
        for name, level in envelope.FAULTS.items()
    }
    if machine.evaporator.medium == "water" and levels["filter_fouling"].any():
        raise ModelError(
            "filter_fouling needs an air filter, which a chiller lacks. For a blocked strainer, "
            "use low_evaporator_flow."
        )
    return levels


def point_inputs(
    machine: Machine, given: Conditions, faults: Faults
) -> tuple[PointInputs, tuple[int, ...]]:
    """Flat arrays, and the shape that the inputs broadcast to."""
    plate, rating, level = machine.plate, machine.rating, _levels(machine, faults)
    air_cooled, cools_air = plate.condenser == "air", plate.evaporator == "air"
    if given.speed is not None and given.load_kw is not None:
        raise ModelError("Give the compressor's speed or the load, not both.")
    hot_air, cold_air = ("indoor", "outdoor") if plate.heating else ("outdoor", "indoor")
    coolant = _checked(
        f"The {hot_air} temperature" if air_cooled else "The entering condenser water",
        rating.coolant_c if given.coolant_c is None else given.coolant_c,
        plate.coolant_range_c,
        " °C",
    )
    chilled = _checked(
        f"The {cold_air} temperature" if cools_air else "The leaving water",
        rating.chilled_c if given.chilled_c is None else given.chilled_c,
        plate.chilled_range_c,
        " °C",
    )
    humidity = plate.humidity if given.humidity is None else given.humidity
    humidity = _checked(f"The {cold_air} humidity", humidity, envelope.HUMIDITY, " %")
    speed = plate.speed if given.speed is None else given.speed
    load = 0.0 if given.load_kw is None else given.load_kw
    condenser_flow = _checked("The condenser's flow", given.condenser_flow, envelope.FLOW)
    evaporator_flow = _checked("The evaporator's flow", given.evaporator_flow, envelope.FLOW)
    unfouled, gas = 1 - level["condenser_fouling"], level["non_condensables"]
    charge = (1 - level["refrigerant_leak"]) * (1 + level["refrigerant_overcharge"])
    air_h = (
        moist_air.enthalpy(chilled, moist_air.humidity_ratio(chilled, humidity))
        if cools_air
        else 0.0
    )
    columns = np.broadcast_arrays(
        coolant,
        chilled,
        air_h,
        _checked("The compressor's speed", speed, envelope.SPEED),
        _checked("The load", load, (0.0, 1e9), " kW"),
        condenser_flow * (1 - level["low_condenser_flow"]),
        evaporator_flow * (1 - level["low_evaporator_flow"]),
        unfouled if air_cooled else 1.0,
        1 - level["filter_fouling"],
        1.0 if air_cooled else unfouled,
        (1 - level["evaporator_fouling"]) * (1 - _OIL_FILM * level["excess_oil"]),
        machine.charge_kg * charge,
        rating.discharge_kpa * gas / (1 - gas),
        machine.valve.area * (1 - level["valve_clogging"]),
        level["compressor_wear"],
        level["excess_oil"],
    )
    return PointInputs(*(column.ravel() for column in columns)), columns[0].shape
