"""Simulated units with circuits, a plant on one meter, and heat pumps."""

from collections.abc import Mapping

from benchmarks.simulated_machines import ASSET
from twin.config.loader import parse_site
from twin.config.site import Site

_PIPES = {"suction_temp": "degC", "discharge_temp": "degC", "liquid_temp": "degC"}
_CIRCUIT = {"suction_pressure": "barg", "discharge_pressure": "barg"} | _PIPES
_THERMISTORS = {"condensing_temp": "degC", "evaporating_temp": "degC"} | _PIPES
_METER = {"power": "kW", "outdoor_temp": "degC"}
_AIR = {"return_air_temp": "degC", "supply_air_temp": "degC"}
_WATER = {"chw_entering_temp": "degC", "chw_leaving_temp": "degC", "chw_flow": "m3/h"}
_CHILLER = 'kind = "chiller"\nrefrigerant = "R410A"\ncondenser = "air"\nrated_capacity = '
_SPLIT = 'kind = "split"\nrefrigerant = "R410A"\nrated_capacity = '

UNITS: dict[str, tuple[str, dict[str, str], dict[str, dict[str, str]]]] = {
    "two-circuit chiller": (
        _CHILLER + '"300 kW"',
        _METER | _WATER,
        dict.fromkeys("AB", _CIRCUIT | {"stage": ""}),
    ),
    "two-circuit rooftop": (
        _SPLIT + '"50 kW"',
        _METER | _AIR | {"return_air_rh": "%"},
        dict.fromkeys("AB", _CIRCUIT | {"running": ""}),
    ),
    "plant": (
        'kind = "chiller"\nrefrigerant = "R134a"\ncompressor = "screw"\nrated_capacity = "1 MW"',
        {"power": "kW", "cw_entering_temp": "degC"} | _WATER,
        {name: {"load_percent": "%"} for name in ("CH1", "CH2")},
    ),
    "ducted heat pump": (_SPLIT + '"12 kW"', _METER | _AIR | _CIRCUIT, {}),
    "inverter heat pump": (
        _SPLIT + '"5 kW"\nexpansion = "electronic"\ncapacity_control = "variable"',
        _METER | _THERMISTORS | {"return_air_temp": "degC", "compressor_speed": "%"},
        {},
    ),
    "air-to-water heat pump": (
        _CHILLER + '"60 kW"\ncompressor = "scroll"\ncapacity_control = "variable"',
        _METER | _WATER | _CIRCUIT | {"compressor_speed": "%", "mode": ""},
        {},
    ),
}
"""Each one's keys, its own points with their units, and those of its circuits."""
HEAT_PUMPS = [name for name in UNITS if name.endswith("heat pump")]


def points_table(place: str, points: Mapping[str, str], prefix: str = "") -> str:
    lines = (f'{n} = {{ from = "{prefix}{n}", unit = "{unit}" }}' for n, unit in points.items())
    return "\n".join([f"[assets.{place}.points]", *lines, ""])


def unit_text(unit: str, keys: str = "") -> str:
    own_keys, points, circuits = UNITS[unit]
    tables = [points_table(f"{ASSET}.circuits.{n}", own, f"{n} ") for n, own in circuits.items()]
    return "\n".join([f"[assets.{ASSET}]", own_keys, keys, points_table(ASSET, points), *tables])


def unit_site(unit: str, keys: str = "") -> Site:
    return parse_site(unit_text(unit, keys))
