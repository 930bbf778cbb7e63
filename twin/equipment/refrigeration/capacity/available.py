"""Available capacity: what a healthy machine could deliver at full load, at given conditions.

The cycle that is matched to the baseline gives its change with the conditions, as a small surface
that is fitted once. Its level comes from the nameplate, and from what the machine delivered at a
known share of full speed, each weighted by its precision.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from models.arrays import Array
from models.constants import Z_95
from models.cycle import envelope
from models.cycle.inputs import Conditions
from models.cycle.machine import Machine
from models.cycle.solver import solve
from models.cycle.typical import CONDENSERS, EVAPORATORS
from twin.equipment.physics import Band, Columns
from twin.equipment.refrigeration.capacity.output import output_measure, rated_cooling_kw
from twin.equipment.refrigeration.capacity.settings import AVAILABLE
from twin.equipment.refrigeration.heating.settings import HEAT
from twin.equipment.refrigeration.machine import RefrigerationUnit
from twin.equipment.refrigeration.matched_cycle import CAPILLARY, matched_cycle, tower_k
from twin.equipment.refrigeration.settings import MATCHED
from twin.equipment.refrigeration.sizing import capacity_control, likely_compressor

LEVEL, _ERROR = "available.level", "available.error"
"""Among the baseline's constants: log kW at its medians, and the standard deviation of that."""
_TERMS = tuple(
    f"available.{term}"
    for term in ("coolant", "chilled", "humidity", "coolant_squared", "chilled_squared", "both")
)
_HUMIDITY = "return_air_rh"


class _Level(NamedTuple):
    """One estimate of the log of the capacity at the baseline's medians."""

    value: float
    error: float


def _weather(asset: RefrigerationUnit) -> str:
    return asset.chilled if asset.heats else asset.coolant


def _reaches(asset: RefrigerationUnit) -> tuple[float, float, float]:
    """Of the coolant, of what is chilled and of its humidity."""
    outdoor_k, indoor_k = AVAILABLE.outdoor_reach_k, AVAILABLE.indoor_reach_k
    if asset.heats:
        return indoor_k.of(asset.water_cooled), outdoor_k, AVAILABLE.humidity_reach
    return outdoor_k, indoor_k.of(not asset.cools_air), AVAILABLE.humidity_reach


def _terms(asset: RefrigerationUnit, shifts: Array) -> Array:
    """A row for each of `_TERMS`. Beyond where the cycle was solved, the surface is a plane."""
    reaches = np.array(_reaches(asset)[:2])[:, None]
    coolant, chilled = np.clip(shifts[:2], -reaches, reaches)
    return np.vstack([shifts, coolant**2, chilled**2, coolant * chilled])


def _shifts(asset: RefrigerationUnit, medians: Mapping[str, float], columns: Columns) -> Array:
    """From the baseline's medians, a row for each condition. An unmeasured one has none."""
    shifts = np.zeros((3, len(next(iter(columns.values())))))
    for row, name in enumerate((asset.coolant, asset.chilled, _HUMIDITY)):
        if name in columns and math.isfinite(medians.get(name, math.nan)):
            shifts[row] = columns[name] - medians[name]
    return shifts


def _change_variance(asset: RefrigerationUnit, shifts: Array) -> Array:
    outdoor, indoor = shifts[1::-1] if asset.heats else shifts[:2]
    return np.asarray(
        (AVAILABLE.per_outdoor_k * outdoor) ** 2 + (AVAILABLE.per_indoor_k * indoor) ** 2
    )


def available(
    asset: RefrigerationUnit, constants: Mapping[str, float], columns: Columns, least: Array | None
) -> Band:
    """In kW. `least` is what the baseline expects it to deliver now, at whatever load."""
    shifts = _shifts(asset, constants, columns)
    change = np.array([constants[term] for term in _TERMS]) @ _terms(asset, shifts)
    middle = np.exp(np.clip(constants[LEVEL] + change, -50, 50))
    middle = middle if least is None else np.fmax(middle, least)
    margin = np.exp(Z_95 * np.sqrt(constants[_ERROR] ** 2 + _change_variance(asset, shifts)))
    return middle, middle / margin, middle * margin


def what_is_missing(asset: RefrigerationUnit) -> str:
    """Of a machine whose baseline gave no available capacity."""
    if _weather(asset) not in asset.known():
        return f"that takes {asset.sensor_for(_weather(asset))}"
    if rated_cooling_kw(asset) or asset.catalogue:
        return "the cycle model cannot run at full load in the baseline's conditions"
    return "its points do not say what full load is. Set `rated_capacity`"


