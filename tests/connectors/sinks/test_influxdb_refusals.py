"""Against stand-ins for InfluxDB 3 and Cloud: none of these servers can run here."""

from contextlib import closing

import pytest

from connectors.sinks.base import DeliveryError, Record
from connectors.sinks.influxdb import InfluxSettings, to_line
from tests.support.influxdb_stand_ins import PRODUCTS, WriteStandIn
from tests.support.receiver import Receiver

START_MS = 1_767_600_000_000
RECORDS = [
    Record("quantity" if n % 3 else "finding", {"asset": "a"}, {"value": n}, START_MS + n)
    for n in range(600)
]


def malformed(line):
    return "could not parse entire line" if "value=77 " in line or "value=500 " in line else None


def too_old(line):
    return "outside of the retention period" if int(line.split()[-1]) < START_MS + 450 else None


def wrong_type(line):
    return "invalid column type for column 'value'" if line.startswith("finding") else None


def failure(url, records):
    settings = InfluxSettings(kind="influxdb", url=url, database="twin")
    with closing(settings.open()) as sink, pytest.raises(DeliveryError) as caught:
        sink.write(records)
    return caught.value


@pytest.mark.parametrize("product", PRODUCTS)
@pytest.mark.parametrize("cause", [malformed, too_old, wrong_type])
def test_a_refused_line_costs_only_itself_and_few_requests(product, cause):
    lines = list(map(to_line, RECORDS))
    with WriteStandIn(product, cause) as server:
        error = failure(server.url, RECORDS)
    assert server.stored == {line for line in lines if not cause(line)}
    assert server.requests < 40
    assert not error.retry
    assert next(filter(None, map(cause, lines))) in str(error)
    # A partial write names at most 100 lines.
    lost = len(lines) - len(server.stored)
    assert error.lost == (min(lost, 100) if PRODUCTS[product][0] else lost)


@pytest.mark.parametrize("product", ["Dedicated", "Serverless"])
def test_a_batch_wholly_beyond_retention_is_given_up_at_once(product):
    with WriteStandIn(product, too_old) as server:
        error = failure(server.url, RECORDS[:450])
    assert (error.retry, error.lost, server.requests) == (False, 450, 2)


def test_a_server_that_refuses_all_for_no_known_cause_is_not_asked_for_ever(monkeypatch):
    monkeypatch.setattr("connectors.sinks.influxdb_refusals._MOST_REFUSED_REQUESTS", 20)
    with WriteStandIn("no line numbers", lambda _: "no") as server:
        error = failure(server.url, RECORDS)
    assert (error.retry, error.lost, server.requests) == (False, 600, 20)


@pytest.mark.parametrize(
    ("answer", "retry"),
    [
        (413, False),
        ((422, {}, b'{"error":"Update to schema would exceed number of columns"}'), False),
        ((422, {}, b'{"error":"Adding a new database would exceed limit of 5 databases"}'), True),
        ((400, {}, b'{"error":"invalid character in database name"}'), True),
        ((400, {}, b'{"error":"Authorization header was malformed"}'), True),
    ],
)
def test_a_fault_of_the_settings_loses_nothing(answer, retry):
    with Receiver(answer) as receiver:
        assert failure(receiver.url, RECORDS[:1]).retry is retry


def test_an_outage_during_the_search_for_a_bad_line_repeats_the_batch():
    with Receiver((400, {}, b'{"error":"parsing failed"}'), 503) as receiver:
        assert failure(receiver.url, RECORDS[:4]).retry
