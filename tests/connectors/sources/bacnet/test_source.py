import math
import socket
from itertools import pairwise

import pytest
from bacpypes3.basetypes import EngineeringUnits
from bacpypes3.local.binary import BinaryValueObject
from bacpypes3.local.multistate import MultiStateValueObject

from connectors.errors import InputError
from connectors.modes import MODE_CODES, MODE_WORDS
from connectors.sources.bacnet.addresses import ObjectId
from connectors.sources.bacnet.client import UNREADABLE, Refusal
from connectors.sources.bacnet.objects import reading, unit_text
from connectors.sources.companions import stated_unit
from connectors.sources.discovery import survey
from tests.support.bacnet import BacnetDevice, analog_input
from tests.support.parts import wait_for
from tests.support.sources import running
from twin.core.units import Dimension, conflict

LOOPBACK = {"local_address": "127.0.0.1", "requests_per_second": 1000, "timeout": "20 s"}
POWER = analog_input(1, 61.5, "kilowatts", name="kW")
POWER_POINT = 'points.power = { from = "AI:1", unit = "kW" }'


def site(*assets, timeout="20 s", rate=1000):
    tables = [
        f'[assets.ch{n}]\nkind = "chiller"\nsource = "bms"\ndevice = "{device.address}"\n{points}'
        for n, (device, points) in enumerate(assets, 1)
    ]
    return f"""
        [sources.bms]
        kind = "bacnet"
        local_address = "127.0.0.1"
        interval = "1 s"
        timeout = "{timeout}"
        requests_per_second = {rate}
    """ + "\n".join(tables)


def test_values_flags_units_and_missing_objects():
    objects = [
        POWER,
        analog_input(2, 6.5, reliability="open-loop"),
        analog_input(3, 12.0, outOfService=True),
        analog_input(4, 85.0, "degrees-fahrenheit"),
        analog_input(5, 35.0, eventState="high-limit"),
        analog_input(6, 120.0, "pounds-force-per-square-inch"),
        (
            BinaryValueObject,
            {"objectIdentifier": "binary-value,1", "objectName": "on", "presentValue": "active"},
        ),
    ]
    points = f"""{POWER_POINT}
        points.chw_leaving_temp = {{ from = "analog-input:2", unit = "degC" }}
        points.chw_entering_temp = {{ from = "analogInput,3", unit = "degC" }}
        points.cw_entering_temp = {{ from = "AI4", unit = "degC" }}
        points.cw_leaving_temp = {{ from = "AI 5", unit = "degC" }}
        points.discharge_pressure = {{ from = "AI:6", unit = "psig" }}
        points.oil_temp = {{ from = "AI:99", unit = "degC" }}
        points.running = {{ from = "BV:1" }}
    """
    with (
        BacnetDevice(objects) as device,
        running(site((device, 'refrigerant = "R134a"\n' + points))) as twin,
    ):
        values = twin.wait_for_rows(2)[1].values
        good = {name: value for name, value in values.items() if not math.isnan(value)}
        assert good == {
            "power": 61.5,
            "cw_leaving_temp": 35,
            "discharge_pressure": 120,
            "running": 1,
        }
        assert [rejection.reason for rejection in twin.rejections] == [
            "ch1.chw_leaving_temp (analog-input:2): the device flags it as faulty",
            "ch1.chw_entering_temp (analogInput,3): the device flags it as out of service",
            'ch1.cw_entering_temp (AI4): its values are in "degF", but the site file says "degC"',
            "ch1.oil_temp (AI:99): the device answers unknown-object",
        ]
        assert twin.wait_for_detail("faulty").connected

        device.set("AI 2", reliability="no-fault-detected")
        wait_for(lambda: twin.rows[-1].values["chw_leaving_temp"] == 6.5, "the mended sensor")
        assert "faulty" not in twin.source.health().detail
    assert {kind for _, kind in device.requests} == {"ReadPropertyMultipleRequest"}


@pytest.mark.parametrize(
    "quirks",
    [{"max_apdu": 206}, {"max_apdu": 206, "drops_long_replies": True}, {"reads_multiple": False}],
    ids=["aborts", "drops", "one at a time"],
)
def test_a_small_controller_without_segmentation(quirks):
    with BacnetDevice([analog_input(n, n, "kilowatts") for n in range(60)], **quirks) as device:
        assets = [(device, POWER_POINT.replace("AI:1", f"AI:{n}")) for n in range(60)]
        timeout = "0.5 s" if device.drops_long_replies else "20 s"
        with running(site(*assets, timeout=timeout)) as twin:
            rows = twin.wait_for_rows(60)
            assert [row.values["power"] for row in rows[:60]] == list(range(60))
    assert device.overflows or not device.reads_multiple


