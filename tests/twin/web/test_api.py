import csv
import io

from icalendar import Calendar

from tests.twin.web.plant import FOULED, FOULED_API, FOULED_NAME, HEALTHY, cleaning_job


def test_the_fleet_is_ranked_searched_and_paged(client):
    def ids(**query):
        return [each["id"] for each in client.get("/api/v1/assets", params=query).json()["assets"]]

    assert ids() == [FOULED, HEALTHY]
    assert ids(q="FOULING sons") == [FOULED]
    assert ids(condition="healthy") == ids(offset=1, limit=1) == [HEALTHY]


def test_an_asset_is_found_by_its_escaped_id(client):
    asset = client.get(FOULED_API).json()
    assert (asset["id"], asset["name"], asset["status"]) == (FOULED, FOULED_NAME, "fault")
    assert asset["recommendations"][0]["action"] == "clean_condenser"
    findings = client.get("/api/v1/findings", params={"state": "active"}).json()
    assert [(each["asset"], each["fault"]) for each in findings] == [(FOULED, "condenser_fouling")]


def test_windows_are_metric_and_times_without_an_offset_are_the_sites(client):
    query = {"start": "2025-06-28T00:00", "end": "2025-06-28T06:00"}
    query["column"] = ["chw_leaving_temp", "power.expected", "nothing"]
    table = client.get(f"{FOULED_API}/windows", params=query).json()
    assert (table["time"][0], len(table["time"])) == ("2025-06-28T05:00:00Z", 24)
    assert 4 < table["columns"]["chw_leaving_temp"][0] < 12
    assert table["columns"]["nothing"] == [None] * 24


def test_a_job_goes_through_its_statuses(client):
    job = f"/api/v1/jobs/{cleaning_job(client)['id']}"
    assert client.post(f"{job}/acknowledge").json()["status"] == "acknowledged"
    snoozed = client.post(f"{job}/snooze", json={"until": "2025-08-01", "note": "parts"}).json()
    assert (snoozed["snoozed_until"], snoozed["note"]) == ("2025-08-01", "parts")
    assert client.post(f"{job}/dismiss").json()["status"] == "dismissed"
    client.post(f"{job}/reopen")
    assert client.get(job).json()["status"] == "open"


def test_a_service_is_recorded_once(client):
    service = {"action": "clean_condenser", "cost": 380}
    assert client.post(f"{FOULED_API}/services", json=service).status_code == 201
    assert "already on record" in client.post(f"{FOULED_API}/services", json=service).text
    assert [v["service"]["cost"] for v in client.get(FOULED_API).json()["verifications"]] == [380]


def test_the_plan_downloads(client):
    table = client.get("/api/v1/plan.csv").content.decode("utf-8-sig")
    assert "clean_condenser" in [row["action"] for row in csv.DictReader(io.StringIO(table))]
    events = Calendar.from_ical(client.get("/api/v1/plan.ics").content).walk("VEVENT")
    assert any("Clean the condenser" in event["SUMMARY"] for event in events)


def test_bad_requests_are_told_what_is_wrong(client):
    snooze = f"/api/v1/jobs/{cleaning_job(client)['id']}/snooze"
    services, windows = f"{FOULED_API}/services", f"{FOULED_API}/windows"
    for path, body, status, words in [
        ("/api/v1/assets/nope", None, 404, "no machine"),
        ("/api/v1/assets/%ff%00", None, 404, "no machine"),
        ("/api/v1/jobs/nope", None, 404, "no such job"),
        ("/api/v1/assets?limit=0", None, 422, "limit"),
        (f"/api/v1/plan?offset={10**30}", None, 422, "offset"),
        (f"{windows}?start=2001-01-01", None, 400, "at most"),
        (f"{windows}?start=2025-06-20&end=2025-06-19", None, 400, "before"),
        (f"{windows}?start=0001-01-01&end=9999-12-31T23:59", None, 400, "at most"),
        (snooze, "{}", 422, "either"),
        (snooze, f'{{"days": {10**30}}}', 400, "snooze ends"),
        (snooze, "{", 422, "JSON"),
        (snooze, "[" * 20_000, 400, "pars"),
        (services, '{"action": "clean_condensor"}', 400, "clean_condenser"),
        (services, '{"action": "clean_condenser", "cost": NaN}', 422, "cost"),
        (services, '{"action": "clean_condenser", "cost": -1}', 400, "cost"),
        (services, '{"action": "clean_condenser", "price": 1}', 422, "price"),
        (services, '{"action": "clean_condenser", "time": "2999-01-01T00:00"}', 400, "2999"),
        (services, '{"action": "\\ud800"}', 400, "not a job"),
    ]:
        headers = {"Content-Type": "application/json"}
        response = client.request("POST" if body else "GET", path, content=body, headers=headers)
        assert response.status_code == status, response.text
        assert words in response.json()["detail"]
    assert client.get(FOULED_API).json()["verifications"] == []


def test_openapi_and_the_docs_list_the_same_routes(client, request):
    paths = client.get("/openapi.json").json()["paths"]
    manual = (request.config.rootpath / "docs/reference/api.md").read_text()
    assert len(paths) > 15
    assert [path for path in paths if f" {path}`" not in manual] == []
    page = client.get("/api").text
    assert all(path in page for path in paths)
