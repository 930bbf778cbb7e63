"""What Palla's modifications would save on one water heater."""

from collections.abc import Mapping

from models.arrays import Array
from models.water_heater import modifications
from models.water_heater.energy import TESTED, Heater, Use, daily_energy
from twin.advice.tariff import mean_price
from twin.core.costs import Costs
from twin.studies.retrofit import savings
from twin.studies.retrofit.savings import Paid, Study, Year

USUAL_HEATERS = {"electric": TESTED["E2"], "gas": TESTED["G2"], "oil": TESTED["O2"]}
_MAINS_ABOVE_AIR_K = 3.3


def mains_temperature(outdoor_c: Array) -> float:
    """The year's mean mains temperature in °C. The energy is linear in it, so the mean will do."""
    return max(float(outdoor_c.mean()) + _MAINS_ABOVE_AIR_K, 1.0)


def study_water_heater(
    heater: Heater, use: Use, setback_k: float, costs: Costs, installed: Mapping[str, float]
) -> Study:
    """Every modification alone, then every combination, each group by its saving."""
    fuel: Paid = "electricity" if heater.fuel == "electric" else heater.fuel
    installed = {"thermostat": 0.0, **installed}
    peaks = (heater.input_kw if heater.fuel == "electric" else 0.0,) * 12
    price = mean_price(costs, fuel)

    def year(daily_kwh: float) -> Year:
        return Year(365 * daily_kwh, None if price is None else 365 * daily_kwh * price, peaks)

    before = year(daily_energy(heater, use))
    options = []
    for names in modifications.packages(heater.fuel):
        after = year(modifications.modified_energy(heater, names, use, setback_k))
        legionella = modifications.legionella_warning(use.stored_c - setback_k)
        options.append(
            savings.compare(
                "+".join(names),
                "; ".join(modifications.MODIFICATIONS[name].description for name in names),
                before,
                after,
                costs,
                sum(installed[name] for name in names) if installed.keys() >= {*names} else None,
                (legionella,) if legionella and "thermostat" in names else (),
            )
        )
    options.sort(key=lambda option: ("+" in option.name, -option.energy_saved_kwh))
    notes = [
        f"{use.litres_per_day:g} L a day, from mains at {use.inlet_c:.1f} °C to {use.stored_c:.1f} "
        f"°C, in a room at {use.room_c:.1f} °C. The thermostat is lowered by {setback_k:.1f} K.",
        "Each modification removes the share of standby loss that it did on heaters of 1979. "
        "A newer, better insulated heater has less to gain.",
    ]
    if heater.fuel == "electric":
        notes.append("Peak demand does not change: the element draws the same whenever it is on.")
        if costs.time_of_use:
            notes.append("The saving is priced at the mean rate: the hours of use are not known.")
    else:
        notes.append("Work on a burner or flue needs a qualified fitter and approved parts.")
    return savings.study(fuel, costs, options, notes)
