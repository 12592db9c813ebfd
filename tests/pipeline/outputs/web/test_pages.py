"""The dashboard in headless Chromium, served and as a file."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support import missing_tool


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or missing_tool("needs Chromium: apt install chromium")
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=program) as own,
    ):
        yield own


@pytest.fixture(params=["served", "report"])
def page(request, browser, server, results):
    """At the overview, on a tablet. Any error, dialog or foreign request fails the test."""
    home = {
        "served": f"http://127.0.0.1:{server.port}/",
        "report": (results / "report.html").as_uri(),
    }[request.param]
    tab, troubles = browser.new_page(viewport={"width": 768, "height": 1024}), []
    for happening in ("console", "pageerror", "dialog"):
        tab.on(happening, lambda trouble: troubles.append(trouble))
    tab.on("request", lambda asked: asked.url.startswith(home) or troubles.append(asked.url))
    tab.goto(home)
    yield tab
    tab.close()
    assert troubles == []


def test_from_the_overview_to_a_wheels_chart(page, odd_name):
    page.get_by_role("link", name=odd_name, exact=True).first.click()
    expect(page.locator("h1")).to_have_text(f"Vehicle {odd_name}")
    expect(page.locator(".wheels svg").first).to_contain_text("Limit")
    page.reload()
    expect(page.locator("h1")).to_have_text(f"Vehicle {odd_name}")


def test_an_alert_shows_its_evidence(page):
    page.get_by_role("link", name="axlebox_1l_c is 141").click()
    expect(page.locator("main")).to_contain_text("94 K")
    expect(page.locator("main svg").first).to_be_visible()


def test_every_page_fits_a_tablet(page):
    home = page.url
    for route, words in {
        "": "Open alerts",
        "alerts": "axlebox_1l_c",
        "wheelsets": "SYN-001",
        "vehicles": "SYN-001",
        "depot": "Visits in the week from",
        "depot?show=forecast": "Arrivals by week",
        "reliability": "door drive",
        "rejected": "axle: 0",
    }.items():
        page.goto(f"{home}#/{route}")
        expect(page.locator("main")).to_contain_text(words)
        assert page.evaluate("document.documentElement.scrollWidth") <= 768, route


def test_a_search_narrows_a_list(page):
    page.get_by_role("link", name="Wheelsets", exact=True).click()
    page.locator("main").get_by_role("searchbox").fill("syn-003")
    expect(page.locator("main tbody tr")).to_have_count(4)
    assert "q=syn-003" in page.url


def test_an_open_alert_has_the_present_figures_beside_it(page, odd_name):
    page.get_by_role("link", name=odd_name, exact=True).first.click()
    expect(page.locator("main .present").first).to_contain_text("24 mm on 31 Mar 2024")
    expect(page.locator("main")).to_contain_text("Chance of wheel work within 30 days: over 99%")
    expect(page.locator("main")).to_contain_text("default wear rates")


def test_the_finder_follows_a_serial_to_its_new_vehicle(page):
    page.get_by_label("Find a vehicle or serial").fill("ws-7")
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_have_text("Vehicle taker")
    page.goto(page.url.replace("taker", "giver"))
    expect(page.locator("main")).to_contain_text("Wheelset WS-7 has been on vehicle taker, axle 1")


def test_a_visit_on_the_board_prints_as_a_job_sheet(page, odd_name):
    page.get_by_role("link", name="Depot", exact=True).click()
    expect(page.locator(".board .load").first).to_contain_text(" of ")
    page.locator(".board").get_by_role("link", name=odd_name).first.click()
    page.emulate_media(media="print")
    sheet = page.locator(".sheet")
    expect(sheet.locator("h2")).to_have_text(f"Job sheet: {odd_name}")
    expect(sheet.get_by_role("row", name="Left flange thickness")).to_contain_text("24.0 mm25.0 mm")
    expect(sheet.get_by_text("Signature")).to_be_visible()
    expect(page.get_by_role("button", name="Print")).to_be_hidden()
