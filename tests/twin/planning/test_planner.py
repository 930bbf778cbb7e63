import pytest

from tests.support.upkeep import (
    LEAK_CHECKED,
    PRICES,
    HandClock,
    alerts,
    cleared,
    day,
    facts,
    finding,
    hours,
    make_site,
    put,
    step,
)
from twin.advice.plan import Advisor, make_plan
from twin.planning import actions
from twin.planning.planner import Planner
from twin.planning.progress import work_by_asset
from twin.planning.stored import read_plan

GASSY = facts(hours(15, step(0.015)), finding("non_condensables"))
"""Its job is due on day 25."""


@pytest.fixture
def advised(monkeypatch):
    """The ids of the assets that have been planned."""
    calls, advise = [], Advisor.advise

    def counted(self, asset_id, *arguments):
        calls.append(asset_id)
        return advise(self, asset_id, *arguments)

    monkeypatch.setattr(Advisor, "advise", counted)
    return calls


def test_the_store_gives_the_plan_that_files_give(store):
    site, clock = make_site(keys=LEAK_CHECKED), HandClock(15)
    put(store, GASSY)
    Planner(site, store, clock).refresh()
    stored = read_plan(store, site, clock=clock).recommendations
    direct = make_plan(site, {"ch1": GASSY}, now=day(15)).recommendations
    assert [(job.id, job.rank, job.due, job.visit, job.summary) for job in stored] == [
        (job.id, job.rank, job.due, job.visit, job.summary) for job in direct
    ]
    costs = work_by_asset(store, site, clock)["ch1"]
    assert (costs.jobs, costs.next_due) == (2, day(25).date())
    assert (costs.month_of_delay.kwh, costs.month_of_delay.money) == pytest.approx(
        (270, 54), rel=0.01
    )


def test_a_job_is_announced_once_on_its_day_whatever_the_restarts(store):
    site, clock = make_site(), HandClock(15)
    put(store, GASSY)
    for clock.day, count in ((15, 0), (24.99, 0), (25.001, 1), (25.5, 1), (40, 1)):
        Planner(site, store, clock).refresh()
        assert len(alerts(store)) == count
    assert alerts(store)[0]["type"] == "job.due"
    assert read_plan(store, site, clock=clock).total == 1


def test_downtime_is_caught_up_in_one_pass(store, advised):
    site, clock = make_site(), HandClock(15)
    put(store, GASSY)
    Planner(site, store, clock).refresh()
    clock.day = 200
    for _ in range(3):
        Planner(site, store, clock).refresh()
    assert (len(advised), len(alerts(store))) == (2, 1)


def test_only_findings_age_and_new_prices_cause_a_new_plan(store, advised):
    names, clock = ("ch1", "ch2"), HandClock(15)
    planner = Planner(make_site(names=names), store, clock)

    def planned(planner=planner):
        advised.clear()
        planner.refresh()
        return sorted(advised)

    for name in names:
        put(store, facts(hours(15)), name)
    assert planned() == ["ch1", "ch2"]
    assert planned() == []
    put(store, GASSY)
    assert planned() == ["ch1"]
    clock.day = 15.5
    assert planned() == ["ch1"]
    clock.day = 16.01
    assert planned() == ["ch1", "ch2"]
    repriced = make_site(PRICES.replace("0.2", "0.3"), names=names)
    assert planned(Planner(repriced, store, clock)) == ["ch1", "ch2"]


def test_a_backlog_is_worked_off_in_slices_with_faults_first(store, advised):
    names = [f"ch{number}" for number in range(5)]
    for name in names:
        put(store, GASSY if name == "ch3" else facts(hours(15)), name)
    planner = Planner(make_site(names=names), store, HandClock(15))
    assert [planner.refresh(seconds=-1) for _ in names] == [4, 3, 2, 1, 0]
    assert advised[0] == "ch3"


def test_a_job_goes_with_its_fault(store):
    site, clock = make_site(), HandClock(15)
    put(store, GASSY)
    Planner(site, store, clock).refresh()
    put(store, facts(hours(15), cleared(14, fault="non_condensables")))
    Planner(site, store, clock).refresh()
    assert read_plan(store, site, clock=clock).total == 0


