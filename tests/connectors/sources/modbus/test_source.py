import math

import pytest

from connectors.sources.modbus import source
from tests.support.modbus import ModbusServer
from tests.support.parts import wait_for
from tests.support.sources import running

POWER = 'points.power = { from = "holding:0", unit = "kW" }'


def site(server, *assets, keys='timeout = "20 s"'):
    tables = [
        f'[assets.ch{n}]\nkind = "chiller"\nsource = "bus"\ndevice = "{server.address}"\n{points}'
        for n, points in enumerate(assets, 1)
    ]
    source = f'[sources.bus]\nkind = "modbus"\ninterval = "1 s"\n{keys}\n'
    return source + "\n".join(tables)


def test_types_word_order_bits_and_gaps_in_the_map():
    holding = {
        0: [0x4276, 0x0000],  # 61.5
        2: [0x0000, 0x4148],  # 12.5, low word first
        10: [0xFFFB, 0x8000, 0b100],
        20: [0x0001, 0x0000],
    }
    points = """
        type = "float32"
        points.power = { from = "40001", unit = "kW" }
        points.chw_entering_temp = { from = "holding:2", unit = "degC", word_order = "little" }
        points.cw_entering_temp = { from = "holding:2", unit = "degC" }
        points.chw_leaving_temp = { from = "holding:10", unit = "degC", type = "int16" }
        points.oil_temp = { from = "holding:11", unit = "degC", type = "int16" }
        points.running = { from = "holding:12", bit = 2 }
        points.suction_temp = { from = "holding:15", unit = "degC" }
        points.chw_flow = { from = "holding:0x14", unit = "L/h", type = "uint32" }
        points.cw_flow = { from = "300008", unit = "L/s", type = "uint16" }
        points.stage = { from = "coil:1" }
    """
    with (
        ModbusServer(holding, inputs={7: [40_000]}, bits=[False, True]) as server,
        running(site(server, points, keys="requests_per_second = 1000\ntimeout = '20 s'")) as twin,
    ):
        first, second = twin.wait_for_rows(2)[:2]
    for row in (first, second):
        assert {name: value for name, value in row.values.items() if not math.isnan(value)} == {
            "power": 61.5,
            "chw_entering_temp": 12.5,
            "chw_leaving_temp": -5,
            "running": 1,
            "chw_flow": 65_536,
            "cw_flow": 40_000,
            "stage": 1,
        }
    swapped, absent, unmapped = (rejection.reason for rejection in twin.rejections)
    assert swapped.startswith("ch1.cw_entering_temp") and 'word_order = "little"' in swapped
    assert absent.startswith("ch1.oil_temp") and "missing value" in absent
    assert unmapped.startswith("ch1.suction_temp") and "no such register" in unmapped
    assert {function for _, _, function in server.requests} == {1, 3, 4}


def test_neighbouring_registers_share_a_request():
    assets = [POWER.replace("holding:0", f"holding:{2 * n}") for n in range(100)]
    with ModbusServer({0: range(200)}) as server:
        text = site(server, *assets).replace('"1 s"', '"1 h"')
        with running(text) as twin:
            assert [row.values["power"] for row in twin.wait_for_rows(100)] == [*range(0, 200, 2)]
    assert len(server.requests) == 2


def test_a_dead_device_delays_no_other_behind_the_same_gateway():
    with ModbusServer({0: [61]}, device_ids=(1, 2)) as server:
        server.silent.add(1)
        text = site(server, POWER, f"device_id = 2\n{POWER}", keys='timeout = "60 s"')
        with running(text) as twin:
            assert {row.asset for row in twin.wait_for_rows(3)} == {"ch2"}
            assert [device_id for _, device_id, _ in server.requests].count(1) == 1


@pytest.fixture
def short_start_up(monkeypatch):
    monkeypatch.setattr(source, "_START_UP_S", 0.1)


@pytest.mark.parametrize("refusal", [1, 4, None])
def test_a_gap_costs_only_the_points_in_it_however_the_device_refuses(refusal, short_start_up):
    offsets = [0, 2, 3, 9, 12]
    assets = [POWER.replace("holding:0", f"holding:{offset}") for offset in offsets]
    keys = f'requests_per_second = 1000\ntimeout = "{20 if refusal else 0.15} s"'
    with ModbusServer({2: [2, 3], 12: [12]}) as server:
        server.refusal = refusal
        with running(site(server, *assets, keys=keys)) as twin:

            def values():
                return {row.asset: row.values["power"] for row in twin.rows[-5:]}

            wait_for(lambda: [v for v in values().values() if v > 0] == [2, 3, 12], "the values")
            assert twin.wait_for_detail("ch1.power (holding:0): the device").connected
    assert math.isnan(values()["ch1"]) and math.isnan(values()["ch4"])


def test_a_device_that_needs_a_second_after_connecting_is_read():
    with ModbusServer({0: [61]}) as server:
        server.start_up_s = 1
        with running(site(server, POWER, keys='timeout = "0.3 s"')) as twin:
            assert twin.wait_for_rows(1)[0].values == {"power": 61}


def test_a_longer_wait_after_connecting_can_be_set(short_start_up):
    with ModbusServer({0: [61]}) as server:
        server.start_up_s = 0.2
        with running(site(server, POWER, keys='connect_delay = "0.6 s"')) as twin:
            assert twin.wait_for_rows(1)[0].values == {"power": 61}
    assert not twin.rejections


def test_a_device_goes_silent_is_switched_off_and_returns(short_start_up):
    with (
        ModbusServer({0: [61]}) as server,
        running(site(server, POWER, keys='timeout = "0.3 s"')) as twin,
    ):
        twin.wait_for_rows(1)
        server.silent.add(1)
        assert not twin.wait_for_detail("no answer within 0.3 s").connected
        wait_for(lambda: math.isnan(twin.rows[-1].values["power"]), "the value to be withdrawn")
        server.call(server.close())
        twin.wait_for_detail("cannot connect")
        server.silent.clear()
        server.call(server.open())
        wait_for(lambda: twin.rows[-1].values["power"] == 61, "the device's return")
        wait_for(lambda: twin.source.health() == (True, ""), "a clean bill of health")
