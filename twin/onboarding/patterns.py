"""The tags by which each kind's points are known."""

from dataclasses import dataclass
from functools import lru_cache

# For each point: the ways to name it, then the tags that may come along. A way is its tags, with
# "a|b" for either, and then its cost where it leaves room for doubt.
_Table = dict[str, tuple[list[str], str]]

_WEATHER: _Table = {
    "outdoor_temp": (["temp outdoor"], "air"),
    "outdoor_wet_bulb": (["wetbulb outdoor", "wetbulb 0.1"], "air temp in"),
    "outdoor_rh": (["rh outdoor", "rh 0.6"], "air percent"),
}
_CIRCUIT: _Table = {
    "power": (
        ["power|energy compressor", "power|energy OWN 0.1", "power|energy 0.25"],
        "in outdoor",
    ),
    "running": (["status compressor", "status OWN 0.1", "status 0.4"], ""),
    "stage": (["stage"], "compressor status"),
    "compressor_speed": (["speed compressor", "speed OWN 0.4"], "percent command"),
    "capacity": (["capacity"], "evap chw out power"),
    "condenser_fan_power": (["power|energy fan cond|outdoor", "power|energy cond 0.3"], "in"),
    "fan_speed": (["speed fan cond|outdoor", "speed fan 0.7"], "percent command"),
    "suction_pressure": (
        ["pressure suction|evap", "pressure low 0.1", "pressure compressor in 0.2"],
        "refrig compressor sat",
    ),
    "discharge_pressure": (
        [
            *("pressure discharge|cond", "pressure high 0.1", "pressure compressor out 0.2"),
            *("pressure liquid 1", "pressure cond out refrig 1"),
        ],
        "refrig compressor sat",
    ),
    "evaporating_temp": (
        ["temp sat evap|suction", "temp evap refrig 0.1", "temp evap 0.7"],
        "refrig",
    ),
    "condensing_temp": (
        ["temp sat cond|discharge", "temp cond refrig 0.1", "temp cond 0.7"],
        "refrig",
    ),
    "suction_temp": (
        ["temp suction", "temp compressor in 0.2", "temp evap out refrig 0.4"],
        "refrig compressor",
    ),
    "discharge_temp": (["temp discharge", "temp compressor out 0.2"], "refrig compressor"),
    "liquid_temp": (
        ["temp liquid", "temp cond out refrig 0.1", "temp liquid out 0.45"],
        "refrig cond subcool",
    ),
    "subcooling": (["subcool"], "temp refrig cond liquid"),
    "superheat": (["superheat"], "temp refrig evap suction compressor"),
}
_CHILLER: _Table = {
    "chw_leaving_temp": (
        ["temp chw|evap out|supply", "temp chw low 0.4", "temp water|OWN out|supply 0.3"],
        "water chw evap out supply",
    ),
    "chw_entering_temp": (
        ["temp chw|evap in|return", "temp chw high 0.4", "temp water|OWN in|return 0.3"],
        "water chw evap in return",
    ),
    "chw_setpoint": (
        ["setpoint chw|evap", "setpoint out|supply water|OWN 0.2", "setpoint 0.7"],
        "water chw evap out supply temp",
    ),
    "chw_flow": (
        ["flow chw|evap", "flow 0.6", "flow pump 1"],
        "water chw evap in out supply return",
    ),
    # Supply and return are named from the tower's side, but not by everyone.
    "cw_entering_temp": (
        [
            "temp cw|cond in",
            "temp cw|cond supply 0.1",
            "temp cw|cond low 0.4",
            "temp cw|cond return 1",
        ],
        "water cw cond in supply",
    ),
    "cw_leaving_temp": (
        [
            "temp cw|cond out",
            "temp cw|cond return 0.1",
            "temp cw|cond high 0.4",
            "temp cw|cond supply 1",
        ],
        "water cw cond out return",
    ),
    "cw_flow": (["flow cw|cond"], "water cw cond in out supply return"),
    "oil_temp": (["temp oil sump", "temp oil 0.1"], "compressor"),
    "outdoor_temp": (["temp outdoor", "temp cond air in 0.1"], "air"),
}
_SPLIT: _Table = {
    # The outdoor unit is often called the condenser.
    "power": ([*_CIRCUIT["power"][0], "power|energy cond 0.3"], "in outdoor"),
    "return_air_temp": (["temp return", "temp air in 0.3", "temp zone 1"], "air evap"),
    "return_air_rh": (["rh return", "rh zone 1"], "air percent"),
    "supply_air_temp": (["temp supply", "temp discharge air", "temp air out 0.3"], "air evap"),
    "supply_air_flow": (["flow supply|discharge", "flow air 0.3"], "air"),
    "liquid_temp": ([*_CIRCUIT["liquid_temp"][0], "temp cond out 0.6"], "refrig cond subcool"),
    "cw_entering_temp": (["temp cw|water in|supply 0.2"], "water cond"),
    "cw_leaving_temp": (["temp cw|water out|return 0.2"], "water cond"),
    "outdoor_temp": _CHILLER["outdoor_temp"],
}
_TOWER: _Table = {
    "water_entering_temp": (
        ["temp OWN in|high", "temp OWN return 0.2", "temp in 0.3"],
        "water cw",
    ),
    "water_leaving_temp": (
        ["temp OWN out|low", "temp OWN supply|sump 0.2", "temp out 0.3"],
        "water cw",
    ),
    "water_setpoint": (["setpoint OWN"], "temp water cw out supply"),
    "water_flow": (["flow OWN", "flow 0.5"], "water cw in out"),
    "fan_speed": (
        ["speed OWN", "command|percent fan OWN 0.2", "speed fan 0.2", "command|percent fan 0.4"],
        "fan percent command",
    ),
    "pump_speed": (["speed pump OWN|cw|cond"], "percent command water"),
    "power": (["power|energy OWN", "power|energy fan 0.3"], "fan in"),
    "running": (["status OWN", "status fan 0.4"], "fan"),
}
_WATER_HEATER: _Table = {
    "tank_temp": (["temp tank", "temp layer OWN 0.1", "temp OWN 0.5"], "water high layer"),
    "inlet_temp": (["temp in|low"], "water tank in low"),
    "outlet_temp": (["temp out|supply", "temp high water 0.4"], "water tank high"),
    "ambient_temp": (["temp zone"], "air"),
    "water_flow": (["flow"], "water high low in out"),
    "power": (["power|energy OWN|burner", "power|energy 0.25"], "in burner"),
    "running": (["status OWN|burner", "status 0.4"], "burner"),
}
_PRECOOLER: _Table = {
    "running": (["status OWN", "command OWN 0.3"], "pump valve water split chiller"),
    "water_flow": (["flow OWN"], "water in supply split chiller"),
    "leaving_air_temp": (["temp OWN out", "temp OWN air 0.2"], "air out split chiller"),
    "exhaust_temp": (["temp exhaust cond|OWN", "temp cond air out"], "air split chiller"),
    "exhaust_rh": (["rh exhaust cond|OWN", "rh cond air out"], "air percent split chiller"),
}

