"""A machine at one operating point, healthy and with faults."""

from dataclasses import dataclass
from typing import NamedTuple, Self

from models.cycle.inputs import Conditions
from models.cycle.performance import Performance
from models.cycle.solver import solve
from twin.core.errors import ModelError
from twin.core.units import Dimension
from twin.studies.subject import Subject, change, comparison_table

_HOT_DISCHARGE_C = 130.0
_FROSTING_C, _FREEZING_C = -2.0, -4.0
_WET_SUCTION, _FLASHING = 0.99, 0.005


class _Row(NamedTuple):
    key: str
    field: str
    label: str
    dimension: Dimension


_ROWS = (
    _Row("capacity_kw", "capacity_kw", "Capacity", Dimension.POWER),
    _Row("power_kw", "power_kw", "Power", Dimension.POWER),
    _Row("cop", "cop", "COP", Dimension.NUMBER),
    _Row("discharge_pressure_kpa", "discharge_kpa", "Discharge pressure", Dimension.PRESSURE),
    _Row("suction_pressure_kpa", "suction_kpa", "Suction pressure", Dimension.PRESSURE),
    _Row("condensing_temp_c", "condensing_c", "Condensing", Dimension.TEMPERATURE),
    _Row("evaporating_temp_c", "evaporating_c", "Evaporating", Dimension.TEMPERATURE),
    _Row("subcooling_k", "subcooling_k", "Subcooling", Dimension.DIFFERENCE),
    _Row("superheat_k", "superheat_k", "Superheat", Dimension.DIFFERENCE),
    _Row("discharge_temp_c", "discharge_c", "Discharge gas", Dimension.TEMPERATURE),
    _Row("liquid_temp_c", "liquid_c", "Liquid", Dimension.TEMPERATURE),
    _Row("condenser_leaving_c", "coolant_leaving_c", "Out of condenser", Dimension.TEMPERATURE),
    _Row("evaporator_entering_c", "chilled_entering_c", "Into evaporator", Dimension.TEMPERATURE),
    _Row("evaporator_leaving_c", "chilled_leaving_c", "Out of evaporator", Dimension.TEMPERATURE),
)
_ONLY_IN_JSON = {
    "compressor_power_kw": "compressor_kw",
    "sensible_capacity_kw": "sensible_kw",
    "heat_rejected_kw": "rejected_kw",
    "shell_loss_kw": "shell_loss_kw",
    "suction_temp_c": "suction_c",
    "mass_flow_kg_s": "mass_flow_kg_s",
    "charge_kg": "charge_kg",
    "speed": "speed",
    "valve_opening": "valve_opening",
    "suction_quality": "suction_quality",
    "liquid_quality": "liquid_quality",
}


def _numbers(performance: Performance) -> dict[str, float]:
    fields = {row.key: row.field for row in _ROWS} | _ONLY_IN_JSON
    return {key: float(f"{getattr(performance, name):.6g}") for key, name in fields.items()}


@dataclass(frozen=True)
class WhatIf:
    subject: Subject
    conditions: Conditions
    levels: dict[str, float]
    healthy: Performance
    faulty: Performance

    @classmethod
    def of(cls, subject: Subject, conditions: Conditions, levels: dict[str, float]) -> Self:
        healthy, faulty = (solve(subject.machine, conditions, each) for each in ({}, levels))
        if healthy.tripped or faulty.tripped:
            high = max(healthy.condensing_c, faulty.condensing_c) > 60
            raise ModelError(
                "This is outside the cycle model's range: the machine would have tripped on "
                f"{'high' if high else 'low'} pressure. Try milder temperatures or faults."
            )
        return cls(subject, conditions, levels, healthy, faulty)

    @property
    def _temperatures(self) -> dict[str, float]:
        machine, given = self.subject.machine, self.conditions
        hot = "outdoor" if machine.plate.condenser == "air" else "condenser_water"
        cold = "indoor" if machine.plate.evaporator == "air" else "leaving_water"
        return {
            hot: float(machine.rating.coolant_c if given.coolant_c is None else given.coolant_c),
            cold: float(machine.rating.chilled_c if given.chilled_c is None else given.chilled_c),
        }

    def warnings(self) -> list[str]:
        now, machine, load = self.faulty, self.subject.machine, self.conditions.load_kw
        cools_air = machine.plate.evaporator == "air"
        signs = {
            "Liquid reaches the compressor.": now.suction_quality < _WET_SUCTION,
            "Vapour reaches the expansion device: a sight glass would show bubbles.": (
                now.liquid_quality > _FLASHING
            ),
            "The expansion valve is wide open, and the evaporator starves.": (
                machine.valve.band_k is not None and now.valve_opening > 0.999
            ),
            "The discharge gas is hot enough to harm the oil.": now.discharge_c > _HOT_DISCHARGE_C,
            "The coil would frost, which the model leaves out.": (
                cools_air and now.evaporating_c < _FROSTING_C
            ),
            "Without glycol, the evaporator may freeze.": (
                not cools_air and now.evaporating_c < _FREEZING_C
            ),
            "It cannot meet the load.": load is not None and now.capacity_kw < 0.999 * load,
            "The load is under its least capacity, so it would cycle.": (
                load is not None and now.capacity_kw > 1.001 * load
            ),
        }
        return [text for text, shown in signs.items() if shown]

    def as_json(self) -> dict[str, object]:
        return {
            **_numbers(self.faulty),
            "machine": self.subject.name,
            "description": self.subject.title,
            "refrigerant": self.subject.machine.fluid.name,
            **{f"{name}_c": value for name, value in self._temperatures.items()},
            "faults": self.levels,
            "warnings": self.warnings(),
            "healthy": _numbers(self.healthy),
        }

    def heading(self) -> list[str]:
        display = self.subject.display
        at = ", ".join(
            f"{name.replace('_', ' ')} {display.amount(value, Dimension.TEMPERATURE)}"
            for name, value in self._temperatures.items()
        )
        return self.subject.heading(f"Simulated at {at}", self.levels)

    def as_text(self) -> str:
        display = self.subject.display
        rows = []
        for row in _ROWS:
            quantity = row.key.removesuffix("_kw")
            before, after = (float(getattr(p, row.field)) for p in (self.healthy, self.faulty))
            moved = change(before, after)
            if row.dimension in (Dimension.TEMPERATURE, Dimension.DIFFERENCE):
                shown = round(display.convert(after - before, Dimension.DIFFERENCE), 1) + 0.0
                moved = f"{shown:+z.1f} {display.unit(Dimension.DIFFERENCE)}"
            amounts = (display.amount(value, row.dimension, quantity) for value in (before, after))
            rows.append([row.label, *amounts, moved])
        table = comparison_table(rows, bool(self.levels))
        notes = self.warnings() + ["Pressures are absolute."] * (display.system == "metric")
        return "\n".join([*self.heading(), "", table, "", *notes]).rstrip()
