"""How `init` and `check` recognise chillers and splits."""

import math
from collections.abc import Sequence, Set
from functools import partial

from twin.equipment.recognition import (
    DRY_AND_WET_BULB,
    WEATHER,
    WEATHER_EXPECTATIONS,
    Expectation,
    NameMatch,
    PointGroup,
    ProposedKey,
    Recognition,
    tags_of,
)
from twin.equipment.refrigeration.chiller import Chiller
from twin.equipment.refrigeration.heating.expectations import (
    HEATING_EXPECTATIONS,
    as_tested,
    modes_shown,
)
from twin.equipment.refrigeration.points import tells_running
from twin.equipment.refrigeration.split import Split

_CIRCUIT = WEATHER | {
    "outdoor_temp": "temp outdoor; temp cond air in 0.1 [air]",
    "power": "power|energy compressor; power|energy OWN 0.1; power|energy 0.25 [in outdoor]",
    "current": "current compressor; current OWN 0.1; current 0.25; current phase 0.35 "
    "[in compressor phase rla speed]",
    "load_percent": "percent load|rla|capacity; percent current 0.1; load 0.25; rla 0.35 "
    "[compressor current rla]",
    "running": "status compressor; status OWN 0.1; status 0.4",
    "stage": "stage [compressor status]",
    "compressor_speed": "speed compressor; speed OWN 0.4; speed 0.9 [percent drive]",
    "mode": "mode; valve reversing 0.1 [status compressor]",
    "capacity": "capacity [evap chw out power]",
    "condenser_fan_power": "power|energy fan cond|outdoor; power|energy cond 0.3 [in]",
    "fan_speed": "speed fan cond|outdoor; speed fan 0.7 [percent drive]",
    "suction_pressure": "pressure suction|evap; pressure low 0.1; pressure compressor in 0.2 "
    "[refrig compressor sat]",
    "discharge_pressure": "pressure discharge|cond; pressure high 0.1; "
    "pressure compressor out 0.2; pressure liquid 1; pressure cond out refrig 1 "
    "[refrig compressor sat]",
    "evaporating_temp": "temp sat evap|suction; temp evap refrig 0.1; temp evap 0.7; "
    "temp coil evap|zone 0.2 [refrig]",
    "condensing_temp": "temp sat cond|discharge; temp cond refrig 0.1; temp cond 0.7; "
    "temp coil cond|outdoor 0.2 [refrig]",
    "suction_temp": "temp suction; temp compressor in 0.2; temp evap out refrig 0.4 "
    "[refrig compressor]",
    "discharge_temp": "temp discharge; temp compressor out 0.2 [refrig compressor]",
    "liquid_temp": "temp liquid; temp cond out refrig 0.1; temp liquid out 0.45 "
    "[refrig cond subcool]",
    "subcooling": "subcool [temp refrig cond liquid]",
    "superheat": "superheat [temp refrig evap suction compressor]",
    "condenser_approach": "approach cond|cw [temp refrig water cond]",
    "evaporator_approach": "approach evap|chw [temp refrig water evap]",
}
_CHILLER = {
    "chw_leaving_temp": "temp chw|evap out|supply; temp chw low 0.4; "
    "temp water|OWN out|supply 0.3; temp chw 0.8; temp out 0.8 [water chw evap out supply]",
    "chw_entering_temp": "temp chw|evap in|return; temp chw high 0.4; "
    "temp water|OWN in|return 0.3; temp in 0.8; temp return 0.9 [water chw evap in return]",
    "chw_setpoint": "setpoint chw|evap; setpoint out|supply water|OWN 0.2; setpoint 0.7 "
    "[water chw evap out supply temp]",
    "chw_flow": "flow chw|evap; flow 0.6; flow pump 1 [water chw evap in out supply return]",
    # Supply and return are named from the tower's side, but not by everyone.
    "cw_entering_temp": "temp cw|cond in; temp cw|cond supply 0.1; temp cw|cond low 0.4; "
    "temp cw 0.7; temp cond water 0.7; temp cw|cond return 1 [water cw cond in supply]",
    "cw_leaving_temp": "temp cw|cond out; temp cw|cond return 0.1; temp cw|cond high 0.4; "
    "temp cw|cond supply 1 [water cw cond out return]",
    "cw_flow": "flow cw|cond [water cw cond in out supply return]",
    "oil_temp": "temp oil sump; temp oil 0.1 [compressor]",
    "bearing_temp": "temp bearing [compressor oil high low]",
}
_SPLIT = {
    # The outdoor unit is often called the condenser.
    "power": _CIRCUIT["power"] + "; power|energy cond 0.3",
    "return_air_temp": "temp return; temp air in 0.3; temp zone 1 [air evap]",
    "return_air_rh": "rh return; rh zone 1 [air percent]",
    "supply_air_temp": "temp supply; temp discharge air; temp air out 0.3 [air evap]",
    "supply_air_flow": "flow supply|discharge; flow air 0.3 [air]",
    "zone_setpoint": "setpoint zone cooling; setpoint zone 0.1; setpoint cooling|return 0.3 "
    "[temp air occupied]",
    "supply_air_setpoint": "setpoint supply|discharge [temp air]",
    "liquid_temp": _CIRCUIT["liquid_temp"] + "; temp cond out 0.6",
    "cw_entering_temp": "temp cw|water in|supply 0.2 [water cond]",
    "cw_leaving_temp": "temp cw|water out|return 0.2 [water cond]",
}
_EXPECTATIONS = (
    Expectation("return_air_temp", (2, 42), (17, 30)),
    Expectation("return_air_rh", (1.5, 105), (15, 85)),
    Expectation("supply_air_temp", (-5, 60), (7, 22)),
    Expectation("zone_setpoint", (14, 35), (20, 27)),
    Expectation("supply_air_setpoint", (4, 30), (10, 19)),
    Expectation("load_percent", (1.5, 125), (10, 105)),
    Expectation("chw_setpoint", (-9, 32), (2, 20)),
    Expectation("chw_leaving_temp", (-9, 32), (2, 20)),
    Expectation("chw_entering_temp", (-7, 36), (5, 26)),
    Expectation("cw_entering_temp", (3, 52), (13, 35)),
    Expectation("cw_leaving_temp", (5, 62), (16, 42)),
    Expectation("suction_pressure", (5, 2500), (25, 1400)),
    Expectation("discharge_pressure", (30, 5000), (70, 4000)),
    Expectation("evaporating_temp", (-35, 28), (-5, 14)),
    Expectation("condensing_temp", (5, 75), (20, 58)),
    Expectation("suction_temp", (-25, 40), (0, 24)),
    Expectation("liquid_temp", (2, 68), (15, 52)),
    Expectation("discharge_temp", (18, 145), (32, 100)),
    Expectation("oil_temp", (8, 100), (25, 75)),
    Expectation("bearing_temp", (8, 125), (25, 85)),
    Expectation("condenser_approach", (-4, 40), (0, 20)),
    Expectation("evaporator_approach", (-4, 40), (0, 12)),
    Expectation("subcooling", (-3, 40), (1, 14)),
    Expectation("superheat", (-3, 50), (0, 16)),
    Expectation("cop", (0.6, 22), (2.2, 9)),
    # Little of the Carnot COP is reached at a low lift or load, so only a high share tells.
    Expectation("carnot_share", (-math.inf, 2.5), (0, 0.9)),
    Expectation("heat_balance", (0.45, 2.2), (0.85, 1.15)),
    Expectation("capacity_ratio", (0.45, 2.2), (0.85, 1.15)),
    Expectation("implied_drop", (0.05, 60), (2.5, 8)),
    Expectation("chw_entering_temp - chw_leaving_temp", (-0.3, 20), (1, 9)),
    Expectation("cw_leaving_temp - cw_entering_temp", (-0.3, 25), (1, 9)),
    Expectation("return_air_temp - supply_air_temp", (-1, 28), (5, 15)),
    Expectation("chw_leaving_temp - chw_setpoint", (-8, 15), (-1.5, 2)),
    *WEATHER_EXPECTATIONS,
    Expectation("discharge_pressure - suction_pressure", (0, 4500), (30, 3000)),
    Expectation("chw_leaving_temp - evaporating_temp", (-1.2, 24), (0.5, 6)),
    Expectation("supply_air_temp - evaporating_temp", (-1.5, 45), (4.5, 12)),
    Expectation("return_air_temp - evaporating_temp", (2, 50), (12, 24)),
    # Superheat swings with the valve, and gas below its dew point is impossible however briefly.
    Expectation("suction_temp - evaporating_temp", (-1.5, 50), (0, 14), share=0.4),
    Expectation("suction_temp - chw_entering_temp", (-35, 22), (-10, 4)),
    Expectation("suction_temp - return_air_temp", (-50, 20), (-18, 2)),
    Expectation("condensing_temp - cw_leaving_temp", (-1.2, 24), (0.5, 6)),
    Expectation("condensing_temp - cw_entering_temp", (0, 35), (2, 13)),
    Expectation("condensing_temp - liquid_temp", (-2, 35), (1, 13)),
    Expectation("discharge_temp - condensing_temp", (-1.5, 110), (4, 45)),
    Expectation("discharge_temp - suction_temp", (0, 130), (20, 80)),
    Expectation("liquid_temp - cw_entering_temp", (-4, 30), (0, 10)),
    Expectation("suction_saturation - evaporating_temp", (-2.5, 2.5), (-0.7, 0.7)),
    Expectation("discharge_saturation - condensing_temp", (-2.5, 2.5), (-0.7, 0.7)),
    # An evaporative pre-cooler can take the condenser's air below the outdoor temperature.
    Expectation("condensing_temp - outdoor_temp", (-4, 60), (6, 24), air_cooled_only=True),
)
_CHILLED_WATER, _AIR = Chiller.evaporator_ends, Split.evaporator_ends
_FLUID_ENDS = (_CHILLED_WATER, ("cw_entering_temp", "cw_leaving_temp"), _AIR)
_PRESSURES = ("suction_pressure", "discharge_pressure")
_SATURATIONS = ("evaporating_temp", "condensing_temp")
_GAS_TEMPS = ("suction_temp", "discharge_temp")
_REFRIGERANT_SIDE = {*_PRESSURES, *_SATURATIONS, *_GAS_TEMPS}
_REFRIGERANT_SIDE |= {"liquid_temp", "subcooling", "superheat"}
_RARE = dict.fromkeys(("R1233zd(E)", "R1234ze(E)", "R290", "R717", "R134a", "R410A"), 2.5)
_RARE |= dict.fromkeys(("R123", "R22", "R407C", "R513A", "R32", "R454B"), 2.5)
_USUAL_IN_CHILLERS = {"R134a": 0, "R410A": 0.3, "R123": 0.5, "R22": 1, "R407C": 1.2, "R513A": 1.5}
_USUAL_IN_SPLITS = {"R410A": 0, "R22": 0.5, "R32": 1.5, "R407C": 1.5, "R454B": 1.5, "R134a": 2}
_SIGNS_OF_RUNNING = {"power", "running", "stage", "compressor_speed", "capacity"}
_SIGNS_OF_RUNNING |= {"current", "load_percent"}


