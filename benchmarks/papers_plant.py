"""The published figures for towers, pre-coolers and water heaters, beside those computed here.

Run `python -m benchmarks.papers_plant` for the table in docs/reference/validation.md. The
tests hold every row to its tolerance.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from models import moist_air
from models.precooler import effectiveness, rating, rooftop
from models.precooler.uncertainty import Measured, perturb
from models.tower import pad, sizing, water_cooling
from models.water_heater import energy, modifications
from models.water_heater.energy import TESTED, daily_energy
from twin.core.costs import Costs
from twin.refrigerant_cache import load_refrigerant
from twin.studies.retrofit import savings

M2_PER_FT2 = 0.09290304
L_S_PER_GPM = 3.785411784 / 60
KG_S_PER_SCFM = 0.075 * 0.45359237 / 60


@dataclass(frozen=True)
class Figure:
    name: str
    published: float
    computed: float
    tolerance: float
    note: str = ""


def celsius(fahrenheit: float) -> float:
    return (fahrenheit - 32) / 1.8


def chowdhury() -> Iterator[Figure]:
    duty = sizing.DesignDuty(38, 33, 30, 1100 * L_S_PER_GPM)
    sized = sizing.size(duty)
    winter = float(sized.tower.cold_water_at_range(5.0, 23.0, duty.water_l_s))
    chart = "The paper reads a chart"
    yield Figure("KaV/L for 38 to 33 °C at wet bulb 30 °C", 1.06, sized.merkel_number, 0.025, chart)
    yield Figure("Cold water at wet bulb 23 °C, °C", 28.0, winter, 0.35, chart)
    yield Figure("Plan area, ft²", 275, sized.area_m2 / M2_PER_FT2, 0.5)
    yield Figure("Heat rejected, GJ/h", 5.22, sized.heat_kw * 0.0036, 0.015)
    yield Figure("Air velocity, ft/min", 390, sized.air_velocity_m_s * 196.85, 12)


def hu_and_huang() -> Iterator[Figure]:
    plant = water_cooling.prototype(load_refrigerant("R22"))
    now, fitted = water_cooling.operate(plant, 27.0), "The pad and the cycle are fitted to this"
    yield Figure("Cold water at wet bulb 27 °C, °C", 27.6, float(now.cold_water_c), 0.1, fitted)
    yield Figure("Condensing temperature, °C", 41.8, float(now.cycle.condensing_c), 0.1, fitted)
    yield Figure("COP with 98 W of fan and pump", 3.45, float(now.cop), 0.01, fitted)

    def year(cop: float) -> savings.Year:
        kwh = pad.MEASURED_CAPACITY_KW / cop * 12 * 360
        return savings.Year(kwh, 0.1 * kwh)

    saving = savings.compare("", "", year(2.96), year(float(now.cop)), Costs(), 60.0)
    assert saving.money_saved and saving.payback_years
    yield Figure("Saving against COP 2.96, USD a month", 6.09, saving.money_saved / 12, 0.05)
    yield Figure("Payback, months", 10, 12 * saving.payback_years, 0.5)


def _in_celsius(value_f: float, uncertainty_f: float) -> Measured:
    return Measured(celsius(value_f), uncertainty_f / 1.8)


def _with_uncertainty(
    name: str, published: Measured, computed: Measured, tolerance: Measured, note: str = ""
) -> Iterator[Figure]:
    yield Figure(name, published.value, computed.value, tolerance.value, note)
    yield Figure(f"{name}: ±", published.uncertainty, computed.uncertainty, tolerance.uncertainty)


def southern_california_edison() -> Iterator[Figure]:
    def fahrenheit(t: Measured) -> Measured:
        return Measured(t.value * 1.8 + 32, t.uncertainty * 1.8)

    dry = _in_celsius(104.95, 0.36)
    wet = perturb(
        lambda t, dew: moist_air.wet_bulb(t, moist_air.humidity_ratio_from_dew_point(dew)),
        dry,
        _in_celsius(58.1, 0.36),
    )
    yield from _with_uncertainty(
        "Wet bulb, °F", Measured(73.30, 0.19), fahrenheit(wet), Measured(0.05, 0.01)
    )

    a, b, c = 7.485e-4, -0.1929, 14.67  # table 10: COP of the bare machine against °F
    curve = rating.DryCurve(
        a * 1.8**2,
        (64 * a + b) * 1.8,
        32**2 * a + 32 * b + c,
        celsius(64),
        celsius(105),
        1.0141 / 1.8,
    )
    yield from _with_uncertainty(
        "Equivalent dry bulb from COP 3.05 ± 0.13, °F",
        Measured(96.36, 2.76),
        fahrenheit(rating.equivalent_from_performance(curve, Measured(3.05, 0.13))),
        Measured(0.4, 0.1),
        "From table 10. The appendix uses a regression of its own, which it does not print",
    )

    air = Measured(2388 * KG_S_PER_SCFM, 51.41 * KG_S_PER_SCFM)
    water = Measured(0.086 * L_S_PER_GPM, 0.0026 * L_S_PER_GPM)
    rated = rating.rate(dry, wet, _in_celsius(96.36, 2.76), air, water)
    assert rated.water_use_effectiveness is not None
    yield from _with_uncertainty(
        "Evaporative effectiveness",
        Measured(0.271, 0.09),
        rated.evaporative_effectiveness,
        Measured(0.001, 0.005),
        "From the paper's 96.36 °F",
    )
    yield from _with_uncertainty(
        "Water-use effectiveness",
        Measured(0.492, 0.17),
        rated.water_use_effectiveness,
        Measured(0.01, 0.015),
        "With the 2,388 scfm of the text, and table 25's 0.0086 gal/min read as 0.086",
    )

    exhaust = rating.equivalent_from_exhaust(wet, _in_celsius(110.68, 0.36), Measured(22, 2))
    yield from _with_uncertainty(
        "Equivalent dry bulb from the exhaust, °F",
        Measured(96.24, 5.10),
        fahrenheit(exhaust),
        Measured(0.3, 0.1),
        "The humidity is printed to a whole 22 %",
    )

    hot, humid = celsius(110), celsius(71)
    cooled = effectiveness.leaving_dry_bulb(hot, humid, 0.9)
    saving = float(100 * (1 - rooftop.demand_ratio(cooled) / rooftop.demand_ratio(hot)))
    note = "The design day is not printed: 110 °F with wet bulb 71 °F is assumed"
    yield Figure("Peak saving in the desert at effectiveness 0.9, %", 30, saving, 2, note)


# Table, heater, standby loss before and after in %/h, setback in K, and the saving in %.
PALLA_SAVINGS = (
    (3, "E3", 1.1, 1.0, 10, 8.9),
    (3, "E4", 1.6, 1.5, 10, 11.4),
    (3, "G2", 6.4, 6.1, 10, 12.7),
    (3, "O2", 3.6, 3.4, 10, 12.1),
    (4, "E1", 2.2, 1.5, 0, 6.8),
    (4, "G2", 6.1, 4.9, 0, 7.3),
    (4, "O1", 6.3, 4.7, 0, 8.7),
    (4, "O2", 3.6, 2.6, 0, 9.2),
    (5, "E3", 1.1, 0.8, 10, 11.3),
    (5, "G2", 6.4, 4.9, 10, 18.5),
    (5, "O2", 3.6, 2.4, 10, 19.5),
    (6, "E2", 2.0, 1.7, 0, 3.6),
    (7, "G1", 6.8, 4.8, 0, 9.6),
    (9, "G1", 6.9, 6.0, 0, 4.3),
    (9, "G2", 6.1, 5.0, 0, 6.4),
    (10, "G3", 4.0, 2.6, 0, 9.8),
    (11, "G1", 6.9, 6.1, 0, 3.8),
    (12, "O1", 6.3, 3.8, 0, 13.5),
)


def palla() -> Iterator[Figure]:
    yearly_gj = (23.4, 24.3, 21.4, 25.9, 38.4, 40.1, 34.1, 37.6, 41.1)
    for (name, heater), published in zip(TESTED.items(), yearly_gj, strict=True):
        computed = 365 * daily_energy(heater) * energy.GJ_PER_KWH
        yield Figure(f"Table 1, {name}: GJ a year", published, computed, 0.1)
    for table, name, before, after, setback, published in PALLA_SAVINGS:
        old = daily_energy(replace(TESTED[name], standby_percent_h=before))
        new = daily_energy(replace(TESTED[name], standby_percent_h=after), setback_k=setback)
        saving = 100 * (1 - new / old)
        # Within 0.3 points once rounded as the tables are.
        note = "Standby loss is printed to 0.1 %/h" if abs(saving - published) > 0.1 else ""
        yield Figure(f"Table {table}, {name}: saving, %", published, saving, 0.35, note)
    blanketed = modifications.modified_energy(TESTED["G2"], ("blanket",))
    saving = 100 * (1 - blanketed / daily_energy(TESTED["G2"]))
    yield Figure("G2 with a blanket, as `retrofit` gives it: saving, %", 7.3, saving, 0.1)
    cycles = (
        ("G1", 24.2, 68.0, 56.2, 21.7, 6.03),
        ("G1", 32.4, 68.0, 56.2, 21.7, 4.53),
        ("G2", 28.5, 68.6, 57.4, 21.8, 5.0),
    )
    for name, cool_down, *temperatures, published in cycles:
        heater = TESTED[name]
        cyclic = heater.recovery_efficiency - energy.CYCLIC_PENALTY
        loss = energy.standby_loss(
            cool_down, cyclic, heater.volume_l, heater.input_kw, *temperatures
        )
        note = "Cyclic efficiency is not printed: 5 points under the standard one"
        yield Figure(f"{name}: standby loss at {cool_down} h, %/h", published, loss, 0.2, note)


PAPERS = {
    "Chowdhury": chowdhury,
    "Hu and Huang": hu_and_huang,
    "SCE": southern_california_edison,
    "Palla": palla,
}


def table() -> str:
    rows = [
        f"| {paper} | {each.name} | {each.published:g} | {each.computed:.4g} | {each.note} |"
        for paper, figures in PAPERS.items()
        for each in figures()
    ]
    return "\n".join(["| Source | Figure | Published | Here | Note |", "| --- " * 5 + "|", *rows])


if __name__ == "__main__":
    print(table())
