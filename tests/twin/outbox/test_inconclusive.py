import pytest

from tests.support.outbox import MONDAY_NOON, event, job, types
from tests.twin.outbox.test_history_sender import rows, sink
from twin.core.display import milliseconds, moment
from twin.core.results import AssetReport
from twin.core.windows import DAY_MS, HOUR_MS, MINUTE_MS
from twin.outbox.current import as_of, current_report, current_summaries
from twin.outbox.inconclusive import InconclusiveMonitor
from twin.store.assets import save_report, set_marks
from twin.store.findings import save_findings
from twin.store.outbox.incidents import DataGap, save_data_gap

NOON_MS = milliseconds(MONDAY_NOON)
UNSURE = {"status": "inconclusive", "reason": "It has been off.", "since": MONDAY_NOON}
JUDGED = {
    "reference": "baseline",
    "latest_time": MONDAY_NOON,
    "detection_limits": {"condenser_fouling": 0.2},
}
SHIFT = {"fault": "baseline_shift", "category": "baseline", "recalibrate_from": MONDAY_NOON}


def put(twin, **fields):
    report = AssetReport(kind="chiller", name="ch1", **{"status": "healthy"} | fields)
    with twin.store.write() as db:
        save_report(db, "ch1", report)


def mark(twin, **marks):
    with twin.store.write() as db:
        set_marks(db, "ch1", **marks)


def current(twin):
    with twin.store.read() as db:
        (summary,) = current_summaries(db, twin.site, twin.now_ms, "ch1")
        return summary, current_report(db, summary)


class Plant:
    def __init__(self, twin, receiver):
        self.twin, self.receiver = twin, receiver
        self.restart()

    def restart(self):
        self.monitor = InconclusiveMonitor(self.twin.site)

    def run(self, hours, moving=("heard_ms", "newest_ms", "until_ms"), **report):
        """Returns the types of the alerts of that time."""
        twin, before = self.twin, len(self.receiver.accepted)
        put(twin, **report)
        with twin.store.write() as db:
            for _ in range(hours):
                twin.now_ms += HOUR_MS
                if moving:
                    set_marks(db, "ch1", **dict.fromkeys(moving, twin.now_ms))
                self.monitor.check(db, twin.now_ms)
        twin.deliver()
        return types(self.receiver)[before:]


@pytest.fixture
def plant(bench, receiver):
    return Plant(bench('remind_every = "1 h"'), receiver)


def test_a_day_of_it_is_alerted_once_and_so_is_its_end(plant, receiver):
    assert plant.run(24, **UNSURE) == []
    assert plant.run(1, **UNSURE) == ["status.inconclusive"]
    plant.restart()
    assert plant.run(100, **UNSURE) + plant.run(50, status="learning") + plant.run(24) == []
    assert plant.run(100) == ["status.conclusive"]
    begins, ends = (request.body for request in receiver.accepted)
    assert begins["matter"] == ends["matter"]
    assert begins["status"] == UNSURE | {"since": "2025-06-02T12:00:00Z"}
    assert "since 2025-06-02 12:00" in begins["text"] and "It has been off." in begins["text"]


def test_a_status_that_comes_and_goes_does_not_flap(plant):
    def alternate():
        return [a for _ in range(4) for a in plant.run(20, **UNSURE) + plant.run(20)]

    assert alternate() == []
    assert plant.run(30, **UNSURE) == ["status.inconclusive"]
    assert alternate() == []


@pytest.mark.parametrize("state", ["active", "suspected"])
def test_a_finding_speaks_for_itself(plant, state):
    assert plant.run(100, **UNSURE, findings=[event(**SHIFT, state=state).finding]) == []


def test_silence_has_its_own_alert(plant):
    assert plant.run(1) + plant.run(100, ()) == []
    assert current(plant.twin)[0].status == "inconclusive"


def test_imported_history_raises_none(plant):
    assert plant.run(100, ("newest_ms", "until_ms"), **UNSURE) == []
    assert plant.run(2, **UNSURE) == []
    plant.twin.now_ms += 5 * DAY_MS
    mark(plant.twin, imported_ms=plant.twin.now_ms)
    assert plant.run(2, **UNSURE) == []


def test_an_analysis_that_stays_stopped_is_alerted(plant, receiver):
    plant.run(1)
    mark(plant.twin, problem="It failed.")
    assert plant.run(26, ("heard_ms", "newest_ms")) == ["status.inconclusive"]
    assert "analysis has stopped" in receiver.accepted[0].body["text"]