def _is_machine(group: PointGroup) -> bool:
    metered = "power" in group.points
    own = metered or len(group.points & _REFRIGERANT_SIDE) > 1 or not group.inherited & group.points
    return (group.numbered and metered) or (group.several and own)


def _is_circuit(matches: Sequence[NameMatch]) -> bool:
    points = {match.point for match in matches}
    measured = len(points & _REFRIGERANT_SIDE) > 1 or points >= {"power", *_CHILLED_WATER}
    return measured or "compressor" in tags_of(matches)


def _implies_chiller(matches: Sequence[NameMatch]) -> bool:
    water = [match for match in matches if match.point in _CHILLED_WATER]
    both_ends = len({match.point for match in water if match.cost < 1}) == 2
    compressed = both_ends and tags_of(matches, 0.8) & {"heatpump", "compressor"}
    return bool(compressed or tags_of(water) & {"chw", "evap"})


def _implies_split(matches: Sequence[NameMatch]) -> bool:
    points, tags = {match.point for match in matches if match.cost < 1}, tags_of(matches, 0.8)
    circuit = len(points & _REFRIGERANT_SIDE) > 1 or tags & {"compressor", "stage"}
    indoor_coil = any(match.tags >= {"coil", "zone"} for match in matches)
    return bool(circuit and (points.intersection(_AIR) or "heatpump" in tags or indoor_coil))


