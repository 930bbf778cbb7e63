from datetime import date, timedelta

import pytest

from tests.support.upkeep import MACHINE, make_site, site_text
from twin.advice.ranking import JobSummary, places
from twin.config.loader import parse_site

TODAY = date(2025, 6, 1)


def stub(name, days, verdict="needed", money=None, asset="ch1", status="open", not_before=None):
    due = None if days is None else TODAY + timedelta(days)
    return JobSummary(name, asset, verdict, due, not_before, None, money, 60, status)


def test_urgent_jobs_come_first_then_late_checks_then_the_dearest():
    jobs = [
        stub("leak", 0, "urgent"),
        stub("late check", -3, "statutory"),
        stub("dear", 20, money=500),
        stub("cheap", -5, money=5),
        stub("next year", 300, "not_yet", money=900),
        stub("never", None, "not_yet"),
        stub("suspected", None, "watch"),
        stub("snoozed", 0, "urgent", status="snoozed"),
        stub("dismissed", 0, "urgent", status="dismissed"),
    ]
    assert list(places(reversed(jobs), make_site(), TODAY)) == [job.id for job in jobs]


def test_jobs_are_brought_forward_to_share_a_visit_and_never_put_off():
    jobs = [stub("a", -9), stub("b", 10), stub("c", 30), stub("d", 31)]
    placed = places([*jobs, stub("e", 0, status="snoozed")], make_site(), TODAY)
    assert [placed[name][1:] for name in "abcde"] == [
        *[(TODAY, 3, pytest.approx(40))] * 3,
        (date(2025, 7, 2), 1, None),
        (None, 1, None),
    ]


def test_a_check_of_a_repair_is_not_brought_too_far_forward():
    check = stub("check", 29, "statutory", not_before=TODAY + timedelta(2))
    assert places([stub("a", 0), check], make_site(), TODAY)["check"].visit == check.due


def test_machines_at_different_locations_share_no_visit():
    site = parse_site(f'{site_text()}\n[assets.far]{MACHINE}maintenance.location = "Depot"')
    placed = places([stub("a", 0), stub("b", 5, asset="far")], site, TODAY)
    assert [place.visit_jobs for place in placed.values()] == [1, 1]