def test_one_machine_s_failure_is_told_and_stops_no_other(store, monkeypatch):
    site, clock, advise = make_site(names=("ch1", "ch2")), HandClock(15), Advisor.advise
    monkeypatch.setattr(
        Advisor,
        "advise",
        lambda self, name, *rest: advise(self, name, *rest) if name == "ch1" else 1 / 0,
    )
    for name in site.assets:
        put(store, GASSY, name)
    Planner(site, store, clock).refresh()
    plan = read_plan(store, site, clock=clock)
    assert ([job.asset for job in plan.recommendations], list(plan.problems)) == (["ch1"], ["ch2"])
    monkeypatch.undo()
    clock.day = 15.1
    Planner(site, store, clock).refresh()
    plan = read_plan(store, site, clock=clock)
    assert (plan.total, plan.problems) == (2, {})


def test_a_service_recorded_during_the_planning_is_not_undone(store, monkeypatch):
    site, clock, advise = make_site(), HandClock(15), Advisor.advise

    def overtaken(*arguments):
        monkeypatch.undo()
        actions.record_service(store, site, "ch1", "purge_non_condensables", clock=clock)
        return advise(*arguments)

    put(store, GASSY)
    monkeypatch.setattr(Advisor, "advise", overtaken)
    Planner(site, store, clock).refresh()
    assert read_plan(store, site, clock=clock).total == 0


def test_old_readings_are_planned_in_their_own_time_which_then_ticks_on(store):
    site, clock = make_site(), HandClock(700)
    put(store, GASSY)
    for clock.day, as_of, count in ((700, 15, 0), (711, 26, 1)):
        Planner(site, store, clock).refresh()
        assert abs(read_plan(store, site, clock=clock).as_of - day(as_of)).total_seconds() < 2
        assert len(alerts(store)) == count


def test_readings_that_run_ahead_of_the_clock_take_the_plan_with_them(store):
    site, clock = make_site(), HandClock(0)
    put(store, facts(hours(26, step(0.1)), finding("non_condensables")))
    Planner(site, store, clock).refresh()
    assert read_plan(store, site, clock=clock).as_of.date() == day(25).date()
    assert len(alerts(store)) == 1


def test_pages_of_the_plan_keep_the_site_s_ranks(store):
    site, clock = make_site(names=("ch1", "ch2", "ch3")), HandClock(15)
    for name, level in zip(site.assets, (0.1, 0.3, 0.2), strict=True):
        put(store, facts(hours(15, step(level)), finding("non_condensables", asset=name)), name)
    Planner(site, store, clock).refresh()
    page = read_plan(store, site, offset=1, limit=1, clock=clock)
    assert (page.total, [(job.asset, job.rank) for job in page.recommendations]) == (
        3,
        [("ch3", 2)],
    )
    assert read_plan(store, site, asset="ch1", clock=clock).recommendations[0].rank == 3
    assert read_plan(store, make_site(), clock=clock).total == 1


def analysed_up_to(store, number):
    """In a fast replay, what has been analysed runs ahead of the note of the newest reading."""
    put(store, facts(GASSY.windows, *GASSY.report.findings, latest_time=day(number)))
    with store.write() as db:
        db.execute("UPDATE assets SET newest_ms = ?", (day(5).timestamp() * 1000,))


def month_of_delay(store, site, clock):
    [job] = read_plan(store, site, clock=clock).recommendations
    return job.month_of_delay.kwh


def test_a_fast_replay_is_priced_on_all_that_has_been_analysed(store):
    site, clock = make_site(), HandClock(900)
    analysed_up_to(store, 14.9)
    Planner(site, store, clock).refresh()
    assert month_of_delay(store, site, clock) == pytest.approx(270, rel=0.05)


def test_a_report_that_overtakes_a_round_waits_for_the_next(store):
    site, clock = make_site(), HandClock(900)
    analysed_up_to(store, 5)
    planner = Planner(site, store, clock)
    planner.refresh(stop=lambda: bool(analysed_up_to(store, 14.9)))
    assert read_plan(store, site, clock=clock).recommendations == []
    planner.refresh()
    assert month_of_delay(store, site, clock) == pytest.approx(270, rel=0.05)
