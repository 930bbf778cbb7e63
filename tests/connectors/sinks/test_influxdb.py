"""Against a real 1.x server. For 2.x and 3.x a receiver plays their documented answers."""

import itertools
import logging
import math

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from pydantic import ValidationError

from connectors.sinks.base import DeliveryError, Record
from connectors.sinks.influxdb import InfluxSettings
from tests.support.influxdb import InfluxDB
from tests.support.parts import closed_port
from tests.support.receiver import HANG, Receiver

TIME_MS = 1_767_600_000_123
READING = Record("reading", {"asset": "a"}, {"value": 1.5}, TIME_MS)
_tables = (f"names{number}" for number in itertools.count())


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with InfluxDB(tmp_path_factory.mktemp("influxdb")) as server:
        yield server


def sink(url, **keys):
    return InfluxSettings.model_validate(
        {"kind": "influxdb", "url": url, "database": "twin", **keys}
    ).open()


def rows(server, table, database="twin"):
    series = server.query(f'SELECT * FROM "{table}"', database)
    return [dict(zip(s["columns"], row, strict=True)) for s in series for row in s["values"]]


def failure(target, records=(READING,)):
    with pytest.raises(DeliveryError) as caught:
        target.write(records)
    return caught.value


def test_the_database_is_created_and_a_replay_adds_nothing(server):
    target = sink(server.url, database="plant's; east")
    target.write([READING])
    target.write([READING])
    assert rows(server, "reading", "plant's; east") == [
        {"time": TIME_MS, "asset": "a", "value": 1.5}
    ]


def test_whole_numbers_gaps_and_empty_tags_do_no_harm(server):
    values = [21, 21.5, math.nan, math.inf, 1e-45, 1e300]
    target = sink(server.url)
    for step, value in enumerate(values):
        target.write([Record("numbers", {"unit": ""}, {"value": value}, TIME_MS + step)])
    assert [row["value"] for row in rows(server, "numbers")] == [21, 21.5, 1e-45, 1e300]


@given(name=st.text("a é\"',=\\\n\r\t<>#/", min_size=1, max_size=8))
@example(name='x" 1\nreading,asset=b value=2')
def test_any_name_stays_one_text(server, name):
    table = next(_tables)
    sink(server.url).write(
        [Record(table, {"asset": name}, {"text": name}, TIME_MS + step) for step in range(2)]
    )
    shown = name.translate(str.maketrans("\n\r\t", "␊␍␉"))
    assert [(row["asset"], row["text"]) for row in rows(server, table)] == 2 * [
        (shown.replace("\\", "⧵"), shown)
    ]


def test_a_partial_write_keeps_the_rest_and_is_not_retried(server):
    target = sink(server.url)
    target.write([Record("mixed", {}, {"value": "text"}, TIME_MS)])
    records = [Record(table, {}, {"value": 1}, TIME_MS + 1) for table in ("mixed", "kept")]
    error = failure(target, records)
    assert not error.retry
    assert "field type conflict" in str(error)
    assert len(rows(server, "kept")) == 1


def test_passwords_work_and_a_database_that_cannot_be_created_is_named(tmp_path, monkeypatch):
    with InfluxDB(tmp_path) as guarded:
        guarded.query("CREATE USER root WITH PASSWORD 'hunter1' WITH ALL PRIVILEGES")
        guarded.query("CREATE USER twin WITH PASSWORD 'hunter2'")
        guarded.query("CREATE DATABASE twin")
        guarded.query("GRANT WRITE ON twin TO twin")
    monkeypatch.setenv("INFLUXDB_HTTP_AUTH_ENABLED", "true")
    with guarded:
        sink(guarded.url, username="twin", password="hunter2").write([READING])
        wrong = failure(sink(guarded.url, username="twin", password="hunter3"))
        absent = failure(sink(guarded.url, database="other", username="twin", password="hunter2"))
    assert wrong.retry and "401" in str(wrong)
    assert absent.retry and '"other" does not exist' in str(absent)


def test_a_token_travels_in_its_header_only(caplog, authority):
    caplog.set_level(logging.DEBUG)
    context, ca_file = authority
    refusal = (401, {}, b'{"code":"unauthorized","message":"hunter2 is not a token"}')
    with Receiver(204, refusal, tls=context) as receiver:
        assert "not trusted" in str(failure(sink(receiver.url)))
        target = sink(receiver.url, token="hunter2", ca_file=ca_file)
        target.write([READING])
        error = failure(target)
    request = receiver.requests[0]
    assert request.path == "/write?db=twin&precision=ms"
    assert request.headers["authorization"] == "Token hunter2"
    assert "is not a token" in str(error)
    assert "hunter2" not in str(error) + caplog.text


@pytest.mark.parametrize(
    ("answer", "retry"),
    [
        ((422, {}, b'{"message":"points beyond retention policy dropped=1"}'), False),
        ((400, {}, b'{"error":"partial write of line protocol occurred"}'), False),
        ((400, {}, b"Client sent an HTTP request to an HTTPS server."), True),
        ((200, {}, b"<html>Sign in</html>"), True),
        ((404, {}, b'{"code":"not found","message":"no dbrp mapping found"}'), True),
        (HANG, True),
    ],
)
def test_only_refused_lines_are_given_up(answer, retry):
    with Receiver(answer) as receiver:
        timeout = "1 s" if answer == HANG else "60 s"
        assert failure(sink(receiver.url, timeout=timeout)).retry is retry


def test_a_query_error_under_status_200_is_seen():
    absent = (404, {}, b'{"error":"database not found: \\"twin\\""}')
    with Receiver(absent, (200, {}, b'{"results":[{"error":"not implemented"}]}')) as receiver:
        assert "not implemented" in str(failure(sink(receiver.url)))


def test_retry_after_is_passed_on_and_a_large_batch_is_halved():
    records = [READING._replace(time_ms=TIME_MS + step) for step in range(4)]
    with Receiver((429, {"retry-after": "7"}, b""), 413, 204, 204) as receiver:
        assert failure(sink(receiver.url)).retry_after_s == 7
        sink(receiver.url).write(records)
    assert [len(request.content.splitlines()) for request in receiver.accepted] == [2, 2]


def test_a_server_that_is_down_is_tried_again():
    error = failure(sink(f"http://127.0.0.1:{closed_port()}"))
    assert error.retry and "refused" in str(error)


@pytest.mark.parametrize(
    "keys",
    [
        {"url": "http://me:hunter2@127.0.0.1"},
        {"url": "127.0.0.1:8086"},
        {"password": "hunter2"},
        {"token": "hunter2", "username": "me", "password": "hunter2"},
        {"database": 'a"; DROP DATABASE "b'},
    ],
)
def test_bad_settings_are_refused(keys):
    with pytest.raises(ValidationError) as caught:
        sink(**{"url": "http://127.0.0.1", **keys})
    assert "hunter2" not in str(caught.value)
