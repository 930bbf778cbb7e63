"""What each role may do and see, over HTTP."""

import html
import re
from urllib.parse import quote

from icalendar import Calendar

from tests.twin.web.plant import FOULED, FOULED_API, USERS, act_as, cleaning_job, visible_text
from twin.web import api_work
from twin.web.forms import jobs, machines, services

TABLES = ("activity", "assignments", "decisions", "services", "out_of_service", "recalibrations")


def record(client):
    with client.service.store.read() as db:
        return [db.execute(f"SELECT * FROM {table}").fetchall() for table in TABLES]


def changes(job_id):
    """Every route that changes something, with ids that exist."""
    ids = {"job_id": job_id, "asset_id": quote(FOULED, safe=""), "service_id": 1}
    routes = [
        route for part in (api_work, jobs, machines, services) for route in part.router.routes
    ]
    return [(m, route.path.format(**ids)) for route in routes for m in route.methods - {"GET"}]


def test_a_viewer_can_change_nothing_and_a_worker_only_jobs_and_their_own_records(serve):
    client = act_as(serve(USERS), "supervisor")
    job = cleaning_job(client)
    client.post(f"{FOULED_API}/services", json={"action": "leak_check"}).raise_for_status()
    before, query = record(client), {"id": 1, "asset": FOULED, "channel": "staff"}

    act_as(client, "visitor")
    assert len(changes(job["id"])) >= 21
    for method, path in changes(job["id"]):
        response = client.request(method, path, params=query)
        assert (response.status_code, "not change anything" in response.text) == (403, True), path
    for path in ("/", "/plan", "/log", "/status", f"/machine?id={quote(FOULED)}"):
        page = client.get(path).raise_for_status().text
        assert re.findall(r'method="post" action="(.*?)"', page) == ["logout"], path
        assert not re.search(r'href="(service|outcome|remove-service|recalibrate|out-of)', page)

    act_as(client, "technician")
    reserved = re.compile("recalibrate|of-service|in-service|remove|alerts|services/1$")
    for method, path in changes(job["id"]):
        if reserved.search(path):
            assert client.request(method, path, params=query).status_code == 403, path
    assert record(client) == before
    own = client.post(f"/api/v1/jobs/{job['id']}/close").json()["service"]["id"]
    assert client.delete(f"/api/v1/services/{own}").status_code == 204
    assert act_as(client, "supervisor").delete("/api/v1/services/1").status_code == 204
    assert client.delete("/api/v1/services/1").status_code == 404


def test_behind_a_proxy_decisions_go_by_the_name_that_it_gives(serve):
    client = serve('proxy = { user_header = "X-User", addresses = ["127.0.0.1"], role = "work" }')
    assert client.get("/api/v1/plan").status_code == 401
    assert "usual address" in client.get("/", follow_redirects=True).text
    client.headers.update({"X-User": "<night> shift", "X-Forwarded-For": "198.51.100.7"})
    job = client.post(f"/api/v1/jobs/{cleaning_job(client)['id']}/acknowledge").json()
    assert job["history"][0]["by"] == "<night> shift"
    page = client.get("/plan").text
    assert "&lt;night&gt; shift" in page and "<night>" not in page and "Sign out" not in page


def test_the_calendar_can_be_subscribed_to_and_a_moved_event_has_a_higher_sequence(serve):
    client = act_as(serve(USERS), "visitor")
    address = html.unescape(re.search(r'readonly value="(.*?)"', client.get("/calendar").text)[1])
    assert address.startswith(client.service.url)

    def event():
        client.headers.pop("Authorization", None)
        events = Calendar.from_ical(client.get(address).raise_for_status().content).walk("VEVENT")
        return next(each for each in events if "Clean the condenser" in each["SUMMARY"])

    first = event()
    assert client.get(address[:-1]).status_code == client.get("/calendar.ics").status_code == 403
    assert client.get(f"/api/v1/plan?{address.partition('?')[2]}").status_code == 401
    job = f"/api/v1/jobs/{cleaning_job(act_as(client, 'technician'))['id']}"
    client.post(f"{job}/assign", json={"assignee": "Night shift"})
    assert (event()["SEQUENCE"], "Night shift" in event()["DESCRIPTION"]) == (
        first["SEQUENCE"],
        True,
    )
    act_as(client, "technician").post(f"{job}/snooze", json={"days": 90})
    moved = event()
    assert moved["UID"] == first["UID"]
    assert moved.start > first.start and moved["SEQUENCE"] > first["SEQUENCE"]


def test_staff_see_one_form_of_date_and_no_keys_of_the_site_file(serve):
    client = act_as(serve(USERS), "technician")
    client.post(f"/api/v1/jobs/{cleaning_job(client)['id']}/snooze", json={"days": 3})
    jargon = re.compile(r"\d{4}-\d\d-\d\d|`|\b[a-z]+[_.][a-z]+\b|site file")
    machine = f"/machine?id={quote(FOULED)}"
    for path in ("/", "/plan", "/log", "/log?show=activity", machine, "/machine?id=.."):
        text = visible_text(client.get(path).text).replace("window.ran", "")
        assert jargon.findall(text) == [], path
    assert "costs.travel_per_visit" in act_as(client, "supervisor").get(machine).text
