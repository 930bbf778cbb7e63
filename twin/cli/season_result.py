"""The answer of `season`, as a table and as JSON."""

from dataclasses import dataclass

import numpy as np

from models.cycle.season import Season
from models.season import monthly_sum
from twin.cli.amounts import columns
from twin.cli.cycle_options import Subject, change, faults_in_words
from twin.core.units import Dimension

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
class SeasonResult:
    subject: Subject
    weather: str
    count: int
    levels: dict[str, float]
    healthy: Season
    faulty: Season

    def _totals(self, season: Season) -> dict[str, float | None]:
        energy, cooling = float(season.power_kw.sum()), float(season.delivered_kw.sum())
        price = self.subject.price_per_kwh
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
            "count": self.count,
            "peak_load_kw": round(float(self.healthy.load_kw.max()), 3),
            "faults": self.levels,
            "healthy": self._json(self.healthy),
        }

    def as_text(self) -> str:
        healthy, faulty = self._totals(self.healthy), self._totals(self.faulty)
        table = [["", "Healthy", "With faults", "Change"]]
        for key, label in _LABELS.items():
            before, after = healthy[key], faulty[key]
            if before is None or after is None or (key == "machine_hours" and self.count == 1):
                continue
            moved = f"{after - before:+z,.0f}" if key in _COUNTS else change(before, after)
            amounts = (f"{value:,.{_DECIMALS.get(key, 0)}f}" for value in (before, after))
            label = f"{label}, {self.subject.currency}".rstrip(", ") if key == "cost" else label
            table.append([label, *amounts, moved])
        peak = float(self.healthy.load_kw.max())
        shown = self.subject.display.amount(peak, Dimension.POWER, "capacity")
        cascade = f", with {self.count} in cascade" if self.count > 1 else ""
        lines = [
            self.subject.title,
            f"Simulated over {self.weather}{cascade}. The load peaks at {shown}.",
            *faults_in_words(self.subject.machine, self.levels),
            "",
            columns(table if self.levels else [row[:2] for row in table[1:]]),
        ]
        if self.subject.machine.plate.condenser == "water":
            lines += ["", "The energy of the tower and the pumps is not counted."]
        return "\n".join(lines)
