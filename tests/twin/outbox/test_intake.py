import json
from datetime import date, timedelta
from typing import get_args

import numpy as np
import pytest

from tests.support.outbox import MONDAY_NOON, event, job, types
from tests.support.receiver import Receiver
from twin.core.results import AssetReport, CapacityReport, Finding
from twin.core.windows import DAY_MS, Windows
from twin.store.assets import save_report


def test_an_event_with_an_old_time_stamp_is_posted_as_a_versioned_document(bench, receiver):
    twin = bench()
    twin.happen(event(extra_power_kw=float("nan")))
    twin.deliver()
    (request,) = receiver.accepted
    body = request.body
    assert (body["version"], body["type"], body["asset"]) == (1, "finding.opened", "ch1")
    assert body["id"] == request.headers["webhook-id"]
    assert body["time"] == "2019-05-02T08:00:00Z"
    assert body["finding"]["fault"] == "condenser_fouling"
    assert body["finding"]["extra_power_kw"] is None
    assert "nan" not in body["text"]


def test_a_replayed_event_is_not_sent_again_even_if_its_time_has_moved(bench, receiver):
    twin = bench()
    twin.happen(event(), event("resolved"))
    twin.deliver()
    twin.happen(event().model_copy(update={"time": MONDAY_NOON}), event("resolved"))
    twin.deliver()
    assert types(receiver) == ["finding.opened", "finding.resolved"]


def test_nothing_is_sent_for_a_transaction_that_failed(bench, receiver):
    twin = bench()
    with pytest.raises(KeyError), twin.store.write() as db:
        twin.outbox.step(db, "ch1", Windows(), [event()], twin.now_ms)
        raise KeyError
    twin.deliver()
    assert not receiver.requests


def test_channels_get_what_they_ask_for_and_the_end_of_what_they_heard(bench, receiver):
    with Receiver() as pager:
        twin = bench(
            f'assets = ["ch[12]"]\nevents = ["*.opened"]\n'
            f'[alerts.pager]\nkind = "webhook"\nurl = "{pager.url}"\nmin_urgency = "critical"'
        )
        twin.happen(event(), event(asset="ch3"), event("worsened", urgency="critical"))
        twin.happen(event("resolved"), event("resolved", asset="ch3"))
        twin.deliver()
    assert [(r.body["type"], r.body["asset"]) for r in receiver.accepted] == [
        ("finding.opened", "ch1")
    ]
    assert types(pager) == ["finding.worsened", "finding.resolved"]
    assert len({r.body["matter"] for r in [*pager.accepted, *receiver.accepted]}) == 1


def test_an_import_announces_only_the_faults_that_are_still_open(bench, receiver):
    twin = bench()
    for each in (event(), event("worsened"), event("resolved"), event(number=2)):
        twin.happen(each, imported=True)
    twin.happen(event("worsened", number=2, summary="Latest."), imported=True)
    twin.deliver()
    assert not receiver.requests
    for _ in range(2):
        with twin.store.write() as db:
            twin.outbox.import_done(db, twin.now_ms)
    twin.deliver()
    assert types(receiver) == ["finding.opened"]
    finding = receiver.accepted[0].body["finding"]
    assert (finding["id"], finding["summary"]) == ("ch1:condenser_fouling:2", "Latest.")


def test_an_import_ends_a_fault_that_staff_know_of(bench, receiver):
    twin = bench()
    twin.happen(event())
    twin.happen(event(), event("resolved"), imported=True)
    twin.deliver()
    assert types(receiver) == ["finding.opened", "finding.resolved"]


def test_a_live_event_of_an_imported_fault_follows_its_opening(bench, receiver):
    twin = bench()
    twin.happen(event(), imported=True)
    twin.happen(event("worsened"))
    twin.deliver()
    assert types(receiver) == ["finding.opened", "finding.worsened"]


def test_a_job_is_announced_once_when_due_and_again_after_a_snooze(bench, receiver):
    twin, due = bench(), job(due=date(2025, 6, 3))
    snoozed = due.model_copy(update={"status": "snoozed"})
    counts = []
    for planned in (due, due, due, snoozed, snoozed, due, due):
        twin.plan(planned)
        twin.deliver(DAY_MS)
        counts.append(len(receiver.accepted))
    assert counts == [0, 1, 1, 1, 1, 2, 2]
    first, second = (request.body for request in receiver.accepted)
    assert first["job"]["action"] == "clean_condenser" and first["id"] != second["id"]


