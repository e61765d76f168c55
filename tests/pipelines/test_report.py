"""The report in a real browser. MAINTOPT_REQUIRE_BROWSER=1 makes a missing one a failure."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

from tests.pipelines.logs import planned, renewals

BROWSER = next(filter(None, map(shutil.which, ("google-chrome", "chromium", "chromium-browser"))), None)
QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
pytestmark = pytest.mark.skipif(
    not BROWSER and not os.environ.get("MAINTOPT_REQUIRE_BROWSER"), reason="no Chromium on PATH to open the report in"
)


@contextmanager
def opened(results, folder):
    """The page, which must end with no console error, dialog or request."""
    assert BROWSER, "install Chromium"
    results.write(folder)
    address, problems = (folder / "report.html").as_uri(), []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=BROWSER, args=QUIET)
        page = browser.new_page()
        page.on("console", lambda message: message.type == "error" and problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(error))
        page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url != address and problems.append(request.url))
        page.goto(address)
        page.evaluate("dispatchEvent(new Event('beforeprint'))")  # draws every open section
        page.wait_for_selector("figure svg")
        yield page
        browser.close()
    assert problems == []


def test_the_demos_report(plant, tmp_path):
    with opened(plant, tmp_path) as page:
        rows = page.locator(".ranking tbody tr").all_inner_texts()
        for text, fleet in zip(
            rows, plant.policies.sort_values("yearly_saving", ascending=False).itertuples(), strict=True
        ):
            figures = [
                f"{float(f'{x:.3g}'):,.0f}" for x in (fleet.yearly_saving, fleet.yearly_cost, fleet.yearly_cost_upper)
            ]
            assert all(part in text for part in (fleet.fleet, fleet.recommendation, *figures))
        assert set(page.locator("figcaption").all_inner_texts()) >= {
            "The log against the fit",
            "Cost against the interval",
            "Availability against the interval",
            "If a failure costs more or less",
            "Forecast of failures",
            "Workload by week",
        }
        assert page.locator("figure").count() == page.locator("figure:has(svg .trace)").count()
        assert page.locator("#systems + details figure").count() >= 1
        page.fill("#search", "hydrant")
        assert (
            page.locator(".ranking tbody tr:visible").count()
            == page.locator("details[data-fleet]:visible").count()
            == 1
        )


def test_markup_in_a_name_is_shown_as_text(tmp_path):
    name = '</script><img src="x" onerror="alert(1)"><b>'
    with opened(planned(renewals(name)), tmp_path) as page:
        assert page.locator("summary").inner_text() == name and page.locator("img").count() == 0
