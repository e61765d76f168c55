"""The report in a real browser. MAINTOPT_REQUIRE_BROWSER=1 makes a missing one a failure."""

import datetime as dt
import math
import os
import shutil
from contextlib import closing, contextmanager

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

import maintopt
from maintopt.publish.report.fitted import life_ratios
from tests.pipelines.awkward_plant import ASSETS, ATTRIBUTES, COMPONENT, CURRENCY, FLEET, awkward_results, repeated
from tests.pipelines.logs import COSTS, dated, frame, planned, renewals

BROWSER = next(filter(None, map(shutil.which, ("google-chrome", "chromium", "chromium-browser"))), None)
QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
pytestmark = pytest.mark.skipif(
    not BROWSER and not os.environ.get("MAINTOPT_REQUIRE_BROWSER"), reason="no Chromium on PATH to open the report in"
)


@pytest.fixture(scope="module")
def browser():
    assert BROWSER, "install Chromium"
    with (
        sync_playwright() as playwright,
        closing(playwright.chromium.launch(executable_path=BROWSER, args=QUIET)) as own,
    ):
        yield own


@contextmanager
def opened(browser, results, folder):
    """The page, which must end with no console error, dialog or request."""
    results.write(folder)
    address, problems = (folder / "report.html").as_uri(), []
    with closing(browser.new_page()) as page:
        page.on("console", lambda message: message.type == "error" and problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(error))
        page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url != address and problems.append(request.url))
        page.goto(address)
        yield page
    assert problems == []


@pytest.fixture(scope="module")
def demo(browser, plant, tmp_path_factory):
    with opened(browser, plant, tmp_path_factory.mktemp("demo")) as page:
        yield page


def rounded(amount):
    return f"{float(f'{amount:.3g}'):,.0f}"


def rows(page, place):
    return page.locator(f"{place} tbody tr:visible").all_inner_texts()


def draw_all(page):
    page.evaluate("dispatchEvent(new Event('beforeprint')); dispatchEvent(new Event('afterprint'))")


def overflow(page, width):
    """Of the page to the right, in a window this wide."""
    before = page.viewport_size
    page.set_viewport_size({"width": width, "height": 800})
    draw_all(page)
    pixels = page.evaluate("document.documentElement.scrollWidth - innerWidth")
    page.set_viewport_size(before)
    return pixels


def test_the_sections_follow_the_readers_questions(demo):
    starts = ["This week", "What to change", "Assets at most risk", "Budget and spares", "The evidence", "Data quality"]
    assert all(map(str.startswith, demo.locator("h2").all_inner_texts(), starts)) and demo.locator("h2").count() == 6
    assert demo.locator("#week tbody tr").first.bounding_box()["y"] < 500
    assert demo.locator("h1").inner_text() == "Maintenance plan from 1 Jan 2026"


def test_this_week(demo, plant):
    week = plant.schedule[plant.schedule.scheduled <= dt.date(2026, 1, 7)].sort_values("scheduled", kind="stable")
    assert f"{len(week)} tasks, 80 crew hours, {rounded(week.cost.sum())} EUR" in demo.inner_text("#week")
    assert len(rows(demo, "#week")) == 6
    demo.click("#week .rest button")
    for text, task in zip(rows(demo, "#week"), week.itertuples(), strict=True):
        assert task.asset in text and text.startswith(f"{task.scheduled:%a} {task.scheduled.day} Jan")


def test_what_to_change(demo, plant):
    fleets = plant.policies.sort_values("yearly_saving", ascending=False)
    for text, fleet in zip(rows(demo, ".ranking"), fleets.itertuples(), strict=True):
        figures = map(rounded, (fleet.yearly_saving, fleet.yearly_saving_upper, fleet.first_year_cost))
        assert all(part in text for part in (fleet.fleet, fleet.recommendation, fleet.confidence.title(), *figures))
    demo.fill("#search", "hydrant")
    assert len(rows(demo, ".ranking")) == demo.locator(".searched > details:visible").count() == 1
    demo.fill("#search", "")


def test_the_risks_and_the_budget(demo, plant):
    worst = plant.assets.nlargest(10, "failure_chance_30_days").asset
    names = [text.removeprefix("Bad actor ") for text in rows(demo, "#risks")]
    assert all(map(str.startswith, names, worst)) and len(names) == 10
    costs = plant.budget.groupby(["year", "scenario"]).cost.sum().unstack()
    for text, (year, cost) in zip(rows(demo, ".years"), costs.iterrows(), strict=True):
        assert all(part in text for part in (f"from 1 Jan {2025 + year}", *map(rounded, cost)))
    ours, todays = plant.budget.query("fleet == 'gearboxes' and year == 1").replacements
    ours, todays = math.ceil(ours - 0.05), math.ceil(todays - 0.05)
    assert "." not in "".join(rows(demo, "#spares"))
    assert any(text.startswith(f"gearboxes\t{ours} ({todays})") for text in rows(demo, "#spares"))


def test_the_evidence_has_its_detail_behind_a_fold(demo, plant):
    section = demo.locator(".fleet", has=demo.locator("summary", has_text="conveyor-belts"))
    fleet = plant.policies.set_index("fleet").loc["conveyor-belts"]
    for time in (365.25 / fleet.failures_per_year, fleet.mean_life, fleet.b10_life):
        assert f"{rounded(time)} days" in section.locator(".facts").inner_text()
    draw_all(demo)
    assert section.locator("figcaption").all_inner_texts() == ["Weibull probability plot", "Cost against the interval"]
    assert "What was fitted" not in section.inner_text()
    section.get_by_text("Modelling detail").click()
    section.get_by_text("The log against the fit").wait_for()
    assert "What was fitted" in section.inner_text() and "Forecast of failures" in section.inner_text()
    assert demo.locator("figure").count() == demo.locator("figure:has(svg .trace)").count()
    assert demo.locator("#systems figure").count() >= 1 and "Workload by week" in demo.inner_text("#budget")


