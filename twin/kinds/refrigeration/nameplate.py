"""The day-one reference: what rated data alone lead one to expect, until there is a baseline."""

from dataclasses import replace

import numpy as np

from models.arrays import Array, Mask
from models.cycle import envelope
from models.cycle import machine as cycle
from models.cycle.inputs import Conditions
from models.cycle.solver import solve
from models.errors import ModelError
from twin.kinds.physics import Columns
from twin.kinds.refrigeration.machine import Machine
from twin.kinds.refrigeration.sizing import capacity_control, rated_machine

Band = tuple[Array, Array, Array]

# Half-widths, in logarithms. Rating standards allow 5 to 8 %, and site meters add as much again.
_AT_RATING = 0.15
_UNKNOWN_EFFICIENCY = 0.35
_PER_K_OF_LIFT = 0.008
_PER_HALVED_LOAD = 0.2
_CATALOGUE_STEPS = np.array([10.0, 4.0, 0.5])
"""Of coolant, chilled and log speed: the model may be a few percent off over each."""
_CATALOGUE_SCATTER, _SLOPE_SPREAD = 0.01, 0.05


def day_one(asset: Machine, chilled_point: str, columns: Columns) -> dict[str, Band]:
    """Expected, low and high for power, capacity and COP: as many as the points allow."""
    if asset.coolant not in columns or not (asset.rated_capacity_kw or asset.catalogue):
        return {}
    try:
        machine = rated_machine(asset)
        return _bands(asset, machine, columns, columns.get(chilled_point))
    except ModelError:
        # `doubts` reports a nameplate that no machine could have.
        return {}


def _bands(
    asset: Machine, machine: cycle.Machine, columns: Columns, chilled: Array | None
) -> dict[str, Band]:
    plate, coolant = machine.plate, columns[asset.coolant]
    if chilled is None:
        chilled = np.full_like(coolant, machine.rating.chilled_c)
    follows_load = "compressor_speed" not in columns and capacity_control(asset) != "fixed"
    if follows_load and "capacity" not in columns:
        return {}
    duty = columns["capacity"] if follows_load else columns.get("compressor_speed", 100.0) / 100
    duty = duty + np.zeros_like(coolant)
    known = _inside(coolant, envelope.COOLANT_C[plate.condenser]) & (duty > 0)
    known &= _inside(chilled, envelope.CHILLED_C[plate.evaporator])
    known &= duty < 2 * plate.capacity_kw / plate.speed if follows_load else duty < 1.5
    if not known.any():
        return {}

    conditions = Conditions(coolant[known], chilled[known])
    if follows_load:
        conditions = replace(conditions, load_kw=duty[known])
        machine = replace(machine, plate=replace(plate, stages=envelope.SPEED))
    else:
        conditions = replace(conditions, speed=np.clip(duty[known], *envelope.SPEED))
    done = solve(machine, conditions)
    place = _place(machine, coolant[known], chilled[known], done.speed)
    more_capacity, better_cop = _catalogue_corrections(asset, machine, place)
    capacity = duty[known] if follows_load else done.capacity_kw * more_capacity
    cop = np.where(done.tripped, np.nan, done.cop * better_cop)

    away = _away_from_data(asset, machine, place)
    rated_power = asset.rated_power_kw or asset.catalogue
    width = np.hypot(_AT_RATING if rated_power else _UNKNOWN_EFFICIENCY, away)
    values = {"power": (capacity / cop, width), "cop": (cop, width)}
    if not follows_load:
        values["capacity"] = capacity, np.hypot(_AT_RATING, away)
    bands = {}
    for name in values.keys() & columns.keys():
        middle, spread = np.full((2, len(known)), np.nan)
        middle[known], spread[known] = values[name]
        bands[name] = middle, middle * np.exp(-spread), middle * np.exp(spread)
    return bands


def _inside(values: Array, limits: tuple[float, float]) -> Mask:
    return np.asarray((values >= limits[0]) & (values <= limits[1]))


def _place(machine: cycle.Machine, coolant: Array, chilled: Array, speed: Array) -> Array:
    """A row for each point: how far its temperatures and its log speed are from the rating's."""
    rating = machine.rating
    shifts = (
        coolant - rating.coolant_c,
        chilled - rating.chilled_c,
        np.log(speed / machine.plate.speed),
    )
    return np.column_stack(shifts)


def _catalogue(asset: Machine) -> Array:
    rows = [(e.coolant_c, e.chilled_c, e.load, e.capacity_kw, e.power_kw) for e in asset.catalogue]
    return np.array(rows).reshape(-1, 5).T


def _catalogue_corrections(asset: Machine, machine: cycle.Machine, place: Array) -> Array:
    """Factors on capacity and COP: smooth, and shrunk to a constant where entries are few."""
    if not asset.catalogue:
        return np.ones((2, len(place)))
    coolant, chilled, load, capacity, power = _catalogue(asset)
    model = solve(machine, Conditions(coolant, chilled, speed=load))

    def terms(at: Array) -> Array:
        steps = at / _CATALOGUE_STEPS
        return np.column_stack([np.ones(len(at)), steps, steps[:, 2] ** 2])

    known = terms(_place(machine, coolant, chilled, load))
    misses = np.log(np.column_stack([capacity / model.capacity_kw, capacity / power / model.cop]))
    prior = np.diag([0.0, *[(_CATALOGUE_SCATTER / _SLOPE_SPREAD) ** 2] * 4])
    return np.asarray(
        np.exp(terms(place) @ np.linalg.solve(known.T @ known + prior, known.T @ misses)).T
    )


def _away_from_data(asset: Machine, machine: cycle.Machine, place: Array) -> Array:
    """The half-width that the distance from the nearest rated point adds."""
    coolant, chilled, load, _, _ = _catalogue(asset)
    rated = np.vstack([np.zeros(3), _place(machine, coolant, chilled, load)])
    weights = np.array([_PER_K_OF_LIFT, 2 * _PER_K_OF_LIFT, _PER_HALVED_LOAD / np.log(2)])
    nearest = np.full(len(place), np.inf)
    for point in rated:
        nearest = np.minimum(nearest, np.linalg.norm((place - point) * weights, axis=1))
    return nearest
