"""How faults of towers, pre-coolers and water heaters are named, on simulated plant.

Run `python -m benchmarks.plant_faults [SEEDS]` for the table in docs/reference/validation.md.
"""

import sys
from dataclasses import dataclass, field
from datetime import UTC, datetime
from statistics import median

from benchmarks.simulated_machines import Judged, in_one_step
from twin.config.loader import parse_site
from twin.config.site import Site
from twin.core.results import Finding
from twin.simulation.scenario import Climate, Scenario, Trouble
from twin.simulation.telemetry import simulate

START = datetime(2025, 6, 1, tzinfo=UTC)
FAULT_DAY, FAULTY_DAYS, SEASON_DAYS = 14, 24, 150

_UNITS = {"_temp": "degC", "_bulb": "degC", "_pressure": "barg", "_flow": "L/s", "power": "kW"}
_UNITS |= {"_rh": "%", "_speed": "%"}


def table_of(name: str, keys: str, points: str) -> str:
    def unit(point: str) -> str:
        return next((unit for part, unit in _UNITS.items() if part in point), "")

    lines = [f'{p} = {{ from = "{name}_{p}", unit = "{unit(p)}" }}' for p in points.split()]
    return "\n".join([f"[assets.{name}]", keys, f"[assets.{name}.points]", *lines, ""])


_CIRCUIT = "power suction_pressure discharge_pressure suction_temp liquid_temp"
_CHILLED = "chw_entering_temp chw_leaving_temp chw_flow"
_ROOM = "return_air_temp return_air_rh supply_air_temp"
_WEATHER = "outdoor_temp outdoor_rh"
_TOWER_WATER = "water_entering_temp water_leaving_temp"
_TANK = "tank_temp_1 tank_temp_2 tank_temp_3 tank_temp_4"
_METERS = "ambient_temp power water_flow inlet_temp outlet_temp"
_PRECOOLER = table_of(
    "precooler",
    'kind = "precooler"\nserves = "machine"\nair_flow = "2 m3/s"',
    "running water_flow outdoor_rh",
)
_ROOFTOP = 'kind = "split"\nrefrigerant = "R410A"\nrated_capacity = "25 kW"'
PLANTS: dict[str, tuple[Climate, str]] = {
    "Tower and chiller": (
        "tropical",
        table_of(
            "machine",
            'kind = "chiller"\nrefrigerant = "R134a"\ncompressor = "screw"\n'
            'rated_capacity = "500 kW"',
            f"{_CIRCUIT} {_CHILLED} cw_entering_temp cw_leaving_temp",
        )
        + table_of(
            "tower",
            'kind = "cooling_tower"\nserves = "machine"',
            f"{_TOWER_WATER} water_flow fan_speed power outdoor_wet_bulb",
        ),
    ),
    "Tower alone": (
        "mediterranean",
        table_of("tower", 'kind = "cooling_tower"', f"{_TOWER_WATER} fan_speed {_WEATHER}"),
    ),
    "Tower with wet bulb and humidity": (
        "tropical",
        table_of(
            "tower", 'kind = "cooling_tower"', f"{_TOWER_WATER} running {_WEATHER} outdoor_wet_bulb"
        ),
    ),
    "Pad tower and split": (
        "tropical",
        table_of(
            "machine",
            'kind = "split"\nrefrigerant = "R22"\ncondenser = "water"\nrated_capacity = "3.52 kW"',
            f"{_CIRCUIT} {_ROOM} cw_entering_temp cw_leaving_temp",
        )
        + table_of(
            "tower", 'kind = "cooling_tower"\nserves = "machine"\nfill = "cellulose_pad"', _WEATHER
        ),
    ),
    "Pre-cooler and rooftop": (
        "desert",
        table_of("machine", _ROOFTOP, f"{_CIRCUIT} {_ROOM} outdoor_temp") + _PRECOOLER,
    ),
    "Pre-cooler and rooftop, power only": (
        "desert",
        table_of("machine", _ROOFTOP, "power return_air_temp outdoor_temp") + _PRECOOLER,
    ),
    "Pre-cooler and chiller": (
        "mediterranean",
        table_of(
            "machine",
            'kind = "chiller"\nrefrigerant = "R407C"\ncondenser = "air"',
            f"{_CIRCUIT} {_CHILLED} stage outdoor_temp",
        )
        + table_of("precooler", 'kind = "precooler"\nserves = "machine"', "running outdoor_rh"),
    ),
    "Pre-cooler alone, by its exhaust": (
        "desert",
        table_of("precooler", 'kind = "precooler"', f"running {_WEATHER} exhaust_temp exhaust_rh"),
    ),
    "Gas heater": (
        "temperate",
        table_of(
            "tank", 'kind = "water_heater"\nfuel = "gas"\nvolume = "190 L"', f"{_TANK} {_METERS}"
        ),
    ),
    "Heat-pump heater": (
        "temperate",
        table_of(
            "tank",
            'kind = "water_heater"\nfuel = "heat_pump"\nvolume = "190 L"',
            f"{_TANK} {_METERS}",
        ),
    ),
    "Electric heater, two points": (
        "temperate",
        table_of("tank", 'kind = "water_heater"', "tank_temp power"),
    ),
}