@pytest.mark.parametrize(("minutes", "status"), [(119, "healthy"), (121, "inconclusive")])
def test_a_stored_healthy_lasts_until_silent_after(bench, minutes, status):
    twin = bench()
    put(twin, **JUDGED)
    mark(twin, heard_ms=NOON_MS, newest_ms=NOON_MS)
    twin.now_ms += minutes * MINUTE_MS
    summary, report = current(twin)
    assert summary.status == report.status == status
    assert report.since == (None if status == "healthy" else MONDAY_NOON)
    assert bool(report.detection_limits) == (status == "healthy")


def test_imported_history_stands_as_of_its_last_reading_until_readings_are_missed(bench):
    twin = bench()
    mark(twin, newest_ms=NOON_MS)
    twin.now_ms += 400 * DAY_MS
    summary, _ = current(twin)
    assert (summary.status, as_of(summary, moment(twin.now_ms))) == ("healthy", MONDAY_NOON)
    with twin.store.write() as db:
        save_data_gap(db, DataGap("key", "plant", twin.now_ms, {"ch1": None}))
    assert (current(twin)[0].status, current(twin)[0].since) == ("inconclusive", MONDAY_NOON)


def test_a_fault_stays_a_fault_and_is_counted_apart_from_the_data(bench):
    twin = bench()
    sensor = event(fault="sensor_fault", title="Sensor fault").finding
    wasteful = event(category="operation", extra_power_kw=7.0).finding
    put(twin, status="fault", findings=[sensor, wasteful, event().finding])
    mark(twin, heard_ms=NOON_MS - DAY_MS)
    summary, report = current(twin)
    assert report.status == "fault" and "No usable reading" in report.reason
    assert summary.categories == {"equipment": 1, "operation": 1, "data": 1}
    assert (summary.headline, summary.extra_power_kw) == ("Condenser fouling", 7)


def test_influxdb_hears_of_a_silent_machine_and_gets_no_old_value_again(bench, receiver, influxdb):
    plant = Plant(bench(sink(influxdb.url)), receiver)
    plant.run(1, **JUDGED)
    for _ in range(2):
        plant.twin.happen(event(asset="ch1", number=plant.twin.now_ms))
        plant.run(1, **JUDGED)
    (limit,) = rows(influxdb, "SELECT level, measure, fault FROM detection_limit")
    assert (limit["level"], limit["measure"]) == (0.2, "heat transfer lost")
    last = "SELECT * FROM machine WHERE asset = 'ch1' ORDER BY time DESC LIMIT 1"
    assert "20 % or more" in rows(influxdb, last)[0]["detection_limits"]
    plant.run(3, (), **JUDGED)
    (machine,) = rows(influxdb, last)
    assert (machine["status"], machine["detection_limits"]) == ("inconclusive", "")
    assert machine["since"] == "2025-06-02T15:00:00+00:00"
    assert {row["category"] for row in rows(influxdb, "SELECT * FROM finding_event")} == {
        "equipment"
    }
    plant.twin.plan(job(category="operation"))
    plant.twin.deliver(HOUR_MS)
    query = "SELECT avoidable_kwh_month, jobs_of_unknown_waste FROM machine WHERE asset = 'ch1'"
    (costs,) = rows(influxdb, query)
    assert (costs["avoidable_kwh_month"], costs["jobs_of_unknown_waste"]) == (None, 1)


def test_the_alert_that_a_fault_has_cleared_gives_its_limit(bench, receiver):
    twin = bench()
    put(twin, **JUDGED)
    twin.happen(event(), event("resolved", resolution="cleared"))
    twin.deliver()
    body = receiver.accepted[1].body
    assert "20 % or more (heat transfer lost) would have shown" in body["text"]
    assert body["category"] == body["finding"]["category"] == "equipment"


@pytest.mark.parametrize("sound", [True, False])
def test_a_shifts_alert_has_the_command_unless_a_data_problem_is_open(bench, receiver, sound):
    twin = bench('remind_every = "1 h"')
    with twin.store.write() as db:
        state = "resolved" if sound else "active"
        save_findings(db, "ch1", [event(number=2, fault="sensor_fault", state=state).finding])
    twin.happen(event(**SHIFT, check="Recalibrate."))
    twin.deliver()
    twin.deliver(DAY_MS)
    (body,) = (request.body for request in receiver.accepted)
    command = f"hvac-twin recalibrate {twin.file} ch1 --from 2025-06-02T12:00:00+00:00"
    assert (
        (command in body["text"])
        == ("recalibrate" in body["text"].lower().replace(str(twin.file), ""))
        == sound
    )
    assert bool(body["finding"]["recalibrate_from"]) == sound
    assert "Cost" not in body["text"] and "Fault" not in body["text"]
