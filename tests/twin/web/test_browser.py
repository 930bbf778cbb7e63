"""The page in real Chromium."""

import re

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.live import Rig, chiller, day, during, site_text, stream
from tests.support.parts import program
from tests.support.receiver import Receiver
from tests.twin.web.driven import clock_of, page_of, run_on
from tests.twin.web.plant import (
    FOULED,
    FOULED_API,
    FOULED_NAME,
    TOKEN,
    USERS,
    cleaning_job,
    token_of,
)
from twin.outbox.alert_sender import AlertSender
from twin.outbox.housekeeping import register_targets
from twin.simulation.scenario import Trouble

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    path = program("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def visit(browser):
    """Open the page. Any script error, policy violation or outside request fails the test."""
    complaints, pages = [], []

    def open_page(client, path="", **options):
        page, url = browser.new_page(**options), client.service.url
        pages.append(page)
        page.set_default_timeout(60_000)
        page.on("pageerror", lambda error: complaints.append(error))
        page.on("console", lambda m: "Failed to load" in m.text or complaints.append(m.text))
        page.on("request", lambda r: r.url.startswith(url) or complaints.append(r.url))
        page.goto(url + path)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert complaints == []


def wait_for_plots(page):
    expect(page.locator("[data-figure]:not(:has(.main-svg))")).to_have_count(0)


def opened_job(page):
    job = page.get_by_role("rowgroup", name="Clean the condenser")
    expect(job.get_by_text("What to do.")).to_be_hidden()
    job.locator("th summary").click()
    expect(job.get_by_text("What to do.")).to_be_visible()
    return job


def test_from_signing_in_to_a_recorded_service(serve, visit):
    client = serve(f'token = "{TOKEN}"')
    page = visit(client, timezone_id="Asia/Tokyo")
    page.get_by_label("Token").fill("not the token")
    page.get_by_role("button", name="Sign in").click()
    expect(page.get_by_role("alert")).to_have_text("That is not the token.")
    page.get_by_label("Token").fill(TOKEN)
    page.get_by_role("button", name="Sign in").click()

    expect(page.get_by_role("heading", level=1)).to_have_text("1 machine needs attention")
    expect(page.locator("tbody tr").first).to_contain_text("Condenser fouling")
    page.get_by_role("link", name=FOULED_NAME).click()
    expect(page.get_by_role("heading", level=1)).to_have_text(FOULED_NAME)
    expect(page.get_by_role("article", name="Condenser fouling")).to_contain_text("What to check")
    page.get_by_label("Another quantity").select_option("discharge_pressure")
    page.get_by_role("button", name="Plot").click()
    expect(page.locator("figure").first).to_contain_text("Discharge pressure, psig")
    expect(page.locator("figure").nth(1).locator(".legendtext")).to_have_text(
        ["Healthy range", "Expected", "Measured", "Condenser fouling"]
    )

    page.get_by_role("link", name="Plan", exact=True).click()
    job = opened_job(page)
    job.get_by_role("button", name="Acknowledge").click()
    expect(job).to_contain_text("Acknowledged")
    opened_job(page)
    job.get_by_text("Snooze…").click()
    job.get_by_label("Snooze for").select_option("30")
    job.get_by_role("button", name="Snooze", exact=True).click()
    expect(job).to_contain_text("Snoozed until")
    opened_job(page).get_by_role("link", name="Record service").click()
    page.get_by_label("Cost").fill("412.5")
    page.get_by_label("Note").fill("<b>Brushed</b> the tubes")
    page.get_by_role("button", name="Record it").click()
    expect(page.get_by_role("status")).to_contain_text("The service is recorded")
    expect(page.locator("#log")).to_contain_text("<b>Brushed</b> the tubes")
    expect(page.get_by_role("article", name="Clean the condenser")).to_have_count(0)
    assert page.evaluate("window.ran") is None

    client.headers["Authorization"] = f"Bearer {TOKEN}"
    service = client.get(FOULED_API).json()["verifications"][0]["service"]
    assert (service["asset"], service["cost"]) == (FOULED, 412.5)
    page.get_by_role("button", name="Sign out").click()
    expect(page.get_by_label("Token")).to_be_visible()


def test_every_page_fits_a_phone(client, visit):
    phone = {"viewport": {"width": 360, "height": 740}, "has_touch": True}
    page = visit(client, color_scheme="dark", **phone)
    for name in ("A sound chiller", "Record a service", "Plan", "Log", "Status", "API", "Fleet"):
        page.get_by_role("link", name=name, exact=True).click()
        page.wait_for_load_state()
        wait_for_plots(page)
        assert page.evaluate("document.documentElement.scrollWidth") == 360, name


def test_an_open_page_follows_the_twin_and_says_when_it_cannot(serve, visit):
    client = serve('refresh = "500 ms"')
    page = visit(client)
    page.get_by_role("link", name=FOULED_NAME).click()
    wait_for_plots(page)
    client.post(f"/api/v1/jobs/{cleaning_job(client)['id']}/acknowledge")
    expect(page.get_by_role("article", name="Clean the condenser")).to_contain_text("Acknowledged")
    page.get_by_role("link", name="Plan", exact=True).click()
    job = opened_job(page)
    client.post(f"/api/v1/jobs/{cleaning_job(client)['id']}/assign", json={"work_order": "WO-9"})
    expect(job).to_contain_text("WO-9")
    expect(job.get_by_text("What to do.")).to_be_visible()
    client.service.stop()
    expect(page.get_by_role("alert")).to_contain_text("not being updated")


PRICES = '[costs]\ncurrency = "EUR"\nelectricity_per_kwh = 0.25\nlabour_per_hour = 50\n'
PUBLIC = "https://twin.example/"
PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True}


