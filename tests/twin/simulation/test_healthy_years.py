"""How the benchmark counts findings, and what its staff do."""

from datetime import timedelta
from types import SimpleNamespace

import pytest

from benchmarks.healthy_years import verdict, watch
from benchmarks.simulated_machines import ASSET, site_of
from twin.core.windows import DAY_MS
from twin.simulation.scenario import Event, Scenario
from twin.simulation.telemetry import simulate

EVENTS = [
    Event(ASSET, "rescaled_meter", 20, ("power",), 0.7),
    Event(ASSET, "outage", 40, days=2),
    Event(ASSET, "repair", 60, ("condenser_fouling",), 0.3),
]


@pytest.mark.parametrize(
    ("fault", "category", "baseline_day", "day", "counted"),
    [
        ("baseline_shift", "baseline", 0, 21, "true shift"),
        ("baseline_shift", "baseline", 0, 19, "shift without event"),
        ("baseline_shift", "baseline", 20.5, 41, "shift without event"),
        ("data_gap", "data", 0, 41, "data gap"),
        ("data_gap", "data", 0, 50, "gap without event"),
        ("sensor_fault", "data", 0, 41, "sensor"),
        ("condenser_fouling", "equipment", 0, 50, "fault awaiting repair"),
        ("condenser_fouling", "equipment", 0, 62, "equipment"),
        ("low_delta_t", "operation", 0, 5, "operation"),
    ],
)
def test_how_a_finding_is_counted(fault, category, baseline_day, day, counted):
    finding = SimpleNamespace(fault=fault, category=category)
    assert verdict(finding, EVENTS, baseline_day, day)[0] == counted


def test_staff_recalibrate_two_days_after_a_shift_and_the_machine_is_healthy_again():
    site, event = (
        site_of("R134a chiller, water-cooled"),
        Event(ASSET, "rescaled_meter", 10, ("power",), 0.7),
    )
    telemetry = simulate(site, Scenario(days=28, step=timedelta(minutes=15), events=[event]))
    opened, _, statuses = watch(site, telemetry, [], 2 * DAY_MS)
    assert [finding.fault for finding, _ in opened] == ["baseline_shift"]
    assert 0 < statuses["inconclusive"] < 4 * DAY_MS and statuses["healthy"] > 8 * DAY_MS
