"""Advice for units of several circuits, and for heat pumps."""

from datetime import date

import numpy as np
import pytest

from tests.support.upkeep import HOURS_A_DAY, KW, PRICES, cleared, day, facts, finding, hours, step
from twin.advice.history import columns_needed
from twin.advice.plan import make_plan
from twin.config.loader import parse_site
from twin.core.recommendation import ServiceRecord
from twin.core.results import BaselineSummary, PartReport, Severity
from twin.core.windows import MODE, Windows

MONTH_KWH = KW * HOURS_A_DAY * 30
LOST = Severity(measure="charge lost", value=0.1, low=0.09, high=0.11)
POINTS = 'points = { stage = {}, discharge_pressure.unit = "barg", subcooling.unit = "K" }'


def unit(a='charge = "10 kg"', b='charge = "30 kg"', keys="", b_points=POINTS):
    return parse_site(f"""
[costs]
{PRICES}
[assets.ch1]
kind = "chiller"
condenser = "air"
refrigerant = "R410A"
points = {{ power.unit = "kW", outdoor_temp.unit = "degC" }}
{keys}
[assets.ch1.circuits.A]
{a}
{POINTS}
[assets.ch1.circuits.B]
{b}
{b_points}
""")


HEAT_PUMP = parse_site(f"""
[costs]
{PRICES}
[assets.ch1]
kind = "split"
refrigerant = "R410A"
[assets.ch1.points]
power.unit = "kW"
outdoor_temp.unit = "degC"
discharge_pressure.unit = "barg"
suction_pressure.unit = "barg"
""")


def none(days):
    return 0 * days


def two_circuits(days, a=none, b=none):
    """Each circuit's approach shows its own excess, and the unit's power their mean."""
    whole = hours(days, lambda days: (a(days) + b(days)) / 2)
    columns = {name: v for name, v in whole.columns.items() if "approach" not in name}
    for circuit, excess in (("A", a), ("B", b)):
        own = hours(days, excess).columns
        columns |= {f"{circuit}/{n}": own[n] for n in own if "approach" in n or "samples" in n}
    return Windows(whole.time_ms, columns)


def on(circuit, fault="condenser_fouling", onset=10, **changes):
    title = f"{fault.replace('_', ' ').capitalize()}, circuit {circuit}"
    return finding(
        fault, onset, id=f"ch1/{circuit}:{fault}", circuit=circuit, title=title, **changes
    )


def plan_of(site, history, *findings, services=(), **report):
    """From only the columns that a store would be asked for."""
    known = facts(history, *findings, **report)
    needed = columns_needed(site.assets["ch1"], known.report)
    stored = Windows(history.time_ms, {n: v for n, v in history.columns.items() if n in needed})
    return make_plan(site, {"ch1": known._replace(windows=stored)}, services)


def test_a_coil_fouled_on_all_circuits_is_one_job_that_keeps_its_id():
    history = two_circuits(30, step(0.1), step(0.1))
    first, second = on("B", extra_energy_kwh=300), on("A", onset=12, extra_energy_kwh=200)
    (alone,) = plan_of(unit(), history, first).recommendations
    (job,) = plan_of(unit(), history, second, first).recommendations
    assert (job.title, job.circuits) == ("Clean the condenser, circuits A and B", ["A", "B"])
    assert job.summary.startswith("Condenser fouling, circuits A and B:")
    assert (alone.title, alone.id) == ("Clean the condenser, circuit B", job.id)
    assert job.month_of_delay.kwh == pytest.approx(0.1 * MONTH_KWH, rel=0.05)
    assert job.wasted_so_far.kwh == 500
    assert alone.job_cost < job.job_cost


def test_each_leak_goes_by_its_own_circuit_s_charge_refrigerant_and_trend():
    site = unit(b='charge = "30 kg"\nrefrigerant = "R32"')
    history = two_circuits(
        60, lambda days: 0.001 * days, lambda days: 0.01 * np.maximum(days - 50, 0)
    )
    leaks = (on(c, "refrigerant_leak", t, severity=LOST) for c, t in (("A", 30), ("B", 51)))
    a, b = sorted(plan_of(site, history, *leaks).recommendations, key=lambda job: job.circuits)
    assert (a.leak.lost_kg, a.leak.co2e_tonnes) == pytest.approx((1, 2.088))
    assert (b.leak.lost_kg, b.leak.co2e_tonnes) == pytest.approx((3, 2.025))
    assert a.leak.next_month_kg / 10 == pytest.approx(0.046, rel=0.15)
    assert b.leak.next_month_kg / 30 == pytest.approx(0.26, rel=0.2)