def test_it_fits_a_phone_and_a_page(demo):
    assert overflow(demo, 360) == 0
    demo.emulate_media(media="print")
    assert overflow(demo, 680) == 0  # A4 within the margins
    assert demo.locator("nav:visible, button:visible, input:visible").count() == 0
    demo.emulate_media(media="screen")


def test_users_text_is_shown_as_text(browser, tmp_path):
    with opened(browser, awkward_results(), tmp_path) as page:
        assert page.locator(".fleet > summary").inner_text() == f"{FLEET}/{COMPONENT}"
        for place in ("#week", "#risks"):
            text = page.text_content(place)
            assert all(part in text for part in (FLEET, COMPONENT, *ASSETS, *ATTRIBUTES, *ATTRIBUTES.values()))
        assert CURRENCY in page.inner_text("#budget") and overflow(page, 360) == 0
        assert page.locator("img, i, u, s, r").count() == 0


def test_many_fleets_start_short_and_share_their_warnings(browser, tmp_path):
    results = repeated(planned(renewals()), 40, ["the dates are doubtful", "{} assets are silent"])
    with opened(browser, results, tmp_path) as page:
        assert page.content().count("The dates are doubtful") == page.inner_text("body").count("assets are silent") == 1
        assert all(name in page.text_content("#warning-1") for name in results.policies.fleet)
        assert len(rows(page, ".ranking")) == 12 and page.locator(".fleet[open]").count() == 0
        page.fill("#search", "doubtful")
        assert len(rows(page, ".ranking")) == 40
        page.click(".ranking >> text=pumps 033")
        page.wait_for_selector("#fleet-34 figure svg")
        assert "33 assets are silent" in page.inner_text("#fleet-34")


def test_effects_are_ratios_of_life_and_bad_actors_are_named(browser, tmp_path):
    makes = [renewals(assets=20 - n, seed=n, scale=scale).assign(Make=f"m{n}") for n, scale in enumerate((400, 800))]
    log = pd.concat([*(make.assign(asset=make.Make + make.asset) for make in makes), renewals(assets=1, scale=60)])
    with opened(browser, planned(log.fillna({"Make": "m0"}), fit={"covariates": ["Make"]}), tmp_path) as page:
        name, ratio, verdict = page.locator(".effects td").all_inner_texts()
        assert (name, verdict) == ("Make is m1", "Lasts longer") and 1.7 < float(ratio.split()[0]) < 2.8
        assert "P00 (pumps)" in page.inner_text("#bad-actors")
        page.click("#risks .rest button")
        assert [text.split()[2] for text in rows(page, "#risks") if text.startswith("Bad actor")] == ["P00"]


def test_the_tasks_that_changed_since_the_last_run(browser, tmp_path):
    log = dated(renewals())
    (first := planned(log)).write(tmp_path)
    done = first.schedule.iloc[0]
    row = {"fleet": "pumps", "asset": done.asset, "event": "replacement", "time": log.time.max() + pd.Timedelta(days=1)}
    log = pd.concat([log[log.event != "end"], pd.DataFrame([row])])
    with opened(browser, maintopt.plan({"costs": COSTS}, log, workers=1, previous=tmp_path), tmp_path) as page:
        page.click("#task-changes summary")
        assert any(text.startswith(done.asset) and "replacement, done" in text for text in rows(page, "#task-changes"))


def test_what_ifs_and_the_cost_of_a_failure(browser, tmp_path):
    policies = {"<i>early": {"replace_at_age": 100}, "late": {"replace_at_age": 600}, "half": {"interval_factor": 2}}
    log = pd.concat([renewals(), renewals("fans")])
    results = planned(log, policies=policies, fleets={"fans": {"optimize": {"follow": "late"}}})
    fans, pumps = results.policies.sort_values("fleet").itertuples()
    early = results.candidates.query("fleet == 'pumps' and model == '<i>early'").iloc[0]
    with opened(browser, results, tmp_path) as page:
        parts = ("pumps", "<i>early", rounded(early.yearly_cost), f"{rounded(early.extra_yearly_cost)} more")
        assert sum(all(part in text for part in parts) for text in rows(page, "#what-ifs")) == 1
        assert page.inner_text("#fleets").count("doesn't apply") == 1 and len(rows(page, "#what-ifs")) == 4
        followed = rows(page, ".ranking")[1]
        assert "Your choice" in followed and f"The advice would be: {fans.best_recommendation}" in followed
        half, double = rows(page, "#fleet-1 .sensitivity")
        assert pumps.half_failure_recommendation in half and rounded(pumps.half_failure_yearly_cost) in half
        assert pumps.double_failure_recommendation in double and overflow(page, 360) == 0


def test_a_run_without_a_plan(browser, tmp_path):
    with opened(browser, planned(frame("a 0 install")), tmp_path) as page:
        text = page.inner_text("body")
        assert all(part in text for part in ("Nothing is scheduled this week", "No plan", "There is no budget"))


@pytest.mark.parametrize(
    ("term", "effect", "words", "ratio"),
    [("log(Length)", -1, "Twice the Length", 0.5), ("Speed", 0.0002, "Speed higher by 1,000", 1.2214)],
)
def test_the_effect_of_a_number(term, effect, words, ratio):
    row = {"quantity": f"effect:{term}", "parameter": "log_life", "estimate": effect, "lower": None, "upper": None}
    (found,) = life_ratios([row])
    assert (found.of, found.ratio) == (words, pytest.approx(ratio, rel=1e-4))