_TABLES = {
    "chiller": _WEATHER | _CIRCUIT | _CHILLER,
    "split": _WEATHER | _CIRCUIT | _SPLIT,
    "cooling_tower": _WEATHER | _TOWER,
    "water_heater": _WATER_HEATER,
    "precooler": _WEATHER | _PRECOOLER,
}
OWN_TAGS = {
    "chiller": frozenset(["chiller", "heatpump"]),
    "split": frozenset(["split", "heatpump"]),
    "cooling_tower": frozenset(["tower"]),
    "water_heater": frozenset(["heater", "heatpump"]),
    "precooler": frozenset(["precooler"]),
}
"""The words for a machine of each kind. OWN stands for them above."""
WEATHER = frozenset(_WEATHER)

_ANY_MACHINE = frozenset(["ahu"]).union(*OWN_TAGS.values())
_TOLERATED = {"circuit": 0.0, "loop": 0.4, "total": 0.4}


@dataclass(frozen=True, slots=True)
class _Way:
    kind: str
    point: str
    needs: tuple[frozenset[str], ...]
    allows: frozenset[str]
    cost: float


def _way(kind: str, point: str, text: str, extras: str) -> _Way:
    *words, last = text.replace("OWN", "|".join(OWN_TAGS[kind])).split()
    cost = float(last) if last[0].isdigit() else 0.0
    needs = tuple(frozenset(w.split("|")) for w in (*words, last) if not w[0].isdigit())
    # The weather is the same whichever machine's controller logs it.
    machines = _ANY_MACHINE if point in WEATHER else OWN_TAGS[kind]
    machines |= {"ahu"} if kind == "split" else set()
    return _Way(kind, point, needs, machines.union(extras.split(), _TOLERATED, *needs), cost)


_WAYS = [
    _way(kind, point, text, extras)
    for kind, table in _TABLES.items()
    for point, (ways, extras) in table.items()
    for text in ways
]


@lru_cache(maxsize=2**14)
def points_for(tags: frozenset[str]) -> list[tuple[str, str, float]]:
    """The kind, the point and the cost of each way that these tags fit."""
    # Loggers call the energy of an interval its total.
    tolerated = tags - {"total"} if "energy" in tags else tags
    extra = sum(_TOLERATED.get(tag, 0.0) for tag in tolerated)
    return [
        (way.kind, way.point, way.cost + extra)
        for way in _WAYS
        if tags <= way.allows and all(tags & either for either in way.needs)
    ]
