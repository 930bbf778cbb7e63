import re

import pytest

from tests.twin.web.plant import FOULED, FOULED_API, chiller


def test_a_long_fleet_is_paged_and_its_links_keep_the_search(serve):
    site = "".join(chiller(f"c{n}", f"Unit {n:03}", f"p{n}") for n in range(120))
    client = serve(site=site, fresh=True)
    page = client.get("/?q=unit&page=2").text
    assert re.findall(r">Unit (\d+)<", page) == [f"{n:03}" for n in range(50, 100)]
    assert 'rel="next" href="./?q=unit&amp;page=3"' in page
    assert "Page 3 of 3" in client.get(f"/?page={10**30}").text
    assert "No machine matches" in client.get("/?q=boiler").text
    assert "no steady running to plot" in client.get("/machine?id=c1").text


def test_the_service_form_takes_the_sites_units_and_time(client):
    form = {"action": "repair_leak", "time": "2025-06-27T09:30", "refrigerant": "22.0462"}
    assert client.post("/service", params={"asset": FOULED}, data=form).status_code == 303
    service = client.get(FOULED_API).json()["verifications"][0]["service"]
    assert service["time"] == "2025-06-27T14:30:00Z"
    assert service["refrigerant_added_kg"] == pytest.approx(10, abs=0.001)


def test_a_mistake_in_the_form_is_named_and_what_was_typed_is_kept(client):
    for mistake, words in [
        ({"cost": "1,200"}, "Write the cost as a number"),
        ({"cost": "nan"}, "cost"),
        ({"refrigerant": "inf"}, "refrigerant added"),
        ({"time": "yesterday"}, "is not a date"),
        ({"time": "0001-01-01T00:00"}, "cannot be the year"),
        ({"action": ""}, "is not a job"),
    ]:
        form = {"action": "clean_condenser", "note": "</textarea>"} | mistake
        response = client.post("/service", params={"asset": FOULED}, data=form)
        assert response.status_code == 400
        assert words in re.search(r'role="alert">(.*)</p>', response.text)[1]
        assert "&lt;/textarea&gt;</textarea>" in response.text
    assert client.get(FOULED_API).json()["verifications"] == []


def test_wrong_addresses_get_a_page_that_says_so(client):
    for path, status in [
        ("/a/b/c", 404),
        ("/machine?id=<b>", 404),
        ("/machine", 422),
        ("/?condition=odd", 422),
        ("/static/..%2Fapp.py", 404),
    ]:
        response = client.get(path)
        assert (response.status_code, "<b>" in response.text) == (status, False)
        assert "Back to the fleet" in response.text
    assert 'href="../../static/base.css' in client.get("/a/b/c").text


def test_a_machines_report_is_a_download(client):
    response = client.get("/report", params={"id": FOULED})
    assert response.headers["content-disposition"].startswith("attachment")
    assert "Condenser fouling" in response.text
