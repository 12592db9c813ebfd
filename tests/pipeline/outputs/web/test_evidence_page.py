"""An alert's evidence has names and units that a planner can read."""

import pytest
from playwright.sync_api import expect

from tests.pipeline.outputs.web.test_pages import browser as browser

FLANGE = {"parameter": "flange_thickness_mm"}


@pytest.mark.parametrize(
    ("evidence", "shown"),
    [
        ({"time_to_limit_s": 0}, {"Time to limit": "already past it"}),
        ({"time_to_limit_s": 20}, {"Time to limit": "under a minute"}),
        ({"time_to_limit_s": 1200}, {"Time to limit": "20 minutes"}),
        ({"value": 66.2, "limit": 64, "unit": "K"}, {"Value": "66.2 K", "Limit": "64 K"}),
        (
            {"value": 70, "difference": 7, "unit_of_difference": "K"},
            {"Value": "70", "Difference": "7 K"},
        ),
        (
            {"exposure_km": 50804, "per_million_km": 137.8, "class_per_million_km": 21.87},
            {
                "Distance run": "50,804 km",
                "Failure rate": "138 per million km",
                "Failure rate of its class": "21.9 per million km",
            },
        ),
        ({"allowed_per_million_km": 3}, {"Allowed failure rate": "3 per million km"}),
        ({"earlier_per_vehicle_year": 2.5}, {"Earlier failure rate": "2.5 per vehicle-year"}),
        (
            FLANGE | {"value": 24.8, "rate_per_km": 0.000207},
            {
                "Parameter": "flange thickness",
                "Value": "24.8 mm",
                "Wear rate": "20.7 mm in 100,000 km",
            },
        ),
        (
            {"remaining_km": {"p05": 17738, "p50": 32026, "p95": None}},
            {"Life left": "cautious: 17,700 km\nlikely: 32,000 km\noptimistic: –"},
        ),
        ({"availability": 0.903, "required": 0.96}, {"Availability": "90.3%", "Required": "96.0%"}),
        ({"risk_in_one_interval": 0.25}, {"Chance of failing between two visits": "25.0%"}),
    ],
)
def test_figures_are_named_and_have_their_units(browser, server, evidence, shown):
    def with_evidence(route):
        episode = route.fetch().json()
        episode["fired"]["evidence"] = evidence
        route.fulfill(json=episode)

    with browser.new_page() as page:
        page.route("**/api/v1/alert?*", with_evidence)
        page.goto(f"http://127.0.0.1:{server.port}/")
        page.get_by_role("link", name="axlebox_1l_c is 141").click()
        card = page.locator(".card").filter(has=page.get_by_role("heading", name="Evidence"))
        expect(card).to_be_visible()
        names, values = (card.locator(tag).all_inner_texts() for tag in ("dt", "dd"))
        assert dict(zip(names, values, strict=True)) == shown
