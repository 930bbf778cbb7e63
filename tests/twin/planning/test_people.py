"""Who did what, the events that it sends, and what the technician found."""

import csv
import io

import pytest

from tests.support.live import Rig, during, gas, stream
from tests.support.upkeep import (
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
    site_text,
    step,
)
from tests.twin.web.driven import clock_of, run_on
from twin.config.loader import parse_site
from twin.core.errors import InputError
from twin.core.results import Evidence
from twin.outbox.status import undelivered
from twin.planning import actions
from twin.planning.outcomes import read_outcomes
from twin.planning.planner import Planner
from twin.planning.progress import work_by_asset
from twin.planning.stored import read_plan
from twin.reporting.exports import outcomes_as_csv
from twin.service import renaming
from twin.store import maintenance, work
from twin.store.findings import save_findings

SITE = make_site(names=("ch1", "ch2", "ch3"))
HISTORY = hours(15, step(0.1))
FINDING = "ch1:condenser_fouling:1"


class Team:
    """Calls the actions on one store and clock."""

    def __init__(self, store):
        self.store, self.site, self.clock = store, SITE, HandClock(15)

    def __getattr__(self, name):
        action = getattr(actions, name)
        return lambda *a, **k: action(self.store, self.site, *a, clock=self.clock, **k)

    def plan(self, on=None):
        self.clock.day = on or self.clock.day
        Planner(self.site, self.store, self.clock).refresh()
        return read_plan(self.store, self.site, clock=self.clock)

    def job_for(self, *findings, asset="ch1"):
        put(self.store, facts(HISTORY, *findings), asset)
        with self.store.write() as db:
            save_findings(db, asset, findings)
        return next(job for job in self.plan().recommendations if job.asset == asset)

    def read(self, query, *arguments, **keywords):
        with self.store.read() as db:
            return query(db, *arguments, **keywords)

    def events(self):
        return [alert["type"] for alert in alerts(self.store)]

    def progress(self):
        return work_by_asset(self.store, self.site, self.clock)["ch1"].progress


@pytest.fixture
def team(store):
    return Team(store)


@pytest.fixture
def job(team):
    return team.job_for(finding())


def test_every_decision_keeps_who_when_and_why(team, job):
    team.decide(job.id, "snoozed", "No brushes", 3, by="supervisor")
    team.clock.day = 16
    history = team.decide(job.id, "open", "They came", by="technician").history
    assert [(e.change, e.by, e.time, e.note) for e in history] == [
        ("reopened", "technician", day(16), "They came"),
        ("snoozed", "supervisor", day(15), "No brushes"),
    ]


def test_an_assignment_outlasts_decisions_and_new_plans(team, job):
    team.assign(job.id, assignee=" Night\nshift ", work_order="WO-17", note="Key at the gate")
    team.decide(job.id, "acknowledged")
    (later,) = team.plan(40).recommendations
    assert (later.assignee, later.work_order, later.note) == (
        "Night shift",
        "WO-17",
        "Key at the gate",
    )
    assert team.progress() == ("assigned", "Night shift", "WO-17")
    unassigned = team.assign(job.id, assignee="")
    assert (unassigned.assignee, unassigned.work_order) == ("", "WO-17")
    with pytest.raises(InputError, match="at most 100"):
        team.assign(job.id, work_order="9" * 101)


def test_a_change_is_sent_once_under_the_faults_matter(team, job):
    for _ in range(2):  # a CMMS that echoes what it is sent must not start a loop
        team.assign(job.id, work_order="WO-17", by="cmms")
        team.decide(job.id, "acknowledged", by="cmms")
    due, assigned, acknowledged = alerts(team.store)
    assert (assigned["type"], assigned["change"]["by"]) == ("job.changed", "cmms")
    assert (assigned["job"]["work_order"], acknowledged["job"]["status"]) == (
        "WO-17",
        "acknowledged",
    )
    assert assigned["matter"] == due["matter"]


@pytest.mark.parametrize(("events", "sent"), [('"*"', 1), ('"*", "job.changed"', 2)])
def test_a_chat_channel_gets_changes_only_if_it_names_them(team, events, sent):
    chat = f'\n[alerts.chat]\nkind = "apprise"\nurl = "json://127.0.0.1:9"\nevents = [{events}]'
    team.site = parse_site(site_text() + chat)
    team.assign(team.job_for(finding()).id, assignee="Night shift")
    channels = [each.channel for each in team.read(undelivered)]
    assert (channels.count("staff"), channels.count("chat")) == (2, sent)


def test_closing_a_job_is_sent_once_and_so_is_its_result(team, job):
    team.assign(job.id, work_order="WO-17")
    done, is_new = team.close_job(job.id, found="confirmed", cost=300, by="cmms")
    assert (is_new, done.service.action, done.details.work_order) == (True, job.action, "WO-17")
    assert team.progress().stage == "being_checked"
    team.clock.day = 15.5
    again, is_new = team.close_job(job.id, found="confirmed", cost=300, by="cmms")
    assert (again.service, is_new) == (done.service, False)
    put(team.store, facts(hours(25, step(0.1, 10, 15)), cleared(16)))
    team.plan(25), team.plan(27)
    assert team.events() == ["job.due", "job.changed", "job.closed", "service.verified"]
    *_, closed, verified = alerts(team.store)
    assert (closed["change"]["by"], closed["service"]["service"]["cost"]) == ("cmms", 300)
    assert (verified["job"]["work_order"], verified["service"]["outcome"]) == ("WO-17", "fixed")