def multi_state(instance, state, texts):
    return MultiStateValueObject, {
        "objectIdentifier": f"multi-state-value,{instance}",
        "objectName": f"MSV {instance}",
        "presentValue": state,
        "numberOfStates": len(texts) or 4,
        **({"stateText": texts} if texts else {}),
    }


def test_a_mode_or_a_run_status_is_read_by_its_state_s_text_unless_the_numbers_are_explained():
    modes = ["Off", "Cooling Mode", "HVAC_HEAT", "Not cooling"]
    many = [f"Step {n}" for n in range(1, 14)]
    cases = [
        ("mode", "", 1, modes, 0),
        ("mode", "", 2, modes, MODE_WORDS["cool"]),
        ("mode", "", 3, modes, MODE_WORDS["heat"]),
        ("mode", "", 4, modes, 4),
        ("mode", "", 3, [], 3),
        ("mode", "", int(MODE_CODES["heating"]), many, 1),
        ("mode", ", heating = [3]", 3, modes, 3),
        ("running", "", 1, ["Stopped", "Running"], 0),
        ("running", ", offset = -1", 1, ["Stopped", "Running"], 1),
        ("stage", "", 1, ["Off", "Low", "High"], 1),
    ]
    objects = [multi_state(n, state, texts) for n, (_, _, state, texts, _) in enumerate(cases)]
    with BacnetDevice([POWER, *objects]) as device:
        assets = [
            (device, f'{POWER_POINT}\npoints.{name} = {{ from = "MSV:{n}"{keys} }}')
            for n, (name, keys, *_) in enumerate(cases)
        ]
        with running(site(*assets)) as twin:
            rows = twin.wait_for_rows(len(cases))
        offered = survey(f"bacnet://{device.address}", keys=LOOPBACK).candidates
    read = [row.values[name] for row, (name, *_) in zip(rows, cases, strict=False)]
    assert read == [expected for *_, expected in cases]
    assert [point.values[0] for point in offered[1:6]] == read[:5]


def test_a_device_behind_a_router():
    with BacnetDevice([POWER], routed=True) as device, running(site((device, POWER_POINT))) as twin:
        assert twin.wait_for_rows(1)[0].values == {"power": 61.5}


def test_devices_with_one_network_and_station_behind_two_routers_get_their_own_values():
    with (
        BacnetDevice([POWER], routed=True) as one,
        BacnetDevice([analog_input(1, 99.0, "kilowatts")], routed=True) as other,
        running(site((one, POWER_POINT), (other, POWER_POINT))) as twin,
    ):
        rows = twin.wait_for_rows(4)
    assert {(row.asset, row.values["power"]) for row in rows} == {("ch1", 61.5), ("ch2", 99)}


def test_an_object_that_silences_a_request_costs_only_its_own_point():
    points = f'{POWER_POINT}\npoints.oil_temp = {{ from = "AI:2", unit = "degC" }}'
    with BacnetDevice([POWER, analog_input(2, 50.0)]) as device:
        device.ignored.add("analog-input,2")
        with running(site((device, points), timeout="0.1 s")) as twin:
            wait_for(lambda: any(row.values["power"] == 61.5 for row in twin.rows), "the power")
            assert twin.wait_for_detail("(AI:2): the device answers nothing").connected
    assert all(math.isnan(row.values["oil_temp"]) for row in twin.rows)


@pytest.mark.parametrize(
    ("flags", "outcome"),
    [
        (1, 5.0),
        (Refusal("unknown-property"), 5.0),
        (2, "the device flags it as faulty"),
        *[(odd, "its status flags cannot be understood") for odd in (64, "x", [0], UNREADABLE)],
    ],
)
def test_status_flags_of_another_type(flags, outcome):
    assert reading(ObjectId("analog-input", 1), 5.0, flags) == outcome


@pytest.mark.parametrize(
    ("declared", "dimension", "same", "others"),
    [
        ("barg", "PRESSURE", "bars", "millibars hectopascals inches-of-water inches-of-mercury"),
        ("kPaa", "PRESSURE", "kilopascals", "millimeters-of-water centimeters-of-mercury ohms"),
        ("gpm", "WATER_FLOW", "us-gallons-per-minute", "imperial-gallons-per-minute"),
        ("igpm", "WATER_FLOW", "imperial-gallons-per-minute", "us-gallons-per-hour"),
        ("L/min", "WATER_FLOW", "kilograms-per-minute", "pounds-mass-per-hour tons-per-hour"),
        ("L/s", "WATER_FLOW", "liters-per-second", "cubic-feet-per-second cubic-meters-per-day"),
        ("kW", "POWER", "kilovolt-amperes", "milliwatts joules-per-hours kilojoules therms"),
        ("A", "CURRENT", "amperes", "milliamperes millivolts"),
        ("degC", "TEMPERATURE", "degrees-celsius", "ohms kilohms meters-per-second"),
    ],
)
def test_rare_engineering_units_are_held_against_the_site_file(declared, dimension, same, others):
    def conflict_with(name):
        return conflict(declared, unit_text(EngineeringUnits(name)), Dimension[dimension])

    assert conflict_with(same) is None
    assert [name for name in others.split() if not conflict_with(name)] == []


