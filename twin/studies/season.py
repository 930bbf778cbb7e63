"""A machine over a year of weather, healthy and with faults."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np

from connectors.files.weather import Weather
from models import moist_air
from models.arrays import Array
from models.cycle.inputs import Conditions
from models.cycle.machine import Machine
from models.cycle.season import (
    BALANCE_C,
    OVERSIZE,
    Season,
    building_load,
    office_hours,
    run_season,
    tower_water,
)
from models.season import monthly_sum
from twin.advice.tariff import mean_price
from twin.core.errors import InputError
from twin.core.units import Dimension
from twin.studies.subject import Subject, change, comparison_table

_LABELS = {
    "energy_kwh": "Electricity, kWh",
    "cooling_kwh": "Cooling delivered, kWh",
    "seasonal_cop": "Seasonal COP",
    "peak_power_kw": "Peak power, kW",
    "run_hours": "Run hours",
    "machine_hours": "Run hours of all machines",
    "unmet_hours": "Unmet hours",
    "unmet_kwh": "Cooling unmet, kWh",
    "cost": "Cost",
}
_DECIMALS = {"seasonal_cop": 2, "peak_power_kw": 1}
_COUNTS = ("unmet_hours", "unmet_kwh")
"""Often zero when healthy, so that their change is given as a difference."""


@dataclass(frozen=True)
class AnnualDuty:
    """`count` machines in cascade, with the weather and the cooling load in each hour of a year."""

    machine: Machine
    count: int
    indoors: Conditions
    weather: Weather
    load_kw: Array

    @cached_property
    def wet_bulb_c(self) -> Array:
        weather = self.weather
        ratio = moist_air.humidity_ratio(weather.temp_c, weather.rh_percent, weather.pressure_kpa)
        return moist_air.wet_bulb(weather.temp_c, ratio, weather.pressure_kpa)

    def run(self, coolant_c: Array, levels: dict[str, float] | None = None) -> Season:
        return run_season(
            self.machine, coolant_c, self.load_kw, self.indoors, levels or {}, self.count
        )


def hourly_load(
    machine: Machine,
    count: int,
    year: Weather,
    design_kw: float | None,
    balance_c: float | None,
    office: bool,
) -> Array:
    """The weather file's own load, or else a building's that follows the outdoor temperature."""
    if (load := year.load_kw) is None:
        design_kw = design_kw or count * machine.plate.capacity_kw / machine.plate.speed / OVERSIZE
        load = building_load(year.temp_c, design_kw, BALANCE_C if balance_c is None else balance_c)
    return load * office_hours(len(load)) if office else load


@dataclass(frozen=True)
class SeasonResult:
    subject: Subject
    weather: str
    count: int
    levels: dict[str, float]
    healthy: Season
    faulty: Season

    @classmethod
    def of(cls, subject: Subject, duty: AnnualDuty, path: Path, levels: dict[str, float]) -> Self:
        """`path` is the weather's file."""
        coolant_c = duty.weather.temp_c
        if subject.machine.plate.condenser == "water":
            if not duty.weather.has_humidity:
                raise InputError(
                    f"{path}: a water-cooled machine needs a dew point, wet bulb or humidity."
                )
            coolant_c = tower_water(duty.wet_bulb_c)
        healthy = duty.run(coolant_c)
        faulty = duty.run(coolant_c, levels) if levels else healthy
        return cls(subject, path.name, duty.count, levels, healthy, faulty)

    def _totals(self, season: Season) -> dict[str, float | None]:
        energy, cooling = float(season.power_kw.sum()), float(season.delivered_kw.sum())
        price = mean_price(self.subject.costs, "electricity")
        totals = {
            "energy_kwh": energy,
            "cooling_kwh": cooling,
            "seasonal_cop": cooling / energy if energy else None,
            "peak_power_kw": float(season.power_kw.max()),
            "run_hours": float(np.minimum(season.running, 1).sum()),
            "machine_hours": float(season.running.sum()),
            "unmet_hours": int(season.unmet.sum()),
            "unmet_kwh": float((season.load_kw - season.delivered_kw).sum()),
            "cost": None if price is None else price * energy,
        }
        return {key: None if value is None else round(value, 3) for key, value in totals.items()}

    def _json(self, season: Season) -> dict[str, object]:
        # 1970 was no leap year.
        monthly = monthly_sum(np.arange(len(season.power_kw)) // 24, season.power_kw)
        return {**self._totals(season), "monthly_energy_kwh": monthly.round(3).tolist()}

    def as_json(self) -> dict[str, object]:
        return {
            **self._json(self.faulty),
            "machine": self.subject.name,
            "description": self.subject.title,
            "count": self.count,
            "peak_load_kw": round(float(self.healthy.load_kw.max()), 3),
            "faults": self.levels,
            "healthy": self._json(self.healthy),
        }

    def as_text(self) -> str:
        healthy, faulty = self._totals(self.healthy), self._totals(self.faulty)
        currency, rows = self.subject.costs.currency or "", []
        for key, label in _LABELS.items():
            before, after = healthy[key], faulty[key]
            if before is None or after is None or (key == "machine_hours" and self.count == 1):
                continue
            moved = f"{after - before:+z,.0f}" if key in _COUNTS else change(before, after)
            amounts = (f"{value:,.{_DECIMALS.get(key, 0)}f}" for value in (before, after))
            label = f"{label}, {currency}".rstrip(", ") if key == "cost" else label
            rows.append([label, *amounts, moved])
        peak = float(self.healthy.load_kw.max())
        shown = self.subject.display.amount(peak, Dimension.POWER, "capacity")
        cascade = f", with {self.count} in cascade" if self.count > 1 else ""
        conditions = f"Simulated over {self.weather}{cascade}. The load peaks at {shown}."
        lines = self.subject.heading(conditions, self.levels)
        lines += ["", comparison_table(rows, bool(self.levels))]
        if self.subject.machine.plate.condenser == "water":
            lines += ["", "The energy of the tower and the pumps is not counted."]
        return "\n".join(lines)