def test_the_outlook_is_that_of_the_circuit_that_fouls_first():
    (outlook,) = plan_of(unit(), two_circuits(60, b=lambda days: 0.0005 * days)).outlooks["ch1"]
    assert "on circuit B" in outlook.summary
    assert outlook.earliest <= day(100).date() <= outlook.latest


EU = 'maintenance = { leak_check_rules = "eu", last_leak_check = 2025-03-31 }'


@pytest.mark.parametrize(
    ("site", "due", "circuits"),
    [
        (unit('charge = "20 kg"', 'charge = "20 kg"', EU), date(2026, 3, 31), ["A", "B"]),
        (unit("", "", f'charge = "40 kg"\n{EU}'), date(2026, 3, 31), ["A", "B"]),
        (unit('charge = "2 kg"', keys=EU), date(2025, 9, 30), ["B"]),
        (unit(keys=EU, b_points="points.stage = {}"), date(2025, 9, 30), ["A", "B"]),
        (unit('charge = "2 kg"', 'charge = "2 kg"', EU), None, None),
    ],
)
def test_the_law_goes_by_each_circuit_s_charge(site, due, circuits):
    jobs = plan_of(site, two_circuits(30)).recommendations
    assert [(job.due, job.circuits) for job in jobs] == ([(due, circuits)] if due else [])


@pytest.mark.parametrize(("end", "outcome"), [(20, "pending"), (99, "not_fixed")])
def test_a_service_is_judged_on_its_circuit_s_signs(end, outcome):
    history = two_circuits(30, a=step(0.1), b=step(0.1, 10, end))
    cleaning = ServiceRecord(id=1, asset="ch1", action="clean_condenser", time=day(20))
    assert (
        plan_of(unit(), history, on("B"), services=[cleaning]).verifications[0].outcome == outcome
    )


def both_modes(days, heats, cooling, heating):
    """`heats` tells from the days since the start which hours are in heating."""
    history = hours(days, lambda days: np.where(heats(days), heating(days), cooling(days)))
    history.columns[MODE] = -1.0 * heats(np.arange(len(history)) / 24)
    return history


def in_winter(days):
    return (days % 365 > 153) & (days % 365 < 335)


def test_a_heat_pump_s_heating_months_count_at_their_own_excess():
    history = both_modes(365 + 152, in_winter, step(0.1, 150), step(0.04, 150))
    (job,) = plan_of(HEAT_PUMP, history, finding("non_condensables", 150)).recommendations
    assert job.month_of_delay.kwh == pytest.approx(0.04 * MONTH_KWH, rel=0.15)
    assert "in cooling" in job.assumptions[0] and "In heating it uses 4.0%" in job.assumptions[0]


def test_a_change_of_mode_is_no_saving():
    def mornings_then_all_day(days):
        return (days % 1 < 0.45) | (days > 20) & (days % 1 < 0.7)

    history = both_modes(30, mornings_then_all_day, step(0.1), step(0.02))
    cleaning = ServiceRecord(id=1, asset="ch1", action="clean_condenser", time=day(20))
    (done,) = plan_of(HEAT_PUMP, history, cleared(21), services=[cleaning]).verifications
    assert abs(done.share_saved.value) < 0.003


def test_the_first_baseline_of_heating_does_not_end_the_check_of_a_repair_in_cooling():
    def baseline(start):
        period = {"start": day(start), "end": day(start + 5)}
        return BaselineSummary(**period, steady_hours=50, accuracy={}, conditions={})

    parts = [
        PartReport(circuit=None, mode=mode, status="healthy", baseline=baseline(start))
        for mode, start in (("cooling", 0), ("heating", 19))
    ]
    history = both_modes(30, lambda days: (days > 19) & (days % 1 < 0.5), step(0.1, 10, 20), none)
    cleaning = ServiceRecord(id=1, asset="ch1", action="clean_condenser", time=day(20))
    report = {"parts": parts, "baseline": baseline(19), "mode": "heating"}
    plan = plan_of(HEAT_PUMP, history, cleared(22), services=[cleaning], **report)
    assert plan.verifications[0].outcome == "fixed"
    assert plan.verifications[0].share_saved.value == pytest.approx(0.1, abs=0.005)


def test_a_blocked_outdoor_coil_is_followed_by_its_own_approach_in_heating():
    history = both_modes(60, lambda days: days >= 0, none, lambda days: 0.0004 * days)
    history["excess"][:] -= 0.03
    for suffix in ("", ".expected"):
        history.columns[f"evaporator_approach{suffix}"] = history.columns.pop(
            f"condenser_approach{suffix}"
        )
    parts = [PartReport(circuit=None, mode="heating", status="fault")]
    (job,) = plan_of(
        HEAT_PUMP, history, finding(onset=30, evidence=[]), parts=parts
    ).recommendations
    assert "about 2.4% more energy in heating" in job.assumptions[0]
