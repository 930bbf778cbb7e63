"""What each fault, and each pair of faults, would do to this machine, by the cycle model."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, product

import numpy as np

from models.arrays import Array
from models.constants import Z_80
from models.cycle import envelope
from models.cycle.compressor import CompressorType
from models.cycle.inputs import Conditions
from models.cycle.inversion import scale_error
from models.cycle.machine import Expansion
from models.cycle.machine import Machine as Cycle
from models.cycle.performance import Performance
from models.cycle.solver import solve
from models.cycle.variation import varied
from models.errors import ModelError
from models.evidence import EVIDENCE
from twin.equipment.physics import Columns, SimulatedReadings
from twin.equipment.refrigeration.faults.settings import SENSITIVITY
from twin.equipment.refrigeration.machine import RefrigerationUnit
from twin.equipment.refrigeration.matched_cycle import CAPILLARY, matched_cycle, tower_k
from twin.equipment.refrigeration.settings import MATCHED, SEVERITY, SIMULATED

_OPPOSITES = {"refrigerant_leak", "refrigerant_overcharge"}
_COMPRESSORS: tuple[CompressorType, ...] = ("scroll", "reciprocating")


def hidden_share(asset: RefrigerationUnit, fault: str) -> float:
    """The level that a fault may reach before any point moves."""
    in_shells = asset.water_cooled and not asset.cools_air and fault == "refrigerant_leak"
    return SEVERITY.shell_reserve * in_shells


def _cells(asset: RefrigerationUnit) -> Iterator[tuple[dict[str, tuple[float, float]], float]]:
    """The grid of faults and pairs: for each cell, its span of each fault's range and its prior."""

    def span(step: int, steps: int, least: float = 0.0) -> tuple[float, float]:
        width = (1 - least) / steps
        return least + step * width, least + (step + 1) * width

    steps, pair_steps = SIMULATED.steps, SIMULATED.pair_steps
    faults, unassessed = asset.cycle_faults(), {gap.fault for gap in asset.not_assessed()}
    prior = {
        name: (name in unassessed and fault.prevalence_unassessed) or fault.prevalence
        for name, fault in faults.items()
    }
    for fault, step in product(faults, range(steps)):
        yield {fault: span(step, steps)}, (1 - SIMULATED.declared_share) * prior[fault] / steps
    for first, second in combinations(faults, 2):
        odds = EVIDENCE.second_fault_odds * prior[first] * prior[second] / pair_steps**2
        for i, j in product(range(pair_steps), repeat=2) if {first, second} != _OPPOSITES else ():
            spans = (span(step, pair_steps, SIMULATED.least_in_pair) for step in (i, j))
            yield dict(zip((first, second), spans, strict=True)), odds


def _levels(
    asset: RefrigerationUnit, cells: Sequence[Mapping[str, tuple[float, float]]], builds: int
) -> dict[str, Array]:
    """By fault: a level for each cell and build, spread evenly over the cell."""
    ranges = {name: fault.levels for name, fault in asset.cycle_faults().items() if fault.levels}
    rng = np.random.default_rng(0)
    levels: dict[str, Array] = {}
    for row, cell in enumerate(cells):
        for fault, (low, high) in cell.items():
            least, most = ranges[fault]
            place = low + (high - low) * (rng.permutation(builds) + 0.5) / builds
            levels.setdefault(fault, np.zeros((len(cells), builds)))
            levels[fault][row] = least * (most / least) ** place
    return levels


def _builds(
    asset: RefrigerationUnit,
    medians: Mapping[str, float],
    speed: float,
    expansion: Expansion,
    count: int,
) -> list[Cycle]:
    compressors = (asset.compressor,) if asset.compressor else _COMPRESSORS
    matches = [matched_cycle(asset, medians, speed, expansion, kind) for kind in compressors]
    builds = [matches[index % len(matches)] for index in range(count)]
    for index, build in enumerate(builds):
        with suppress(ModelError):  # an impossible random variation leaves the build as is
            builds[index] = varied(build, seed=index)
    return builds


def _readings(
    asset: RefrigerationUnit, cycle: Performance, coolant: Array
) -> tuple[Columns, Columns]:
    """Modelled points: those whose change is added to a reading, and those that multiply it."""
    against = cycle.coolant_leaving_c if asset.water_cooled else coolant
    power = cycle.compressor_kw + cycle.condenser_fan_kw
    differences = {
        "condenser_approach": cycle.condensing_c - against,
        "evaporator_approach": -cycle.evaporating_c,
        "condensing_temp": cycle.condensing_c,
        "evaporating_temp": cycle.evaporating_c,
        "subcooling": cycle.subcooling_k,
        "superheat": cycle.superheat_k,
        "liquid_temp": cycle.condensing_c - cycle.subcooling_k,
        "suction_temp": cycle.suction_c,
        "discharge_temp": cycle.discharge_c,
        "oil_temp": cycle.oil_c,
        "bearing_temp": cycle.oil_c,
    }
    ratios = {
        "power": power,
        "current": power**SENSITIVITY.current_per_power,
        "condenser_fan_power": cycle.condenser_fan_kw + 1e-9,
        "capacity": cycle.capacity_kw,
        "discharge_pressure": cycle.discharge_kpa,
        "suction_pressure": cycle.suction_kpa,
        "cw_flow": cycle.condenser_flow,
        "chw_flow": cycle.evaporator_flow,
        "supply_air_flow": cycle.evaporator_flow,
        "rise": cycle.coolant_leaving_c - coolant,
        "drop": cycle.chilled_entering_c - cycle.chilled_leaving_c,
    }
    if asset.heats:
        ratios |= {"capacity": cycle.rejected_kw, asset.condenser_flow: cycle.condenser_flow}
    if asset.logs_rated_amps or not asset.cools_air:
        ratios["load_percent"] = ratios["current" if asset.logs_rated_amps else "capacity"]
    return differences, {name: np.where(cycle.tripped, np.nan, v) for name, v in ratios.items()}


