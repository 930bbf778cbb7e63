import json
import threading
from dataclasses import replace
from itertools import islice
from statistics import median

from twin.cli.demo import campus
from twin.core.recommendation import ServiceRecord
from twin.simulation.scenario import Trouble


def test_the_right_service_repairs_a_machine_without_a_break_in_its_readings(monkeypatch):
    gas = Trouble("ch3", "non_condensables", 0.2)
    scenario = replace(campus.SCENARIO, days=1, troubles=(gas,), gaps=False)
    monkeypatch.setattr(campus, "SCENARIO", scenario)
    site = campus.Campus(campus.demo_site("mqtt://127.0.0.1:1883"), threading.Event())
    stream = site.stream(lambda _: None)
    before = list(islice(stream, 144))

    def service(action):
        return ServiceRecord(asset="ch3", action=action, time=scenario.start)

    assert not site.repair(service("clean_condenser"))
    assert site.repair(service("purge_non_condensables"))
    after = list(stream)
    assert not site.repair(service("purge_non_condensables"))

    def against_its_neighbour(messages):
        readings = [json.loads(message.payload) for message in messages]
        return median(r["ch3_discharge_pressure"] / r["ch2_discharge_pressure"] for r in readings)

    times = [message.time_ms for message in before + after]
    assert times == list(range(times[0], times[0] + 86_400_000, 300_000))
    assert against_its_neighbour(after) < 0.9 * against_its_neighbour(before)