def test_a_work_order_can_be_closed_after_the_readings_have_ended_its_job(team, job):
    put(team.store, facts(hours(25, step(0.1, 10, 15)), cleared(16)))
    assert team.plan(25).total == 0
    assert (team.events()[-1], alerts(team.store)[-1]["service"]) == ("job.closed", None)
    done, _ = team.close_job(job.id, time=day(15), found="confirmed")
    assert (done.outcome, done.details.finding_id) == ("fixed", FINDING)
    assert done.share_saved.value == pytest.approx(0.1, abs=0.002)


def test_a_finding_that_was_not_there_is_refuted_and_nothing_counts_as_repaired(team, job):
    done, _ = team.close_job(job.id, found="nothing")
    assert (done.service.action, done.outcome) == ("inspection", "no_finding")
    assert [visit[1:] for visit in team.read(maintenance.read_visits, "ch1")] == [
        ("inspection", FINDING)
    ]
    assert (team.plan(20).total, team.progress().stage) == (0, "refuted")
    team.record_outcome(done.service.id, "confirmed", note="Looked again")
    assert team.read(maintenance.read_visits, "ch1")[0][2] is None
    assert [each.id for each in team.plan().recommendations] == [job.id]
    assert team.events()[1:] == ["job.closed", "job.changed", "job.changed", "job.due"]


def test_one_visit_refutes_the_fault_on_every_circuit_of_its_job(team):
    on = {name: finding(id=f"ch1:{name}/condenser_fouling:1", circuit=name) for name in "AB"}
    job = team.job_for(on["A"]).model_copy(update={"circuits": ["A", "B"]})
    with team.store.write() as db:
        save_findings(db, "ch1", on.values())
        maintenance.save_jobs(db, "ch1", [job])
    team.close_job(job.id, found="nothing")
    refuted = {visit[2] for visit in team.read(maintenance.read_visits, "ch1")}
    assert refuted == {each.id for each in on.values()}


def test_a_suspicion_is_not_refuted_as_its_id_goes_to_the_next_finding(team):
    team.close_job(team.job_for(finding(state="suspected", opened=None)).id, found="nothing")
    assert team.read(maintenance.read_visits, "ch1")[0][2] is None
    report = read_outcomes(team.store, SITE)
    assert (report.hit_rate.checked, len(report.outcomes)) == (0, 1)


def test_the_hit_rate_counts_each_finding_once_by_the_last_word(team, job):
    team.close_job(job.id, action="inspection", found="confirmed")
    assert team.plan(15.1).total == 1  # it was seen, and is yet to be repaired
    team.close_job(job.id, found="confirmed")
    second = team.job_for(finding(asset="ch2"), asset="ch2")
    team.close_job(second.id, found_fault="non_condensables", note="=1+1", by="technician")
    put(team.store, facts(hours(15)), "ch3")
    team.record_service("ch3", "repair_leak", found_fault="refrigerant_leak")
    report = read_outcomes(team.store, SITE)
    rate = report.by_fault["condenser_fouling"]
    assert (rate.confirmed, rate.other, rate.share_confirmed, report.missed) == (1, 1, 0.5, 1)
    rows = {row["asset"]: row for row in csv.DictReader(io.StringIO(outcomes_as_csv(report)))}
    wanted = {"fault": "condenser_fouling", "found_fault": "non_condensables", "note": "'=1+1"}
    assert len(rows) == 3 and wanted.items() <= rows["ch2"].items()


@pytest.mark.parametrize(
    ("outcome", "message"),
    [
        ({"found": "confirmed", "found_fault": "refrigerant_leak"}, "only if another"),
        ({"found_fault": "refrigerant_leek"}, "refrigerant_leak"),
        ({"found_fault": "condenser_fouling"}, "it is confirmed"),
        ({"action": "repair_leak", "found": "confirmed"}, "none to confirm"),
    ],
)
def test_a_senseless_outcome_is_refused_and_nothing_is_logged(team, job, outcome, message):
    with pytest.raises(InputError, match=message):
        team.record_service("ch1", **{"action": job.action} | outcome)
    assert (team.plan().verifications, team.read(work.read_activity)) == ([], [])


def test_a_removed_record_leaves_the_hit_rate_but_not_the_activity_log(team, job):
    team.assign(job.id, assignee="Night shift")
    done, _ = team.close_job(job.id, found="nothing")
    team.remove_service_record(done.service.id, note="Wrong machine", by="supervisor")
    (back,) = team.plan().recommendations
    assert (back.id, back.assignee) == (job.id, "Night shift")
    assert (back.history[1].by, back.history[1].note) == ("supervisor", "Wrong machine")
    assert read_outcomes(team.store, SITE).outcomes == []
    assert team.close_job(job.id)[1]


