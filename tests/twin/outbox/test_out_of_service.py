import pytest

from connectors.sources.base import SourceHealth
from tests.support.outbox import Bench, event, job, types
from tests.support.receiver import Receiver
from twin.core.windows import HOUR_MS, MINUTE_MS
from twin.core.work import Activity, OutOfService
from twin.outbox.current import current_summaries
from twin.outbox.data_gaps import DataGapMonitor
from twin.store.work import save_out_of_service


@pytest.fixture
def staff():
    with Receiver() as receiver:
        yield receiver


@pytest.fixture
def site(tmp_path, staff):
    table = f'[alerts.staff]\nkind = "webhook"\nurl = "{staff.url}"\nremind_every = "1 h"'
    made = Bench(tmp_path, table)
    with made.store:
        yield made


def set_out(site, is_out):
    out = OutOfService(since=site.clock.now(), by="supervisor", reason="Overhaul")
    with site.store.write() as db:
        save_out_of_service(db, "ch1", out if is_out else None)
        if not is_out:
            site.outbox.back_in_service(db, "ch1", site.now_ms)


def test_only_what_still_stands_is_alerted_on_its_return(site, staff):
    site.happen(event(number=1))
    site.deliver()
    set_out(site, True)
    site.happen(event("worsened", number=1), event(number=2), event(number=3))
    site.happen(event("resolved", number=2))
    with site.store.write() as db:
        site.outbox.import_done(db, site.now_ms)
    site.deliver(2 * HOUR_MS)
    site.happen(event("resolved", number=1))
    site.deliver()
    assert types(staff) == ["finding.opened", "finding.resolved"]
    set_out(site, False)
    site.deliver()
    assert [r.body["finding"]["id"] for r in staff.accepted[2:]] == ["ch1:condenser_fouling:3"]


def test_its_silence_is_no_news_and_it_is_not_called_healthy(site, staff):
    set_out(site, True)
    monitor = DataGapMonitor(site.site, {"ch1": MINUTE_MS, "ch2": MINUTE_MS}, site.now_ms)
    with site.store.write() as db:
        monitor.check(db, {}, {"plant": SourceHealth(True)}, site.now_ms + 2 * MINUTE_MS)
        (summary,) = current_summaries(db, site.site, site.now_ms, "ch1")
    site.deliver()
    assert [request.body["data"]["assets"] for request in staff.accepted] == [["ch2"]]
    assert summary.status == "inconclusive" and "out of service" in summary.reason


def test_a_change_to_a_job_neither_ends_its_reminders_nor_becomes_one(site, staff):
    site.happen(event())
    site.plan(job())
    entry = Activity(time=site.clock.now(), by="", asset="ch1", change="assigned", summary="")
    with site.store.write() as db:
        site.outbox.work(db, "job.changed", entry, job())
    site.deliver()
    site.deliver(2 * HOUR_MS)
    _, due, changed, reminder = (request.body for request in staff.accepted)
    assert (changed["type"], reminder["reminder_of"]) == ("job.changed", due["id"])