def test_unit_numbers_in_json_mean_what_they_do_on_the_wire():
    stated = {number: stated_unit(float(number), bacnet=True) for number in range(256)}
    differing = {n: unit for n, unit in stated.items() if unit and unit != unit_text(n)}
    assert sum(map(bool, stated.values())) > 30
    assert {str(EngineeringUnits(n)): unit for n, unit in differing.items()} == {
        "milliamperes": "mA",
        "hectopascals": "hPa",
    }


def test_a_device_goes_silent_and_returns():
    with (
        BacnetDevice([POWER]) as device,
        running(site((device, POWER_POINT), timeout="0.3 s")) as twin,
    ):
        twin.wait_for_rows(1)
        device.silent = True
        assert not twin.wait_for_detail(f"{device.address}: no answer within 0.3 s").connected
        wait_for(lambda: math.isnan(twin.rows[-1].values["power"]), "the value to be withdrawn")
        device.set("kW", presentValue=70.0)
        device.silent = False
        wait_for(lambda: twin.rows[-1].values["power"] == 70, "the device's return")
        wait_for(lambda: twin.source.health() == (True, ""), "a clean bill of health")


def test_a_dead_device_delays_no_other():
    with BacnetDevice([POWER]) as dead, BacnetDevice([POWER]) as living:
        dead.silent = True
        with running(site((dead, POWER_POINT), (living, POWER_POINT), timeout="60 s")) as twin:
            assert {row.asset for row in twin.wait_for_rows(3)} == {"ch2"}
            assert len(dead.requests) == 1  # its first request is still waiting


def test_requests_keep_to_the_rate():
    with BacnetDevice([POWER], reads_multiple=False) as device:
        with running(site((device, POWER_POINT), rate=2)) as twin:
            twin.wait_for_rows(1)
        # Four requests take three gaps. Load can only delay the first one's arrival.
        gaps = [later[0] - earlier[0] for earlier, later in pairwise(device.requests)]
        assert len(gaps) >= 3
        assert sum(gaps) > 0.75


def test_a_taken_local_address_stops_the_start():
    with BacnetDevice([POWER]) as device, socket.socket(type=socket.SOCK_DGRAM) as other:
        other.bind(("127.0.0.1", 0))
        taken = f'local_address = "127.0.0.1:{other.getsockname()[1]}"'
        text = site((device, POWER_POINT)).replace('local_address = "127.0.0.1"', taken)
        with pytest.raises(InputError, match=r"local_address .* in use"), running(text):
            pass


def test_survey_lists_a_small_controller():
    objects = [
        analog_input(0, 44.0, "degrees-fahrenheit", "CHWST", description="Leaving water"),
        analog_input(1, 0.0, "no-units", reliability="no-sensor"),
        *(analog_input(n, n) for n in range(2, 70)),
    ]
    with BacnetDevice(objects, max_apdu=206) as device:
        found = survey(f"bacnet://{device.address}", keys=LOOPBACK)
    assert found.source == {"kind": "bacnet", **LOOPBACK}
    assert [c.address for c in found.candidates] == [f"analog-input:{n}" for n in range(70)]
    first, second = found.candidates[:2]
    assert (first.name, first.description, first.group) == ("CHWST", "Leaving water", "Chiller 1")
    assert (first.unit, first.values, first.asset_keys) == (
        "degF",
        [44],
        {"device": device.address},
    )
    assert second.unit is None
    assert math.isnan(second.values[0])


@pytest.mark.parametrize("instance", ["", "/1200"])
def test_survey_behind_a_router(instance):
    with BacnetDevice([POWER], routed=True) as device:
        (point,) = survey(f"bacnet://{device.address}{instance}", keys=LOOPBACK).candidates
    assert point.asset_keys == {"device": device.address}


def test_survey_of_a_silent_device_says_so():
    with BacnetDevice([POWER]) as device:
        device.silent = True
        with pytest.raises(InputError, match=r"no answer within 0\.1 s"):
            survey(f"bacnet://{device.address}", keys={**LOOPBACK, "timeout": "0.1 s"})