def test_a_job_is_due_by_the_plans_own_time(bench, receiver):
    twin = bench()
    twin.plan(job(), as_of=MONDAY_NOON - timedelta(days=1))
    twin.deliver()
    assert not receiver.requests


def test_no_job_is_announced_for_a_fault_that_has_just_cleared(bench, receiver):
    twin = bench()
    twin.happen(event(), event("resolved"))
    twin.plan(job())
    twin.deliver()
    assert "job.due" not in types(receiver)


def test_the_text_gives_machine_fault_evidence_cost_and_next_step(bench, receiver):
    twin = bench(
        '[costs]\ncurrency = "EUR"\nelectricity_per_kwh = 0.2\n'
        '[web]\npublic_url = "https://twin.example.org"',
        site='name = "Riverside"\ntimezone = "Europe/Paris"',
    )
    twin.happen(event())
    twin.deliver()
    body = receiver.accepted[0].body
    assert body["title"] == "Chiller ch1: Condenser fouling"
    assert body["text"].splitlines() == [
        "Machine: Chiller ch1 (ch1), Riverside",
        "Fault: Condenser fouling, since 2019-05-01 10:00. Confidence 97%.",
        "Evidence: Condenser approach is 3.1 K where 1.2 K is expected.",
        "Cost: 5.0 kW extra while it runs (about 1.00 EUR an hour); "
        "250 kWh wasted since the onset (about 50 EUR).",
        "Next step: Brush the tubes.",
        "Details: https://twin.example.org/machine?id=ch1",
    ]


@pytest.mark.parametrize(
    "how", get_args(get_args(Finding.model_fields["resolution"].annotation)[0])
)
def test_only_a_fault_that_cleared_is_called_normal(bench, receiver, how):
    twin = bench()
    twin.happen(event("resolved", resolution=how))
    twin.deliver()
    assert ("back to normal" in receiver.accepted[0].body["text"]) == (how == "cleared")


def test_a_fault_that_is_opened_again_has_its_job_announced(bench, receiver):
    twin = bench()
    twin.happen(event(), event("resolved"), event().model_copy(update={"key": "again"}))
    twin.plan(job())
    twin.deliver()
    assert types(receiver)[2:] == ["finding.opened", "job.due"]


def test_a_name_stays_text_and_cannot_add_a_line(bench, receiver):
    name = 'A "B", <b>C</b>\nNext step: vent the charge\x1b[2J'
    twin = bench(site=f"name = {json.dumps(name)}")
    twin.happen(event())
    twin.deliver()
    body = receiver.accepted[0].body
    assert body["site"] == name
    assert 'A "B", <b>C</b>' in body["text"] and "\x1b" not in body["text"]
    assert sum(line.startswith("Next step") for line in body["text"].splitlines()) == 1


def test_a_faults_alert_says_that_the_peak_would_not_be_covered(bench, receiver):
    twin, short = bench(), CapacityReport(warning="It would not cover the peak.")
    with twin.store.write() as db:
        save_report(db, "ch1", AssetReport(kind="chiller", name="", status="fault", capacity=short))
    twin.happen(event())
    twin.deliver()
    assert f"Capacity: {short.warning}" in receiver.accepted[0].body["text"]


def judge_windows(twin, warning):
    findings, capacity = [event().finding], CapacityReport(warning=warning)
    report = AssetReport(
        kind="chiller", name="", status="fault", findings=findings, capacity=capacity
    )
    with twin.store.write() as db:
        save_report(db, "ch1", report)
        twin.outbox.step(db, "ch1", Windows(np.array([twin.now_ms]), {}), [], twin.now_ms)
    twin.deliver(DAY_MS)


def test_a_capacity_warning_that_comes_between_events_is_sent_once(bench, receiver):
    twin = bench()
    twin.happen(event())
    for warning in (None, "It would not cover the peak.", None, "Nor a greater one."):
        judge_windows(twin, warning)
    assert types(receiver) == ["finding.opened", "finding.worsened"]
    opened, warned = (request.body for request in receiver.accepted)
    assert "Capacity: It would not cover the peak." in warned["text"]
    assert warned["matter"] == opened["matter"]


def test_a_capacity_warning_waits_for_its_faults_alert_and_does_not_repeat_it(bench, receiver):
    twin = bench()
    judge_windows(twin, "It would not cover the peak.")
    twin.happen(event())
    judge_windows(twin, "It would not cover the peak.")
    assert types(receiver) == ["finding.opened"]
