from collections import Counter
from datetime import UTC, datetime

import numpy as np
import pytest

from benchmarks.simulated_machines import ASSET
from benchmarks.simulated_units import unit_site, unit_text
from connectors.sinks.influxdb import to_line
from tests.support.outbox import event, job
from tests.support.reported_units import heat_pump, leaking_unit, short_of_capacity
from twin.config.loader import parse_site
from twin.core.recommendation import Plan, Waste
from twin.core.windows import DAY_MS, WINDOW_MS, Windows
from twin.outbox import records


def named(written, measurement):
    return [record for record in written if record.measurement == measurement]


def test_circuits_add_series_and_leave_the_units_own_unmixed():
    site, judged = leaking_unit()
    windows = judged.windows.between(int(judged.windows.time_ms[-1]) - 2 * DAY_MS, None)
    written = list(records.of_windows(site, ASSET, windows))
    assert max(Counter((r.measurement, *r.tags.items(), r.time_ms) for r in written).values()) == 1
    own = named(written, "quantity")
    assert {tuple(record.tags) for record in own} == {("site", "asset", "kind", "quantity", "unit")}
    energy = sum(record.fields["energy_kwh"] for record in named(written, "operation"))
    assert energy == pytest.approx(windows["energy_kwh"].sum())

    def subcooling_residual(circuit):
        tags = {"circuit": circuit, "quantity": "subcooling"}.items()
        of_circuit = (r for r in named(written, "circuit_quantity") if tags <= r.tags.items())
        return np.nanmean([record.fields.get("residual", np.nan) for record in of_circuit])

    assert subcooling_residual("A") < -2 and abs(subcooling_residual("B")) < 0.5
    names = {r.tags["quantity"] for r in (*own, *named(written, "circuit_quantity"))}
    assert "available_capacity" in names and not [name for name in names if "duty" in name]


def test_a_bad_reading_is_counted_once_under_the_point_that_the_site_file_maps():
    counted = ["bad.outdoor_temp.stuck", "A/bad.liquid_temp.stuck", "rejected.off"]
    repeated = ["A/bad.outdoor_temp.stuck", "bad.duty:0.stuck", "A/rejected.off"]
    windows = Windows(np.array([0]), dict.fromkeys([*counted, *repeated], np.ones(1)))
    written = list(records.of_windows(unit_site("two-circuit chiller"), ASSET, windows))
    points = [record.tags["point"] for record in named(written, "bad_readings")]
    assert (points, len(named(written, "rejected"))) == (["outdoor_temp", "A/liquid_temp"], 1)


@pytest.mark.parametrize(
    ("unit", "code", "mode"), [("plant", 3, "CH1+CH2"), ("ducted heat pump", -1, "heating")]
)
def test_each_window_has_its_mode_unless_nothing_tells_whether_it_ran(unit, code, mode):
    columns = {
        "operating_mode": np.array([code, np.nan, np.nan]),
        "run_hours": np.array([0.25, 0, 0]),
        "observed_hours": np.array([0.25, 0.25, 0]),
    }
    written = records.of_windows(unit_site(unit), ASSET, Windows(WINDOW_MS * np.arange(3), columns))
    assert [r.fields.get("mode") for r in named(written, "operation")] == [mode, "off", None]


def test_one_fault_on_two_circuits_is_two_series_and_one_circuit_keeps_its_series():
    site = unit_site("two-circuit chiller")
    series = [
        to_line(dict(records.of_event(site, each))[f"finding:{each.key}"]).partition(" ")[0]
        for each in (event(asset=ASSET, circuit=circuit) for circuit in ("A", "B", None))
    ]
    assert len(set(series)) == 3
    assert series[2] == "finding,asset=machine,fault=condenser_fouling,kind=chiller,site=Site"


def test_the_status_has_the_mode_and_the_capacity():
    site, judged = heat_pump()
    report = short_of_capacity(judged.report, "It would not cover the peak.")
    written = list(records.of_report(site, ASSET, report, 0, 1))
    ((_, _, fields, _),) = named(written, "machine")
    assert (fields["mode"], fields["capacity_warning"]) == ("heating", report.capacity.warning)
    assert fields["available_kw"] == report.latest["available_capacity"].expected
    assert [record.tags["mode"] for record in named(written, "part")] == ["cooling", "heating"]


@pytest.mark.parametrize(
    ("reason", "status"),
    [("No usable reading has arrived since noon.", "inconclusive"), ("Circuit A: Why.", "healthy")],
)
def test_a_circuit_is_healthy_beside_a_doubted_one_but_not_in_a_silent_machine(reason, status):
    site, judged = leaking_unit()
    whole, first, second = judged.report.parts
    parts = [whole, first.model_copy(update={"reason": "Why."}), second]
    report = judged.report.model_copy(update={"reason": reason, "parts": parts})
    assert named(records.of_report(site, ASSET, report, 0, 1), "part")[2].fields["status"] == status


@pytest.mark.parametrize(("day", "money"), [(1, None), (2, 180)])
def test_costs_are_priced_from_the_day_of_a_first_tariff(day, money):
    tariff = "[costs]\nchanges = [{ since = 2025-06-02, electricity_per_kwh = 0.2 }]"
    jobs = [job(asset=ASSET, month_of_delay=Waste(kwh=900, money=180))]
    plan = Plan(as_of=datetime(2025, 6, day, 12, tzinfo=UTC), recommendations=jobs)
    ((_, record),) = records.of_plan(parse_site(unit_text("plant") + tariff), plan, [ASSET], 0)
    assert record.fields.get("avoidable_money_month") == money