class Matching:
    """The cycle and the baseline's windows side by side, at calibration."""

    def __init__(
        self,
        asset: RefrigerationUnit,
        load_variable: str,
        medians: Mapping[str, float],
        columns: Columns,
    ) -> None:
        self._asset, self._medians, self._columns = asset, medians, columns
        self._load_variable = load_variable
        self._compressor = likely_compressor(asset, rated_cooling_kw(asset) or 0.0)
        self._output = columns.get("capacity") if medians.get("capacity", 0.0) > 0 else None

    @cached_property
    def _speeds(self) -> Array | None:
        """Each window's share of full speed, if the points give that."""
        asset = self._asset
        # A centrifugal's speed follows its lift, and its vanes follow the load.
        unknown_type = asset.water_cooled and not (asset.compressor or rated_cooling_kw(asset))
        vanes = self._compressor == "centrifugal" or (unknown_type and not asset.cools_air)
        if self._load_variable == "compressor_speed" and not vanes:
            return np.clip(self._columns["compressor_speed"] / 100, *envelope.SPEED)
        if self._load_variable == "fixed" and capacity_control(asset) == "fixed":
            return np.ones(len(next(iter(self._columns.values()))))
        return None

    @cached_property
    def _rating(self) -> tuple[float, float, tuple[float | None, float | None]] | None:
        """The rated kW, the error of their log, and the coolant and chilled medium of a table."""
        asset, error = self._asset, AVAILABLE.rating_error
        if asset.catalogue and not asset.rated_capacity_kw:
            entry = max(asset.catalogue, key=lambda each: (each.load, each.capacity_kw))
            error = math.hypot(error, AVAILABLE.speed_error * math.log(entry.load))
            return entry.capacity_kw / entry.load, error, (entry.coolant_c, entry.chilled_c)
        if rated_kw := rated_cooling_kw(asset):
            if asset.heats:
                rated_kw, error = AVAILABLE.heating_per_cooling * rated_kw, AVAILABLE.heating_error
            elif asset.cools_air and capacity_control(asset) == "variable":
                error = AVAILABLE.inverter_error
            return rated_kw, error, (None, None)
        percent = self._medians.get("load_percent", 0.0)
        if self._output is not None and percent > 0 and asset.meets_load("load_percent"):
            return 100 * self._medians["capacity"] / percent, AVAILABLE.percent_error, (None, None)
        return None

    @cached_property
    def machine(self) -> Machine:
        """As it runs at the baseline's medians. Raises ModelError if no cycle does."""
        asset, medians, speed = self._asset, self._medians, MATCHED.modulating_speed
        if self._speeds is not None:
            speed = float(np.nanmedian(self._speeds))
        elif self._rating and self._output is not None:
            speed = min(medians["capacity"] / self._rating[0], 1.0)
        fixed_orifice = medians.get(CAPILLARY, 0.0) > 0.5
        expansion = asset.expansion or ("capillary" if fixed_orifice else "thermostatic")
        speed = max(speed, MATCHED.least_speed)
        return matched_cycle(asset, medians, speed, expansion, self._compressor)

    def _log_output(self, shifts: Array, speed: Array) -> Array:
        """By the cycle, in the measure of the load: a coil's drying is not in its air's drop."""
        asset, machine = self._asset, self.machine
        plate, rating, valve = machine.plate, machine.rating, machine.valve
        if valve.band_k is not None:
            valve = replace(valve, area=AVAILABLE.valve_reserve * valve.area)
        conditions = Conditions(
            np.clip(rating.coolant_c + shifts[0], *plate.coolant_range_c),
            np.clip(rating.chilled_c + shifts[1], *plate.chilled_range_c),
            np.clip(plate.humidity + shifts[2], *envelope.HUMIDITY),
            speed,
        )
        done = solve(replace(machine, valve=valve), conditions, strict=False)
        total = done.rejected_kw if asset.heats else done.capacity_kw
        measured = done.sensible_kw if output_measure(asset) == "sensible" else total
        return np.log(np.where(done.tripped | (measured <= 0), np.nan, [measured, total]))

    def _to_rating(self, stated: tuple[float | None, float | None]) -> Array:
        """The shifts to the conditions of the rating, which are EN 14511's unless stated."""
        asset, plate, rating = self._asset, self.machine.plate, self.machine.rating
        usual = CONDENSERS[plate.condenser].rated_c, EVAPORATORS[plate.evaporator].rated_c
        if asset.heats:
            usual = HEAT.rating_c[asset.coolant], HEAT.rating_c[asset.chilled]
        coolant, chilled = (u if s is None else s for s, u in zip(stated, usual, strict=True))
        humidity = 0.0 if asset.heats else type(plate).humidity - plate.humidity
        return np.array([[coolant - rating.coolant_c], [chilled - rating.chilled_c], [humidity]])

    def constants(self) -> dict[str, float]:
        """Those of `available`. None, if nothing says what full load is."""
        asset, rating, speeds = self._asset, self._rating, self._speeds
        weather = self._medians.get(_weather(asset), math.nan)
        by_speed = self._output is not None and speeds is not None
        if not (rating or by_speed) or not math.isfinite(weather):
            return {}
        grid = self._grid()
        rated = self._to_rating(rating[2]) if rating else np.zeros((3, 1))
        fastest = 1.0 if speeds is None else float(np.nanpercentile(speeds, 99))
        fast = None if speeds is None else speeds >= AVAILABLE.fast_share * fastest
        speed = 1.0 if speeds is None else float(np.median(speeds[fast]))
        shifts = np.hstack([np.zeros((3, 2)), rated, grid])
        measured, total = self._log_output(shifts, np.append(speed, np.ones(shifts.shape[1] - 1)))
        solved = np.isfinite(measured[3:])
        if not np.isfinite(measured[:3]).all() or solved.sum() <= len(_TERMS):
            return {}
        design, changes = _terms(asset, grid).T[solved], measured[3:][solved] - measured[1]
        coefficients = np.linalg.lstsq(design, changes)[0]

        by_rating = by_output = greatest = None
        if rating:
            error = math.sqrt(rating[1] ** 2 + _change_variance(asset, rated)[0])
            by_rating = _Level(math.log(rating[0]) + measured[1] - total[2], error)
        if self._output is not None:
            surface = coefficients @ _terms(asset, _shifts(asset, self._medians, self._columns))
            at_medians = np.log(np.where(self._output > 0, self._output, np.nan)) - surface
            greatest = float(np.nanpercentile(at_medians, AVAILABLE.greatest_percentile))
            if fast is not None and np.isfinite(at_medians[fast]).any():
                level = np.nanmedian(at_medians[fast]) + measured[1] - measured[0]
                by_output, greatest = _Level(float(level), self._scaling_error(speed)), None
        if (level := self._level(by_rating, by_output, greatest)) is None:
            return {}
        found = dict(zip(_TERMS, coefficients.tolist(), strict=True))
        return found | {LEVEL: float(level.value), _ERROR: level.error}

    def _scaling_error(self, speed: float) -> float:
        """Of the output at this speed, taken to full speed. Sensors' offsets do not scale."""
        error = AVAILABLE.full_speed_error + AVAILABLE.speed_error * abs(math.log(speed))
        difference_k = self._medians.get(self._asset.delivery[-1], math.nan)
        if self._asset.has("capacity") or output_measure(self._asset) == "balance":
            return error
        offset = (1 - speed) * AVAILABLE.offset_k / difference_k if difference_k > 0 else 0.0
        return math.hypot(error, offset)

    def _grid(self) -> Array:
        """Shifts around the baseline's medians, within the cycle's range."""
        plate, rating = self.machine.plate, self.machine.rating
        steps = [(*pair, 0) for pair in product((-1, 0, 1), repeat=2) if any(pair)]
        shifts = (
            np.array([*steps, (0, 0, -1), (0, 0, 1)]).T * np.array(_reaches(self._asset))[:, None]
        )
        shifts[0] = np.clip(rating.coolant_c + shifts[0], *plate.coolant_range_c) - rating.coolant_c
        shifts[1] = np.clip(rating.chilled_c + shifts[1], *plate.chilled_range_c) - rating.chilled_c
        return np.asarray(shifts)

    def _level(
        self, by_rating: _Level | None, by_output: _Level | None, greatest: float | None
    ) -> _Level | None:
        """It is compared with the measured load, so the meter's error moves only its interval."""
        asset, s = self._asset, AVAILABLE
        meter = s.metered_error if output_measure(asset) == "metered" else s.unmetered_error
        if by_rating and by_output:
            variances = by_output.error**2, by_rating.error**2 + meter**2
            weight, gap = variances[0] / sum(variances), by_rating.value - by_output.value
            error = math.hypot(
                weight * by_rating.error, (1 - weight) * math.hypot(by_output.error, meter)
            )
            # Where they contradict each other, either may be the right one.
            contradiction = max(abs(gap) - Z_95 * math.sqrt(sum(variances)), 0.0)
            found = _Level(by_output.value + weight * gap, math.hypot(error, contradiction))
        elif by_output:
            found = _Level(by_output.value, math.hypot(by_output.error, meter))
        elif by_rating and greatest is not None and greatest > by_rating.value:
            found = _Level(
                greatest, max(by_rating.error, meter, (greatest - by_rating.value) / Z_95)
            )
        elif by_rating:
            found = by_rating
        else:
            return None
        unmeasured = s.humidity_error * (asset.cools_air and not asset.has(_HUMIDITY))
        tower = s.per_outdoor_k * tower_k(asset)
        others = s.frost_error if asset.heats else unmeasured
        return _Level(found.value, math.hypot(found.error, others, tower))
