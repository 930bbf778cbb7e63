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

    def read(*arguments, **keywords):
        settings = InfluxSettings(kind="influxdb", url=server.url, database=name)
        with InfluxHistory(settings) as source:
            return list(source.read(*arguments, **keywords))

    def write(lines):
        body = "\n".join(f"{line} {START_MS * 10**6 + round(at * 10**6)}" for line, at in lines)
        reply = httpx.post(
            f"{server.url}/write", params={"db": name}, content=body, trust_env=False, timeout=60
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
