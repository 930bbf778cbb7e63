import csv
import io
import json

import pytest
from icalendar import Calendar

from tests.support.upkeep import day, facts, finding, hours, make_site, step
from twin.advice.plan import make_plan
from twin.reporting.exports import as_csv, as_icalendar

KNOWN = facts(hours(15, step(0.015, 0)), finding("non_condensables"), finding(state="suspected"))


def planned(name):
    site = make_site(keys=f"name = {json.dumps(name, ensure_ascii=False)}")
    return make_plan(site, {"ch1": KNOWN}), site


def test_csv_has_a_row_a_job_with_numbers_as_numbers():
    first, second = csv.DictReader(io.StringIO(as_csv(*planned('Kälte, "Süd"'))))
    assert (first["asset_name"], first["due"], second["due"]) == ('Kälte, "Süd"', "2025-05-26", "")
    assert float(first["month_of_delay_money"]) == pytest.approx(54, rel=0.02)


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", " =1", "a;=1", "a\n=1"])
@pytest.mark.parametrize("separator", ",;")
def test_no_name_becomes_a_formula(name, separator):
    rows = list(csv.reader(io.StringIO(as_csv(*planned(name))), delimiter=separator))
    assert len(rows) == 3
    assert not [cell for row in rows for cell in row if cell.lstrip().startswith(tuple("=+-@"))]


def test_the_calendar_has_a_whole_day_for_each_dated_job_under_a_lasting_id():
    plan, site = planned("Roof; north, 2\r\nEND:VEVENT")
    (event,) = Calendar.from_ical(as_icalendar(plan, site)).walk("VEVENT")
    assert (event.start, event.end) == (day(25).date(), day(26).date())
    assert event["summary"].startswith("Roof; north, 2  END:VEVENT: Purge")
    later = make_plan(site, {"ch1": KNOWN}, now=day(40))
    (moved,) = Calendar.from_ical(as_icalendar(later, site)).walk("VEVENT")
    assert (moved["uid"], moved.start) == (event["uid"], day(40).date())
    assert moved["sequence"] > event["sequence"]


def test_a_dismissed_job_is_not_in_the_calendar():
    plan, site = planned("Roof")
    plan.recommendations[0] = plan.recommendations[0].model_copy(update={"status": "dismissed"})
    assert Calendar.from_ical(as_icalendar(plan, site)).walk("VEVENT") == []