def test_from_an_alert_to_a_verified_saving_by_two_roles(visit, tmp_path):
    """A simulated chiller fouls on day 5, and is cleaned on day 8."""
    rows = stream(Trouble("ch1", "condenser_fouling", 0.5, 5, end_day=8), days=13, minutes=10)
    with Receiver() as staff:
        web = f'[web]\npublic_url = "{PUBLIC}"\n{USERS}'
        rig = Rig(tmp_path, site_text(chiller("ch1"), PRICES, web, webhook=staff.url), day(0))
        register_targets(rig.site, rig.store)
        sender = AlertSender(rig.site, "staff", rig.store, clock_of(rig))

        def alerts_after(first_day, last_day):
            run_on(rig, during(rows, first_day, last_day))
            while sender.send_next():
                pass
            return [request.body for request in staff.accepted]

        def signed_in(user, path, **options):
            page = visit(client, path, **options)
            page.get_by_label("Token").fill(token_of(user))
            page.get_by_role("button", name="Sign in").click()
            expect(page.get_by_role("banner")).to_contain_text(user)
            return page

        with rig.store, page_of(rig) as client:
            alert = alerts_after(0, 8)[0]
            assert alert["title"] == "ch1: Condenser fouling"
            desk = signed_in("supervisor", alert["url"].removeprefix(PUBLIC))
            card = desk.get_by_role("article", name="Clean the condenser")
            card.get_by_text("Assign…").click()
            card.get_by_label("Assignee").fill("technician")
            card.get_by_label("Work order").fill("WO-17")
            card.get_by_label("Note").fill("Before the heat wave")
            card.get_by_role("button", name="Save").click()
            expect(card.get_by_label("History")).to_contain_text("supervisor, 11 Jun 2024")

            lobby = signed_in("visitor", "plan")
            expect(opened_job(lobby)).to_contain_text("Before the heat wave")
            expect(lobby.get_by_role("main").get_by_role("button")).to_have_text(["Search"])
            assert lobby.goto(f"{client.service.url}service?asset=ch1").status == 403
            expect(lobby.get_by_role("alert")).to_contain_text("not change anything")

            phone = signed_in("technician", "plan", **PHONE)
            phone.get_by_role("link", name="Mine").click()
            job = opened_job(phone)
            assert phone.evaluate("document.documentElement.scrollWidth") == 360
            job.get_by_text("Assign…").click()
            box = job.get_by_label("Work order").bounding_box()
            assert box["x"] + box["width"] < 360
            job.get_by_role("link", name="Record service").click()
            phone.get_by_label("Condenser fouling, as the twin said").check()
            phone.get_by_label("Cost").fill("380")
            phone.get_by_role("button", name="Record it").click()
            expect(phone.locator("#log")).to_contain_text("Fault confirmed by technician")
            expect(phone.get_by_role("link", name="Recalibrate")).to_have_count(0)
            desk.get_by_role("link", name="Fleet").click()
            expect(desk.locator("#machines")).to_contain_text("Serviced, being checked")

            sent = [
                body["type"] for body in alerts_after(8, 13) if body["type"] != "finding.worsened"
            ]
            assert sent[2:] == ["job.changed", "job.closed", "finding.resolved", "service.verified"]
            desk.get_by_role("link", name="ch1").click()
            saving = re.search(r"It saves .* a year", desk.locator("#log").inner_text())[0]
            desk.get_by_role("link", name="Recalibrate").click()
            desk.get_by_label("Healthy from").fill("2024-06-09T00:00")
            desk.get_by_role("button", name="Preview").click()
            preview = desk.get_by_role("form", name="Preview")
            expect(preview).to_contain_text("would be learnt as normal")
            desk.get_by_label("Healthy from").fill("2024-06-13T00:00")
            desk.get_by_label("Until").fill("2024-06-15T12:00")
            desk.get_by_role("button", name="Preview").click()
            expect(preview).to_contain_text("the new baseline is made at once")
            expect(preview.locator(".legendtext").last).to_have_text("New baseline")
            preview.get_by_label("What changed").fill("Tubes are clean")
            preview.get_by_role("button", name="Recalibrate", exact=True).click()
            expect(desk.get_by_role("status")).to_contain_text("new baseline")
            rig.now_ms += 25 * 3_600_000  # so that it is planned again
            run_on(rig, [])
            desk.reload()
            expect(desk.locator("#reference")).to_contain_text("13 Jun 2024 to 15 Jun 2024")
            expect(desk.locator("#log")).to_contain_text("Tubes are clean")
            phone.get_by_role("link", name="Log").click()
            expect(phone.locator("#hit-rate")).to_contain_text("1 of 1")
            expect(phone.locator("#entries")).to_contain_text(saving)
            assert "EUR" in saving and phone.evaluate("document.documentElement.scrollWidth") == 360
