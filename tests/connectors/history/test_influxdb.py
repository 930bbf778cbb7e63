import threading
from contextlib import closing
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from connectors.errors import InputError
from connectors.history import influxdb as history
from connectors.history.influxdb import InfluxHistory, Selection
from connectors.history.influxql import Database, identifier, tag_is
from connectors.sinks.influxdb import InfluxSettings
from tests.support.influxdb import InfluxDB
from tests.support.influxdb_stand_ins import CoreQueryStandIn

START_MS = 1_767_600_000_000


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with InfluxDB(tmp_path_factory.mktemp("influxdb")) as server:
        yield server


@pytest.fixture
def database(server, request):
    """Writes (line, milliseconds after the start) pairs, and returns a function that reads."""
    name = request.node.name[:40]
    server.query(f'CREATE DATABASE "{name}"')

    def read(*arguments, url=server.url, policy=None, **keywords):
        settings = InfluxSettings(kind="influxdb", url=url, database=name, retention_policy=policy)
        with InfluxHistory(settings) as source:
            return list(source.read(*arguments, **keywords))

    def write(lines, policy=""):
        if policy:
            server.query(f'CREATE RETENTION POLICY {policy} ON "{name}" DURATION INF REPLICATION 1')
        body = "\n".join(f"{line} {START_MS * 10**6 + round(at * 10**6)}" for line, at in lines)
        reply = httpx.post(
            f"{server.url}/write",
            params={"db": name, "rp": policy},
            content=body,
            trust_env=False,
            timeout=60,
        )
        assert reply.status_code == 204, reply.text
        return read

    return write


def values(chunks, address):
    return np.concatenate([chunk.series[address].values for chunk in chunks]).tolist()


def test_fields_measurements_and_tag_values_are_all_found(database):
    read = database(
        [
            ('chiller kW=61.5,starts=3i,on=true,mode="off",text="44.2 °F"', 0),
            ("CHWST value=6.5", 0),
            ('°C,domain=sensor,entity_id=oil value=50,icon_str="x"', 0),
            ("°C,domain=sensor,entity_id=other value=1", 0),
            ("meter kW2=4", 0),
        ]
    )
    wanted = {"kW": 61.5, "starts": 3, "on": 1, "mode": 0, "text": 44.2}
    wanted |= {"CHWST": 6.5, "oil": 50, "meter.kW2": 4, "KW2": 4}
    (chunk,) = read([*wanted, "absent"])
    assert {name: series.values.item() for name, series in chunk.series.items()} == wanted
    assert {name: s.unit for name, s in chunk.series.items() if s.unit} == {
        "oil": "°C",
        "text": "°F",
    }
    assert chunk.series["kW"].time_ms.tolist() == [START_MS]
    (note,) = chunk.notes
    assert 'no readings of "absent"' in note


def test_chunks_are_bounded_in_order_and_complete(database, monkeypatch):
    monkeypatch.setattr(history, "PAGE_ROWS", 40)
    fast = [(f"a fast={n}" + (f",rare={n}" if n % 90 == 0 else ""), 10 * n) for n in range(300)]
    slow = [(f"b slow={n}", 35 * n - 200) for n in range(100)]
    read = database([*fast, *slow, ("a fast=-1", 390.5)])
    chunks = read(["fast", "slow", "rare"])
    assert values(chunks, "fast") == list(range(300))
    assert values(chunks, "slow") == list(range(100))
    assert values(chunks, "rare") == [0, 90, 180, 270]
    assert max(len(series.values) for chunk in chunks for series in chunk.series.values()) == 40
    times = [np.sort(np.concatenate([s.time_ms for s in c.series.values()])) for c in chunks]
    assert (np.diff(np.concatenate(times)) >= 0).all()
    assert values(read(["fast"], None, START_MS + 100, START_MS + 130), "fast") == [10, 11, 12]


def test_two_machines_are_never_mixed(database):
    read = database(
        [
            ("chiller,site=a,equip=ch1 kW=1", 0),
            ("chiller,site=a,equip=ch2 kW=2", 5),
            ("pump kW=3", 0),
        ]
    )
    with pytest.raises(InputError, match='--measurement: "chiller", "pump"'):
        read(["kW"])
    with pytest.raises(InputError, match='--tag: "equip=ch1", "equip=ch2"'):
        read(["kW"], Selection("chiller"))
    assert values(read(["kW"], Selection(tags={"equip": "ch2"})), "kW") == [2]
    with pytest.raises(InputError, match=r'no readings of "kW".* It has "chiller.kW", "pump.kW"'):
        read(["kW"], Selection(tags={"equip": "ch3"}))


