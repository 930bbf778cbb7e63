"""The page in real Chromium."""

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.parts import program
from tests.twin.web.plant import FOULED, FOULED_API, FOULED_NAME, TOKEN, cleaning_job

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

    def open_page(client, **options):
        page, url = browser.new_page(**options), client.service.url
        pages.append(page)
        page.set_default_timeout(60_000)
        page.on("pageerror", lambda error: complaints.append(error))
        page.on("console", lambda m: "Failed to load" in m.text or complaints.append(m.text))
        page.on("request", lambda r: r.url.startswith(url) or complaints.append(r.url))
        page.goto(url)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert complaints == []


def wait_for_plots(page):
    expect(page.locator("[data-figure]:not(:has(.main-svg))")).to_have_count(0)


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
    job = page.get_by_role("article", name="Clean the condenser")
    job.get_by_role("button", name="Acknowledge").click()
    expect(job).to_contain_text("Acknowledged")
    job.get_by_text("Snooze…").click()
    job.get_by_label("Snooze for").select_option("30")
    job.get_by_role("button", name="Snooze", exact=True).click()
    expect(job).to_contain_text("Snoozed until")
    job.get_by_role("link", name="Record service").click()
    page.get_by_label("Cost").fill("412.5")
    page.get_by_label("Note").fill("<b>Brushed</b> the tubes")
    page.get_by_role("button", name="Record it").click()
    expect(page.get_by_role("status")).to_contain_text("The service is recorded")
    expect(page.locator("#log")).to_contain_text("<b>Brushed</b> the tubes")
    expect(job).to_have_count(0)
    assert page.evaluate("window.ran") is None

    client.headers["Authorization"] = f"Bearer {TOKEN}"
    service = client.get(FOULED_API).json()["verifications"][0]["service"]
    assert (service["asset"], service["cost"]) == (FOULED, 412.5)
    page.get_by_role("button", name="Sign out").click()
    expect(page.get_by_label("Token")).to_be_visible()


def test_every_page_fits_a_phone(client, visit):
    phone = {"viewport": {"width": 360, "height": 740}, "has_touch": True}
    page = visit(client, color_scheme="dark", **phone)
    for name in ("A sound chiller", "Record a service", "Plan", "Status", "API", "Fleet"):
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
    client.service.stop()
    expect(page.get_by_role("alert")).to_contain_text("not being updated")