def _shows_running(points: Set[str], *_: object) -> bool:
    pairs = (_CHILLED_WATER, _AIR, _PRESSURES, _SATURATIONS)
    signs = points & _SIGNS_OF_RUNNING
    return len(points) > 1 and (bool(signs) or any(points >= set(pair) for pair in pairs))


def _is_enough_for_chiller(points: Set[str], named: bool, _: object) -> bool:
    return (named or not points.isdisjoint((*_CHILLED_WATER, "capacity"))) and _shows_running(
        points
    )


def _condenser(
    points: Set[str], tags: Set[str], usually_air: bool = False
) -> dict[str, ProposedKey]:
    if any(point.startswith("cw_") for point in points):
        return {"condenser": ProposedKey("water")}
    sure = usually_air or "condenser_fan_power" in points
    by_wet_bulb = "outdoor_wet_bulb" in points and ("outdoor_temp" not in points or "tower" in tags)
    if by_wet_bulb and not sure:
        return {"condenser": ProposedKey("water", "the wet bulb stands for its condenser water")}
    return {"condenser": ProposedKey("air", None if sure else "no condenser water is logged")}


def _split_keys(points: Set[str], tags: Set[str]) -> dict[str, ProposedKey]:
    keys = _condenser(points, tags, usually_air=True)
    if not points.isdisjoint(_PRESSURES):
        keys["expansion"] = ProposedKey(
            None,
            'write "capillary" (also for a fixed orifice), "thermostatic" or "electronic": the '
            "same readings mean a different loss of charge with each",
        )
    return keys


