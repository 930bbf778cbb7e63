import pytest

from connectors.sources.base import SourceHealth
from tests.support.outbox import MACHINES
from twin.core.windows import DAY_MS, HOUR_MS, MINUTE_MS
from twin.outbox.data_gaps import DataGapMonitor


class Plant:
    def __init__(self, twin, receiver):
        self.twin, self.receiver = twin, receiver
        self.restart()

    def restart(self):
        self.heard = {}
        limits = dict.fromkeys(MACHINES, HOUR_MS)
        self.watch = DataGapMonitor(self.twin.site, limits, self.twin.now_ms)

    def run(self, minutes, talking=MACHINES, connected=True):
        """Returns the alerts of that time, as (type, assets)."""
        twin, before = self.twin, len(self.receiver.accepted)
        health = {"plant": SourceHealth(connected, "" if connected else "connection refused")}
        with twin.store.write() as db:
            for _ in range(minutes):
                twin.now_ms += MINUTE_MS
                self.heard |= dict.fromkeys(talking, twin.now_ms)
                self.watch.check(db, self.heard, health, twin.now_ms)
        twin.deliver()
        bodies = [request.body for request in self.receiver.accepted[before:]]
        return [(body["type"], *body["data"]["assets"]) for body in bodies]


@pytest.fixture
def plant(bench, receiver):
    running = Plant(bench(), receiver)
    assert running.run(120) == []
    return running


def test_one_silent_machine_is_reported_once_and_so_is_its_return(plant, receiver):
    assert plant.run(59, ["ch2", "ch3"]) == []
    assert plant.run(600, ["ch2", "ch3"]) == [("data.silent", "ch1")]
    assert plant.run(120) == [("data.restored", "ch1")]
    assert receiver.accepted[0].body["asset"] == "ch1"


def test_a_broker_outage_is_one_alert(plant, receiver):
    assert plant.run(4, [], connected=False) + plant.run(1) == []
    assert plant.run(600, [], connected=False) == [("data.silent", *MACHINES)]
    assert "connection refused" in receiver.accepted[0].body["text"]
    assert plant.run(10, []) == []
    assert plant.run(40, ["ch1"]) == [("data.restored", *MACHINES)]
    assert plant.run(120) == []


def test_machines_that_fall_silent_one_by_one_behind_a_gateway_are_one_alert(plant):
    plant.run(7, ["ch2", "ch3"])
    plant.run(7, ["ch3"])
    assert plant.run(600, []) == [("data.silent", *MACHINES)]


def test_a_machine_that_stays_silent_after_an_outage_gets_its_own_alert(plant):
    plant.run(30, [], connected=False)
    assert plant.run(120, ["ch1", "ch2"]) == [("data.restored", *MACHINES), ("data.silent", "ch3")]


def test_a_source_that_keeps_reconnecting_without_data_is_reported(plant):
    alerts = [alert for n in range(50) for alert in plant.run(2, [], connected=n % 2 == 0)]
    assert alerts == [("data.silent", *MACHINES)]


def test_a_restart_repeats_no_alert_and_forgets_none(plant):
    plant.run(90, ["ch2", "ch3"])
    plant.restart()
    assert plant.run(120, ["ch2", "ch3"]) == []
    assert plant.run(1) == [("data.restored", "ch1")]


@pytest.mark.parametrize("jump_ms", [DAY_MS, -DAY_MS])
def test_a_clock_jump_neither_raises_an_alert_nor_blinds_the_watch(plant, jump_ms):
    plant.twin.now_ms += jump_ms
    assert plant.run(20, []) == []
    assert plant.run(50, ["ch2", "ch3"]) == [("data.silent", "ch1")]


def test_a_machine_that_never_spoke_points_to_the_site_file(bench, receiver):
    assert Plant(bench(), receiver).run(61, ["ch1", "ch2"]) == [("data.silent", "ch3")]
    assert "Check the topic" in receiver.accepted[0].body["text"]


def test_a_channel_hears_only_of_its_own_machines(bench, receiver):
    plant = Plant(bench('assets = ["ch2"]'), receiver)
    assert plant.run(120, ["ch2", "ch3"]) == []
    assert plant.run(10, [], connected=False) == [("data.silent", "ch2", "ch3")]