def test_history_outside_the_default_retention_policy_is_found(database):
    read = database([("chiller kW=1", 0), ("sensor,name=oil value=50", 0)], "year")
    for policy in (None, "year"):
        chunks = read(["kW", "oil"], policy=policy)
        assert (values(chunks, "kW"), values(chunks, "oil")) == ([1], [50])
    assert read(["kW"])[0].notes == ['Readings were taken from the retention policy "year".']
    with pytest.raises(InputError, match="yaer"):
        read(["kW"], policy="yaer")

    database([("chiller kW=2", 0)], "decade")
    with pytest.raises(InputError, match='--retention-policy: "year", "decade"'):
        read(["kW"])
    database([("chiller kW=3", 0)])
    (chunk,) = read(["kW"])
    assert values([chunk], "kW") == [3]
    assert '"year" has readings of the same name' in chunk.notes[0]


def test_flags_and_units_that_are_stored_beside_a_value_are_honoured(database):
    good, bad = "The operation succeeded. StatusGood (0x0)", "StatusBadTimeout (0x800A0000)"
    read = database(
        [
            *[(f'opcua lwt={n},Quality="{q}"', n) for n, q in enumerate([good, bad, good])],
            *[(f"oil,quality={q} value={n}", n) for n, q in enumerate(["good", "odd", "good"])],
            *[(f'plc kW={n},kW_quality={q},kW_unit="W"', n) for n, q in enumerate([192, 0, 192])],
            *[(f'mixed value=1,unit="{unit}"', n) for n, unit in enumerate(["degC", "degF"])],
        ]
    )
    (chunk,) = read(["lwt", "oil", "kW"])
    for series in chunk.series.values():
        np.testing.assert_array_equal(series.values, [0, np.nan, 2])
    assert chunk.series["kW"].unit == "W"
    assert len(chunk.notes) == 3
    assert '"oil" are left out where "quality" is "odd", which the twin does not' in chunk.notes[1]
    with pytest.raises(InputError, match='both "degC" and "degF"'):
        read(["mixed"])


def test_a_stand_in_for_3_core_is_read_in_periods_that_it_allows(server, database):
    times = [600_000 * n for n in range(1000)]
    lines = [(f"sensor,name=oil value={n}", at) for n, at in enumerate(times)]
    read = database([*lines, *((f"chiller,equip=a kW={n}", at) for n, at in enumerate(times))])
    with CoreQueryStandIn(server, [START_MS + at for at in times]) as core:
        chunks = read(["kW", "oil"], url=core.url, policy="autogen")
        assert values(chunks, "kW") == values(chunks, "oil") == list(range(1000))
        assert core.refused > 0 and core.queries < 200

        database([("chiller,equip=b kW=5", times[-1])])
        with pytest.raises(InputError, match="2 series"):
            read(["kW"], url=core.url)


def test_names_stay_text(database):
    read = database([(r"""it's\ "odd",the\ "tag"=O'Brien\,\ x;-- a\ "b";=1,other=2""", 0)])
    selection = Selection('it\'s "odd"', {'the "tag"': "O'Brien, x;--"})
    assert values(read(['a "b";'], selection), 'a "b";') == [1]
    with pytest.raises(InputError, match="no readings"):
        read(["other"], Selection(tags={'the "tag"': "x' OR 'a' = 'a"}))


@pytest.fixture(scope="module")
def one_reading(server):
    server.query("CREATE DATABASE names")
    httpx.post(f"{server.url}/write?db=names", content="m v=1 1", trust_env=False, timeout=60)
    settings = InfluxSettings(kind="influxdb", url=server.url, database="names")
    with closing(Database(settings)) as database:
        yield database


@given(st.text(st.sampled_from("\"'\\;\n -/*$aé"), min_size=1, max_size=12))
def test_the_server_reads_any_name_as_it_was_meant(one_reading, name):
    statement = f"SELECT v AS {identifier(name)} FROM m WHERE {tag_is(name, name)} OR v = 1"
    assert one_reading.query(statement)[0]["columns"] == ["time", name]


def test_a_missing_database_is_named(server):
    settings = InfluxSettings(kind="influxdb", url=server.url, database="nowhere")
    with InfluxHistory(settings) as source, pytest.raises(InputError, match='database "nowhere"'):
        list(source.read(["kW"]))


class Refusing(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(401)
        self.end_headers()
        self.wfile.write(f'{{"message": "bad {self.headers["Authorization"]}"}}'.encode())

    def log_message(self, *_):
        pass


@pytest.mark.parametrize(
    ("keys", "scheme"),
    [({"token": "s3cret"}, "Token"), ({"username": "u", "password": "s3cret"}, "Basic")],
)
def test_a_refusal_that_quotes_the_secret_is_shown_without_it(keys, scheme):
    with HTTPServer(("127.0.0.1", 0), Refusing) as server:
        threading.Thread(target=server.handle_request, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}"
        settings = InfluxSettings(kind="influxdb", url=url, database="bms", **keys)
        words = f'HTTP 401 Unauthorized: "bad {scheme} …"'
        with InfluxHistory(settings) as source, pytest.raises(InputError, match=words):
            list(source.read(["kW"]))
