"""What cooler air, or water, at the condenser would save on an air-cooled machine."""

from dataclasses import dataclass, replace

import numpy as np

from models import moist_air
from models.arrays import Array
from models.cycle.season import Season
from models.cycle.typical import CONDENSERS
from models.errors import ModelError
from models.precooler import effectiveness
from models.season import month_of
from models.tower import water_cooling
from twin.advice.tariff import HOURS_A_WEEK, tariff
from twin.core.costs import Costs
from twin.studies.retrofit import savings
from twin.studies.retrofit.savings import Study, Year
from twin.studies.season import AnnualDuty

_MONTHS = month_of(np.arange(8760) // 24)
"""The month of each hour of a year without 29 February, such as 1970."""
_M3_AN_HOUR_PER_LPS = 3.6
_DESIGN_QUANTILE = 0.996
_SPRAY_WARNING = (
    "Evaporating water can spread Legionella: it needs treatment, cleaning and, in many places, "
    "registration. None of that is in the money."
)


@dataclass(frozen=True)
class Case(AnnualDuty):
    """The year of an air-cooled machine, with the prices of a change to it."""

    costs: Costs
    installed_cost: float | None

    def __post_init__(self) -> None:
        if self.machine.plate.condenser != "air":
            raise ModelError("This machine is water-cooled already.")
        if not self.load_kw.any():
            raise ModelError("No hour of this year needs cooling, so there is nothing to save.")

    @property
    def fans_kw(self) -> float:
        """The condenser's. A machine that is rated without them is given typical ones."""
        usual_kw = CONDENSERS["air"].fan_share * self.machine.rating.power_kw
        return self.machine.condenser.fan_kw or usual_kw

    def air_cooled(self, air_c: Array) -> Season:
        season = self.run(air_c)
        unrated_kw = self.fans_kw - self.machine.condenser.fan_kw
        return replace(season, power_kw=season.power_kw + season.running * unrated_kw)

    def _year(self, season: Season, water_l_s: Array | float = 0.0) -> Year:
        power, prices = season.power_kw, tariff(self.costs, "electricity").per_kwh
        hours = np.arange(len(power)) % HOURS_A_WEEK
        return Year(
            energy_kwh=float(power.sum()),
            energy_cost=None if prices is None else float(power @ prices[_MONTHS, hours]),
            monthly_peaks_kw=tuple(float(power[month == _MONTHS].max()) for month in range(12)),
            water_m3=_M3_AN_HOUR_PER_LPS * float(np.sum(water_l_s)),
        )

    def study(
        self, name: str, description: str, after: Season, water_l_s: Array, notes: list[str]
    ) -> Study:
        before = self.air_cooled(self.weather.temp_c)
        years = self._year(before), self._year(after, water_l_s)
        saving = savings.compare(
            name, description, *years, self.costs, self.installed_cost, (_SPRAY_WARNING,)
        )
        notes = [
            f"The load is {self.load_kw.sum():,.0f} kWh of cooling a year, and peaks at "
            f"{self.load_kw.max():,.1f} kW. The peak demand is an hour's mean.",
            *notes,
        ]
        if not self.machine.condenser.fan_kw:
            notes.append(f"Condenser fans of {self.fans_kw:.2f} kW are added to its rating.")
        if before.unmet.any() or after.unmet.any():
            notes.append(
                f"The load is not met in {before.unmet.sum():,} hours before, and in "
                f"{after.unmet.sum():,} after. Any more cooling delivered is not counted as saved."
            )
        return savings.study("electricity", self.costs, [saving], notes)


def study_precooler(case: Case, evaporative: float, water_use: float, switch_on_c: float) -> Study:
    """`evaporative` and `water_use` are the pre-cooler's two effectivenesses."""
    if not (0 < evaporative <= 1 and 0 < water_use <= 1):
        raise ModelError("An effectiveness is a fraction over 0 and up to 1. For 60 %, write 0.6.")
    dry, wet, kpa = case.weather.temp_c, case.wet_bulb_c, case.weather.pressure_kpa
    cooled = effectiveness.leaving_dry_bulb(dry, wet, np.where(dry > switch_on_c, evaporative, 0))
    after = case.air_cooled(cooled)
    air_kg_s = after.running * case.machine.condenser.flow * moist_air.density(dry, 0.0, kpa)
    evaporated = np.nan_to_num(effectiveness.evaporation(dry, wet, cooled, air_kg_s, kpa))
    notes = [
        f"It sprays above {switch_on_c:.1f} °C while the machine runs, and {water_use:.0%} of its "
        "water evaporates. It is taken to need no pump, and not to hinder the air."
    ]
    description = f"Fit a pre-cooler of effectiveness {evaporative:g}"
    return case.study("precooler", description, after, evaporated / water_use, notes)


def study_water_cooling(case: Case, cycles: float, pad_degradation: float) -> Study:
    """A split gets a cellulose-pad tower, and a chiller an ordinary one."""
    kpa = float(case.weather.pressure_kpa.mean())
    if case.machine.plate.evaporator == "air":
        plant = water_cooling.with_pad_tower(case.machine, pad_degradation, kpa)
        description = "Convert to water cooling, with a cellulose-pad tower"
    elif pad_degradation:
        raise ModelError("A chiller gets an ordinary tower, which has no pad to degrade.")
    else:
        design_c = float(np.quantile(case.wet_bulb_c, _DESIGN_QUANTILE))
        plant = water_cooling.with_ordinary_tower(case.machine, design_c, kpa)
        description = "Convert to water cooling, with a counter-flow tower"
    after, water_l_s = water_cooling.run_year(
        plant, case.weather.temp_c, case.wet_bulb_c, case.load_kw, case.indoors, case.count, cycles
    )
    notes = [
        f"Each machine's tower takes {plant.fan_and_pump_kw:.2f} kW for its fan and pump, in place "
        f"of {case.fans_kw:.2f} kW for the condenser's fans. Its water is held at "
        f"18 °C or more, and at {cycles:g} cycles of concentration.",
        "A heat pump that is converted can no longer take heat from the outdoor air.",
    ]
    return case.study("water_cooling", description, after, water_l_s, notes)