@dataclass(frozen=True)
class Case:
    plant: str
    troubles: dict[str, float] = field(default_factory=dict)
    """Levels by "asset:fault" or "asset:point"."""


CASES = (
    Case("Tower and chiller", {"tower:tower_capability_loss": 0.4}),
    Case("Tower and chiller", {"tower:outdoor_wet_bulb": -2.5}),
    Case("Tower and chiller", {"tower:outdoor_wet_bulb": 3.0}),
    Case("Tower and chiller", {"machine:condenser_fouling": 0.4}),
    Case("Tower alone", {"tower:tower_capability_loss": 0.25}),
    Case("Tower alone", {"tower:tower_capability_loss": 0.4}),
    Case("Tower alone", {"tower:outdoor_rh": -25.0}),
    Case("Tower with wet bulb and humidity", {"tower:tower_capability_loss": 0.4}),
    Case("Tower with wet bulb and humidity", {"tower:outdoor_wet_bulb": -2.5}),
    Case("Pad tower and split", {"tower:pad_degradation": 0.7}),
    Case("Pre-cooler and rooftop", {"precooler:clogged_nozzles": 0.5}),
    Case("Pre-cooler and rooftop", {"precooler:wasted_water": 0.5}),
    Case("Pre-cooler and rooftop", {"machine:condenser_fouling": 0.35}),
    Case(
        "Pre-cooler and rooftop",
        {"precooler:clogged_nozzles": 0.5, "machine:condenser_fouling": 0.35},
    ),
    Case("Pre-cooler and rooftop, power only", {"precooler:clogged_nozzles": 0.6}),
    Case("Pre-cooler and chiller", {"precooler:clogged_nozzles": 0.8}),
    Case("Pre-cooler and chiller", {"machine:condenser_fouling": 0.35}),
    Case("Pre-cooler alone, by its exhaust", {"precooler:clogged_nozzles": 0.9}),
    Case("Gas heater", {"tank:high_standby_loss": 0.5}),
    Case("Gas heater", {"tank:low_recovery_efficiency": 0.2}),
    Case("Heat-pump heater", {"tank:low_recovery_efficiency": 0.35}),
    Case("Electric heater, two points", {"tank:high_standby_loss": 2.0}),
)


def site_of(plant: str, more: str = "") -> Site:
    return parse_site(PLANTS[plant][1] + more)


def scenario_of(case: Case, seed: int, days: float | None = None) -> Scenario:
    troubles = [
        Trouble(*name.split(":"), level, start_day=FAULT_DAY)
        for name, level in case.troubles.items()
    ]
    days = days or (FAULTY_DAYS if troubles else SEASON_DAYS)
    return Scenario(START, days, troubles=troubles, weather=PLANTS[case.plant][0], seed=seed)


def judge(site: Site, scenario: Scenario) -> dict[str, Judged]:
    telemetry = simulate(site, scenario)
    return {n: in_one_step(site, n, telemetry.readings(asset)) for n, asset in site.assets.items()}


def opened(steps: dict[str, Judged]) -> dict[str, Finding]:
    """The findings that opened, named as troubles are. One that opens again is marked so."""
    found: dict[str, Finding] = {}
    for name, step in steps.items():
        for event in step.events:
            if event.type == "finding.opened":
                cause = f"{name}:{event.finding.point or event.finding.fault}"
                found[f"{cause} again" if cause in found else cause] = event.finding
    return found


def _row(case: Case, seeds: int) -> str:
    runs = [opened(judge(site_of(case.plant), scenario_of(case, seed))) for seed in range(seeds)]
    right = [run for run in runs if case.troubles and run.keys() >= case.troubles.keys()]
    days = [
        max((run[name].opened - START).total_seconds() / 86400 for name in case.troubles)
        - FAULT_DAY
        for run in right
    ]
    wrong = [name for run in runs for name in run if name not in case.troubles]
    troubles = " and ".join(f"`{name}` {level:g}" for name, level in case.troubles.items())
    cells = (
        case.plant,
        troubles or f"none, for {SEASON_DAYS} days",
        f"{len(right)} of {seeds}" if troubles else "",
        f"{median(days):.1f}" if days else "",
        ", ".join(f"{wrong.count(name)} `{name}`" for name in sorted(set(wrong))) or "0",
    )
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    print(
        "| Plant | Trouble | Named | Days to open | Wrong findings |", "| --- " * 5 + "|", sep="\n"
    )
    for plant in PLANTS:
        for each in (Case(plant), *(case for case in CASES if case.plant == plant)):
            print(_row(each, int(sys.argv[1]) if sys.argv[1:] else 10), flush=True)
