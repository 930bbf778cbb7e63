"""Haystack's tags decide what a point is and whose, whatever it is called."""

from connectors.sources.candidates import OfferedPoint, TaggedEntity
from twin.onboarding.proposal import propose
from twin.onboarding.tags import offered_signals


def equip(name, markers, ref=None, **values):
    return TaggedEntity(ref or name, name, frozenset(["equip", *markers.split()]), values)


def point(address, markers, unit, value, *within, name="AV", **values):
    own = TaggedEntity(address, name, frozenset(["point", *markers.split()]), values)
    group = "/".join(one.name for one in reversed(within))
    readings = {"time_ms": [0], "values": [value]}
    return OfferedPoint(name, group, address, unit=unit, tags=[own, *within], **readings)


def proposed(*points):
    assets = propose(offered_signals(points)).assets
    return {a.id: {name: p.match.signal.address for name, p in a.points.items()} for a in assets}


def chiller_points(prefix, machine):
    return [
        point(f"{prefix}kw", "elec power sensor", "kW", 80, machine),
        point(f"{prefix}out", "chilled water leaving temp sensor", "°C", 7, machine),
        point(f"{prefix}in", "chilled water entering temp sensor", "°C", 12, machine),
    ]


def chiller_mapping(prefix):
    names = {"power": "kw", "chw_leaving_temp": "out", "chw_entering_temp": "in"}
    return {name: prefix + end for name, end in names.items()}


def test_machines_of_one_name_stay_apart_and_share_the_weather():
    station = TaggedEntity("w", "Weather", frozenset(["weatherStation"]), {})
    found = proposed(
        *chiller_points("a", equip("North", "chiller", "a")),
        *chiller_points("b", equip("North", "chiller", "b")),
        point("oat", "air temp sensor", "°C", 30, station),
        point("wb", "air wetBulb temp sensor", "°C", 22, station),
    )
    weather = {"outdoor_temp": "oat", "outdoor_wet_bulb": "wb"}
    assert found == {
        "chiller-north": chiller_mapping("a") | weather,
        "chiller-north-2": chiller_mapping("b") | weather,
    }


def test_commands_phases_and_other_equipment_are_left_out_whatever_their_names():
    machine = equip("CH-1", "chiller")
    pump = equip("P-1", "pump motor")
    found = proposed(
        point("phase", "elec power sensor", "kW", 27, machine, name="Power", phase="A"),
        point("pump", "elec power sensor", "kW", 9, pump, machine, name="Power"),
        point("enable", "run cmd", None, 1, machine, name="Status"),
        point("limit", "load cmd", "%", 100, machine, name="Load"),
        point("delta", "chilled water delta temp sensor", "°C", 5, machine, name="CHWST"),
        *chiller_points("a", machine),
        *chiller_points("x", equip("Chiller 2", "chiller absorption")),
        *chiller_points("y", equip("Chiller 3", "ahu chilledWaterCooling")),
        *chiller_points("z", equip("Chiller 4", "chilled water plant")),
    )
    assert found == {"chiller-1": chiller_mapping("a")}


def test_a_part_lends_its_tags_and_an_untagged_point_goes_by_its_name():
    machine = equip("Carrier East", "chiller")
    found = proposed(
        point("akw", "power sensor", "kW", 80, equip("M", "elec meter"), machine),
        point("aout", "temp sensor", "°C", 7, equip("A", "chilled water leaving pipe"), machine),
        point("ain", "", "°C", 12, machine, name="Carrier East CHWRT"),
        point("sc", "temp sensor", "K", 4, machine, name="Subcooling"),
        point("run", "run sensor", None, 1, machine),
        point("load", "load sensor", "%", 60, machine),
    )
    more = {"subcooling": "sc", "running": "run", "load_percent": "load"}
    assert found == {"chiller-carrier-east": chiller_mapping("a") | more}


def test_a_rooftop_unit_and_a_tower():
    unit, tower = equip("RTU-7", "ahu rtu dxCooling"), equip("CT-1", "coolingTower")
    found = proposed(
        point("kw", "elec power sensor", "kW", 8, unit),
        point("dat", "discharge air temp sensor", "°C", 13, unit),
        point("rat", "return air temp sensor", "°C", 24, unit),
        point("fan", "discharge air fan run sensor", None, 1, unit, name="Status"),
        point("sp", "zone air temp occ cooling sp", "°C", 24, unit),
        point("hot", "condenser water entering temp sensor", "°C", 33, tower),
        point("cold", "condenser water leaving temp sensor", "°C", 28, tower),
        point("vfd", "fan speed cmd", "%", 70, tower),
    )
    air = {"supply_air_temp": "dat", "return_air_temp": "rat", "zone_setpoint": "sp"}
    assert found == {
        "split-7": {"power": "kw", **air},
        "tower-1": {"water_entering_temp": "hot", "water_leaving_temp": "cold", "fan_speed": "vfd"},
    }


def test_a_server_without_tags_goes_by_names():
    machine = equip("Chiller 5", "")
    readings = (("kw", "Power", "kW", 80), ("out", "CHWST", "°C", 7), ("in", "CHWRT", "°C", 12))
    found = proposed(*(point(a, "", u, value, machine, name=n) for a, n, u, value in readings))
    assert found == {"chiller-5": chiller_mapping("")}
