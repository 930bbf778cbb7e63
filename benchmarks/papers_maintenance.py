"""Bory's figures on fouling, leaks and cleaning, beside those computed here.

Run `python -m benchmarks.papers_maintenance` for the tables in docs/reference/validation.md.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from models import economics
from models.arrays import Array
from models.fouling import air_filter, coil, fan
from models.fouling.dust import DUSTS
from models.leak import remaining_charge

FAN_TABLES = {
    4: (
        fan.SPLIT_CONDENSER_FAN,
        (1, 1.1, 1.2, 1.3, 1.4, 1.5, 2),
        (0.80, 0.77, 0.75, 0.73, 0.71, 0.69, 0.62),
        (60, 62, 64, 65, 66, 68, 72),
    ),
    8: (
        fan.SPLIT_INDOOR_FAN,
        tuple(drop / 87 for drop in (87, 133, 179, 224, 270, 315)),
        (0.36, 0.32, 0.29, 0.26, 0.25, 0.23),
        (90, 101, 108, 113, 117, 119),
    ),
    20: (
        fan.CHILLER_CONDENSER_FAN,
        (1, 1.25, 1.5, 1.75, 2),
        (2.22, 2.05, 1.93, 1.83, 1.74),
        (150, 160, 169, 177, 185),
    ),
}
COIL_HOURS = {"split": (1717, 841, 8071), "chiller": (1025, 487, 4501)}
FILTER_HOURS = (21, 50, 18)
FILTER_CATCH = (0.59, 0.85, 0.41)

# Name, units, kg in each, and the published total.
REFILLS = (
    ("Office, Nice", 24, 2.8, 2583),
    ("Office, Trappes", 18, 2.8, 1950),
    ("House, Nice", 2, 2.8, 261),
    ("House, Trappes", 1, 2.8, 156),
)


@dataclass(frozen=True)
class Building:
    """A block of tables 32 and 33."""

    name: str
    years: int
    units: int
    price_per_kwh: float
    published: dict[int, int]
    """Net saving by years between cleanings."""
    first_energy_saving: float
    table_17_kwh: float
    """A year's waste at the fouling limit, from tables 15 and 17."""


BUILDINGS = (
    Building("Office, Nice, France", 6, 24, 0.037, {1: -2234, 2: -826, 3: -381}, 166, 948),
    Building("Office, Nice, Italy", 6, 24, 0.145, {1: -1740, 2: -426, 3: -87}, 660, 948),
    Building(
        "Office, Trappes", 12, 18, 0.037, {1: -3834, 2: -1683, 3: -973, 4: -625, 6: -290}, 126, 381
    ),
    Building("House, Nice, France", 13, 2, 0.109, {2: -166, 3: -91, 4: -57, 5: -22, 7: 4}, 74, 55),
    Building("House, Nice, Italy", 13, 2, 0.168, {2: -126, 3: -54, 4: -22, 5: 9, 7: 27}, 114, 55),
    Building("House, Trappes", 14, 1, 0.109, {2: -133, 3: -73, 4: -54, 5: -35, 7: -16}, 7, 11),
)
CLEANING_COST = 20


def fan_errors(table: int) -> tuple[float, float]:
    """The worst relative errors in flow and in pressure."""
    curve, ratios, flows, pressures = FAN_TABLES[table]
    point = fan.operating_point(curve, np.array(ratios))
    return np.abs(point.flow / flows - 1).max(), np.abs(point.pressure_pa / pressures - 1).max()


def coil_hours(machine: str) -> list[float]:
    return [coil.coil_growth(coil.COILS[machine], dust).hours_to_limit for dust in DUSTS.values()]


def filter_hours() -> list[float]:
    mat = air_filter.Filter()
    return [air_filter.filter_growth(mat, dust).hours_to_limit for dust in DUSTS.values()]


def filter_catch() -> list[float]:
    mat = air_filter.Filter()
    return [
        air_filter.caught_share(mat, dust, 0 * dust.kg_per_m3, mat.velocity)
        @ (dust.kg_per_m3 / dust.kg_per_m3.sum())
        for dust in DUSTS.values()
    ]


def refill_total(units: int, charge_kg: float) -> float:
    """After five years at 5 % a year, with R22 at 9 a kg and two hours a unit at 50."""
    lost_kg = units * (charge_kg - float(remaining_charge(charge_kg, 0.05, 5)))
    return economics.refill_cost(lost_kg, 9, 2 * units, 50, travel=50)


def _waste(building: Building, from_table_17: bool = False) -> tuple[Array, Array]:
    """Years, and money a year that grows in a straight line to the limit.

    Its size comes from the first row's energy saving, or else from tables 15 and 17.
    """
    years, shape = np.array([0.0, building.years]), np.array([0.0, 1.0])
    if from_table_17:
        return years, shape * building.table_17_kwh * building.price_per_kwh
    saved = economics.periodic_saving(years, shape, building.years, min(building.published))
    return years, shape * building.first_energy_saving / saved


def net_savings(building: Building, *, from_table_17: bool = False) -> dict[int, float]:
    waste, visit = _waste(building, from_table_17), CLEANING_COST * building.units
    return {
        interval: economics.periodic_saving(*waste, building.years, interval)
        - visit * economics.jobs_within(building.years, interval)
        for interval in building.published
    }


def best_years(building: Building) -> float:
    """The interval that the twin would choose, for a building that is kept for ever."""
    return economics.best_interval(*_waste(building), CLEANING_COST * building.units)


def _listed(values, form=",.0f") -> str:
    return " / ".join(format(value, form) for value in values)


def tables() -> Iterator[str]:
    yield "| Fan table | Worst flow error | Worst pressure error |\n| --- | --- | --- |"
    for table in FAN_TABLES:
        yield "| {} | {:.1%} | {:.1%} |".format(table, *fan_errors(table))
    yield "\n| Lestari / SAE / Whitby | Bory | Here |\n| --- | --- | --- |"
    for machine, hours in COIL_HOURS.items():
        here = _listed(coil_hours(machine))
        yield f"| Condenser of the {machine}, h | {_listed(hours)} | {here} |"
    yield f"| G2 filter, h | {_listed(FILTER_HOURS)} | {_listed(filter_hours())} |"
    caught = _listed(FILTER_CATCH, ".0%"), _listed(filter_catch(), ".0%")
    yield f"| G2 filter, dust caught | {caught[0]} | {caught[1]} |"
    yield "\n| Refill, € | Bory | Here |\n| --- | --- | --- |"
    for name, units, charge_kg, total in REFILLS:
        yield f"| {name} | {total:,} | {refill_total(units, charge_kg):,.0f} |"
    yield "\n| Net saving, € | Years between | Bory | Here | From tables 15 and 17 | Best |"
    yield "| --- " * 6 + "|"
    for building in BUILDINGS:
        columns = (
            building.published,
            building.published.values(),
            net_savings(building).values(),
            net_savings(building, from_table_17=True).values(),
        )
        best = f"{best_years(building):.1f} years".replace("inf years", "never")
        yield f"| {building.name} | {' | '.join(map(_listed, columns))} | {best} |"


if __name__ == "__main__":
    print(*tables(), sep="\n")