def test_figures_hold_while_they_wander_and_follow_a_real_change(team):
    def planned(on, excess):
        put(team.store, facts(hours(on, step(excess)), finding("non_condensables")))
        (job,) = team.plan(on).recommendations
        assert f"Waiting a month wastes {job.month_of_delay.kwh:,.0f} kWh" in job.summary
        return job

    first, *later = (planned(15 + n, excess) for n, excess in enumerate((0.05, 0.054, 0.046)))
    for job in later:
        assert (job.month_of_delay, job.due) == (first.month_of_delay, first.due)
    assert planned(18, 0.06).month_of_delay.kwh == pytest.approx(1.2 * 900, rel=0.02)
    team.site = make_site(PRICES.replace("0.2", "0.21"), names=("ch1", "ch2", "ch3"))
    month = planned(19, 0.06).month_of_delay
    assert month.money == pytest.approx(0.21 * month.kwh)


def test_all_of_it_follows_a_machine_to_a_new_id(team, job):
    team.assign(job.id, assignee="Night shift", by="supervisor")
    team.close_job(job.id, action="inspection", found="confirmed")
    team.take_out_of_service("ch1", "Overhaul")
    team.site = make_site(names=("roof",))
    with team.store.write() as db:
        renaming.rename(db, team.site, "ch1", "roof", 0)
        renaming.carry_jobs(db, team.site, "roof", team.clock)
    plan = team.plan(16)
    (moved,) = plan.recommendations
    assert (moved.asset, moved.assignee, moved.history[-1].by) == (
        "roof",
        "Night shift",
        "supervisor",
    )
    assert list(plan.out_of_service) == ["roof"] and "job.closed" not in team.events()
    assert [each.asset for each in read_outcomes(team.store, team.site).outcomes] == ["roof"]


def test_out_of_service_a_job_waits_but_a_required_check_does_not(team):
    checks = 'maintenance = { leak_check_every = "30 days", last_leak_check = 2025-05-01 }'
    team.site = make_site(keys=checks)
    put(team.store, facts(HISTORY, finding("non_condensables")))
    with pytest.raises(InputError, match="Say why"):
        team.take_out_of_service("ch1", " ")
    team.take_out_of_service("ch1", "Overhaul", by="supervisor")
    team.plan(15)
    plan = team.plan(60)
    assert {job.action: job.overdue for job in plan.recommendations} == {
        "leak_check": True,
        "purge_non_condensables": False,
    }
    assert plan.out_of_service["ch1"].by == "supervisor"
    team.return_to_service("ch1")
    assert all(job.overdue for job in team.plan().recommendations)
    actions_sent = [alert["job"]["action"] for alert in alerts(team.store)]
    assert actions_sent == ["leak_check", "purge_non_condensables"]
    with pytest.raises(InputError, match="not out of service"):
        team.return_to_service("ch1")


def test_a_refuted_finding_stays_shut_until_the_record_is_removed(tmp_path):
    rows, rig = stream(gas(5), days=9, minutes=15), Rig(tmp_path)
    team = Team(rig.store)
    team.site, team.clock = rig.site, clock_of(rig)
    with rig.store:
        run_on(rig, during(rows, 0, 7))
        (job,) = read_plan(rig.store, rig.site, clock=team.clock).recommendations
        done, _ = team.close_job(job.id, found="nothing")
        run_on(rig, during(rows, 7, 9))
        assert [each.resolution for each in rig.report().findings] == ["withdrawn"]
        assert read_plan(rig.store, rig.site, clock=team.clock).total == 0
        team.remove_service_record(done.service.id)
        run_on(rig, [])
        (back,) = read_plan(rig.store, rig.site, clock=team.clock).recommendations
        assert (back.id, rig.report().status) == (job.id, "fault")


def low_delta_t(drop):
    sign = Evidence(quantity="evaporator_drop", measured=drop, expected=5.5, unit="K", text="")
    return finding("low_delta_t", category="operation", evidence=[sign])


def test_a_refuted_operation_finding_gets_its_job_back_once_it_is_worse(team):
    job = team.job_for(low_delta_t(2.0))
    first, _ = team.close_job(job.id, found="nothing")
    put(team.store, facts(HISTORY, low_delta_t(1.7)))
    assert team.plan(60).total == 0
    for on, drop in ((62, 1.0), (64, 2.0)):  # and it does not come and go
        put(team.store, facts(HISTORY, low_delta_t(drop)))
        assert [each.id for each in team.plan(on).recommendations] == [job.id]
    second, is_new = team.close_job(job.id, found="nothing")
    assert is_new and second.service.id != first.service.id
    assert team.plan(66).total == 0


def test_a_refuted_stuck_sensor_gets_its_job_back_if_it_stays_stuck(team):
    job = team.job_for(finding("sensor_fault", point="power", evidence=[]))
    team.close_job(job.id, found="nothing")
    assert team.plan(40).total == 0
    assert [each.id for each in team.plan(46).recommendations] == [job.id]
