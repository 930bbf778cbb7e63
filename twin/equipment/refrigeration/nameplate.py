"""The day-one reference: what rated data alone lead one to expect, until there is a baseline."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from models.arrays import Array, Mask
from models.cycle import envelope
from models.cycle import machine as cycle
from models.cycle.inputs import Conditions
from models.cycle.solver import solve
from models.errors import ModelError
from twin.equipment.physics import Band, Columns
from twin.equipment.refrigeration.machine import RefrigerationUnit
from twin.equipment.refrigeration.settings import NAMEPLATE
from twin.equipment.refrigeration.sizing import capacity_control, rated_machine


class _Points(NamedTuple):
    """The duty is a load in kW if `is_load`, or else a speed."""

    coolant_c: Array
    chilled_c: Array
    duty: Array
    is_load: bool

    def solved(self, machine: cycle.Machine) -> Array:
        """The logarithms of capacity and COP, a column each."""
        conditions = Conditions(self.coolant_c, self.chilled_c)
        if self.is_load:
            conditions = replace(conditions, load_kw=self.duty)
        else:
            conditions = replace(conditions, speed=np.clip(self.duty, *envelope.SPEED))
        free = replace(machine, plate=replace(machine.plate, stages=envelope.SPEED))
        done = solve(free, conditions, strict=False)
        return np.log(np.where(done.tripped, np.nan, [done.capacity_kw, done.cop])).T

    def distances(self, other: "_Points") -> Array:
        """A row for each of these points, and a column for each of the other's."""
        ours, theirs = ((p.coolant_c, p.chilled_c, np.log(p.duty)) for p in (self, other))
        gaps = zip(NAMEPLATE.widths, ours, theirs, strict=True)
        return np.asarray(np.sqrt(sum((w * (a[:, None] - b)) ** 2 for w, a, b in gaps)))


def day_one(asset: RefrigerationUnit, columns: Columns) -> dict[str, Band]:
    """Expected, low and high for power, capacity and COP: as many as the points allow."""
    follows_load = "compressor_speed" not in columns and capacity_control(asset) != "fixed"
    if asset.by_wet_bulb:  # the tower is part of no rating
        return {}
    if asset.coolant not in columns or (follows_load and "capacity" not in columns):
        return {}
    try:
        machine = rated_machine(asset)
    except ModelError:
        # There is no nameplate, or one that no machine could have, which the baseline warns of.
        return {}
    plate, coolant = machine.plate, columns[asset.coolant]
    ones = np.ones_like(coolant)
    chilled = columns.get(asset.chilled, machine.rating.chilled_c * ones)
    rated_duty = plate.capacity_kw if follows_load else plate.speed
    duty = (
        columns["capacity"] if follows_load else columns.get("compressor_speed", 100 * ones) / 100
    )
    known = _inside(coolant, envelope.COOLANT_C[plate.condenser])
    known &= _inside(chilled, envelope.CHILLED_C[plate.evaporator])
    known &= _inside(duty * plate.speed / rated_duty, NAMEPLATE.duty_range)
    if not known.any():
        return {}

    points = _Points(coolant[known], chilled[known], duty[known], follows_load)
    rated = np.array([[machine.rating.coolant_c], [machine.rating.chilled_c], [rated_duty]])
    away = points.distances(_Points(rated[0], rated[1], rated[2], follows_load))[:, 0]
    logs = points.solved(machine)
    if asset.catalogue:
        correction, to_entry = _by_catalogue(asset, machine, points)
        logs, away = logs + correction, np.minimum(away, to_entry)
    capacity, cop = np.exp(logs).T
    has_power = asset.rated_power_kw or asset.catalogue
    width = np.hypot(NAMEPLATE.at_rating if has_power else NAMEPLATE.unknown_efficiency, away)
    values = {
        "power": ((points.duty if follows_load else capacity) / cop, width),
        "cop": (cop, width),
    }
    if not follows_load:
        values["capacity"] = capacity, np.hypot(NAMEPLATE.at_rating, away)
    return {name: _band(known, *pair) for name, pair in values.items() if name in columns}


def _inside(values: Array, limits: tuple[float, float]) -> Mask:
    return np.asarray((values >= limits[0]) & (values <= limits[1]))


def _band(known: Mask, expected: Array, width: Array) -> Band:
    band = np.full((3, len(known)), np.nan)
    band[:, known] = expected * np.exp([0 * width, -width, width])
    return band[0], band[1], band[2]


def _by_catalogue(
    asset: RefrigerationUnit, machine: cycle.Machine, points: _Points
) -> tuple[Array, Array]:
    """What to add to the cycle's logarithms, and each point's distance to the nearest entry."""
    rows = [(e.coolant_c, e.chilled_c, e.load, e.capacity_kw, e.power_kw) for e in asset.catalogue]
    coolant, chilled, load, capacity, power = np.array(rows).T
    chilled = np.clip(chilled, *envelope.CHILLED_C[machine.plate.evaporator])
    entries = _Points(coolant, chilled, capacity if points.is_load else load, points.is_load)
    misses = np.nan_to_num(np.log([capacity, capacity / power]).T - entries.solved(machine))

    def kernel(distances: Array) -> Array:
        return np.asarray(1 + np.exp(-((distances / NAMEPLATE.catalogue_reach) ** 2) / 2))

    among = kernel(entries.distances(entries)) + NAMEPLATE.catalogue_noise * np.eye(len(rows))
    distances = points.distances(entries)
    return kernel(distances) @ np.linalg.solve(among, misses), distances.min(axis=1)