def _with_faults(
    asset: RefrigerationUnit,
    build: Cycle,
    example: Columns,
    conditions: Conditions,
    levels: Mapping[str, Array],
) -> Columns:
    """The example's readings as each row of levels would change them."""
    # The first row is the healthy machine.
    faults = asset.cycle_faults()
    rows = {faults[name].in_cycle: np.append(0.0, v)[:, None] for name, v in levels.items()}
    cycle = solve(build, conditions, rows, strict=False)
    if asset.by_thermistors and (gas := rows.get("non_condensables")) is not None:
        own_kpa = cycle.discharge_kpa - build.rating.discharge_kpa * gas / (1 - gas)
        unseen_k = np.nan_to_num(cycle.condensing_c - build.fluid.bubble_temp(own_kpa)) * (gas > 0)
        cycle = replace(
            cycle,
            condensing_c=cycle.condensing_c - unseen_k,
            subcooling_k=cycle.subcooling_k - unseen_k,
        )
    coolant = build.rating.coolant_c if conditions.coolant_c is None else conditions.coolant_c
    differences, ratios = _readings(asset, cycle, np.asarray(coolant))
    shifts = {name: values[1:] - values[0] for name, values in differences.items()}
    factors = {name: values[1:] / values[0] for name, values in ratios.items()}
    faulty = {
        name: (values + shifts.get(name, 0.0)) * factors.get(name, 1.0) + 0 * factors["capacity"]
        for name, values in example.items()
    }
    for moved, held, factor in (
        (*asset.condenser_ends[::-1], "rise"),
        (*asset.evaporator_ends[:: -1 if asset.cools_air else 1], "drop"),
    ):
        if {moved, held} <= example.keys():
            faulty[moved] = example[held] + (example[moved] - example[held]) * factors[factor]
    if asset.by_wet_bulb and "cw_leaving_temp" in example:
        faulty["cw_leaving_temp"] += ratios["rise"][1:] - ratios["rise"][0]
    return faulty


def _conditions(
    asset: RefrigerationUnit, build: Cycle, example: Columns, speed: Array
) -> Conditions:
    def within(name: str, limits: tuple[float, float]) -> Array | None:
        known = name in example and np.isfinite(example[name]).all()
        return np.clip(example[name], *limits) if known else None

    if asset.coolant in example:
        example = example | {asset.coolant: example[asset.coolant] + tower_k(asset)}
    return Conditions(
        within(asset.coolant, build.plate.coolant_range_c),
        within(asset.chilled, build.plate.chilled_range_c),
        within("return_air_rh", envelope.HUMIDITY),
        np.clip(speed, *envelope.SPEED),
    )


def simulate(
    asset: RefrigerationUnit, examples: Columns, relative_load: Array, medians: Mapping[str, float]
) -> Iterator[SimulatedReadings]:
    """Each pair of examples is solved on its own build: a random variation of the matched cycle."""
    cells, priors = zip(*_cells(asset), strict=True)
    count, full = len(relative_load) // 2, max(float(relative_load.max()), 1.0)
    levels = _levels(asset, cells, count)
    highest = {
        fault: values[[tuple(cell) == (fault,) for cell in cells]].mean(axis=1)
        * np.exp(Z_80 * scale_error(asset.cycle_faults()[fault].in_cycle, asset.water_cooled))
        + hidden_share(asset, fault)
        for fault, values in levels.items()
    }
    capillary = medians.get(CAPILLARY, 0.0)
    valve: Expansion = "electronic" if asset.expansion == "electronic" else "thermostatic"
    probabilities: dict[Expansion, float] = {"capillary": capillary, valve: 1 - capillary}
    speed, least = max(1 / full, MATCHED.least_speed), SIMULATED.least_expansion_probability
    for expansion in (name for name, probability in probabilities.items() if probability > least):
        parts = []
        for index, build in enumerate(_builds(asset, medians, speed, expansion, count)):
            pair = slice(2 * index, 2 * index + 2)
            example = {name: values[pair] for name, values in examples.items()}
            conditions = _conditions(asset, build, example, relative_load[pair] / full)
            own_levels = {fault: values[:, index] for fault, values in levels.items()}
            parts.append(_with_faults(asset, build, example, conditions, own_levels))
        yield SimulatedReadings(
            levels={fault: values.tolist() for fault, values in highest.items()},
            causes=[tuple(cell) for cell in cells],
            priors=probabilities[expansion] * np.array(priors),
            readings={name: np.hstack([part[name] for part in parts]) for name in examples},
        )