def _split_caveat(points: Set[str]) -> str | None:
    if points & (_SIGNS_OF_RUNNING | _REFRIGERANT_SIDE):
        return None
    return "no point tells its compressor from free cooling: map its power, amps or run status"


_recognition = partial(
    Recognition,
    swappable=(*_FLUID_ENDS, DRY_AND_WET_BULB, _PRESSURES, _GAS_TEMPS, _SATURATIONS),
    running_differences=((*_PRESSURES, 30), (*_SATURATIONS, 8), (*_CHILLED_WATER, 1), (*_AIR, 3)),
    needs_full_run=(*_PRESSURES, *_SATURATIONS),
    heating_expectations=HEATING_EXPECTATIONS,
    as_tested_in_heating=as_tested,
    may_be_heat_pump=True,
    tells_running=tells_running,
    is_machine=_is_machine,
    is_circuit=_is_circuit,
    unit_totals={"power", "capacity", "supply_air_flow", "supply_air_temp", "running", "stage"}
    | {"current", "load_percent"},
    unit_sensors={*_AIR, "return_air_rh"},
    shareable={"zone_setpoint", "return_air_temp", "return_air_rh", "cw_entering_temp"},
)
CHILLER = _recognition(
    "chiller",
    Chiller,
    (*_EXPECTATIONS, Expectation("power", (1, 12_000), (5, 2500))),
    modes_shown=partial(modes_shown, ends=_CHILLED_WATER, water=True),
    cooled_ends=_CHILLED_WATER,
    tag="chiller",
    markers=("chiller",),
    words="chiller chillers ch chl chlr chr kaltemaschine km groupefroid gf enfriadora acch wcch"
    " wcc acc",
    patterns=_CIRCUIT | _CHILLER,
    is_implied=_implies_chiller,
    is_enough=_is_enough_for_chiller,
    refrigerants=_RARE | _USUAL_IN_CHILLERS,
    keys=_condenser,
    nameplate_example='rated_capacity = "500 kW"',
)
SPLIT = _recognition(
    "split",
    Split,
    (*_EXPECTATIONS, Expectation("power", (0.1, 400), (0.4, 100))),
    modes_shown=partial(modes_shown, ends=_AIR, water=False),
    caveat=_split_caveat,
    cooled_ends=_AIR,
    tag="split",
    markers=("dxCooling", "dxCool"),
    usual_markers=("rtu", "rooftop", "crac"),
    words="rtu rooftop split ac acu dx crac cu condensingunit pac packaged odu ou~ aircon",
    # Its coil may be in an air handler, after which any of its points may be named.
    patterns={point: f"{text} [ahu]" for point, text in (_CIRCUIT | _SPLIT).items()},
    is_implied=_implies_split,
    is_enough=_shows_running,
    refrigerants=_RARE | _USUAL_IN_SPLITS,
    keys=_split_keys,
    nameplate_example='rated_capacity = "12 kW"',
)
