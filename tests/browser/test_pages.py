"""Every page, with real data: no console errors, no serious findings of axe-core, no sideways scrolling."""

import json
import os

import pytest
from playwright.sync_api import expect

import mctune
from tests.browser.driver import HOSTILE, ROOT
from tests.servers import wait_until

pytestmark = pytest.mark.needs("chromium")

#: How much of each chart's width its labels and legend leave to the data.
PLOTTED_SHARES = (
    "plots => plots.map(plot => plot.querySelector('.nsewdrag').getBBox().width / plot.clientWidth)"
)

#: An address, and a text that its page must show.
PAGES = {
    "home": ("/", "The default study"),
    "new study": ("/new", "The study searches the shaded region"),
    "new match": ("/new?kind=match", "w(n) of the player"),
    "new tournament": ("/new?kind=tournament", "600 games"),
    "new training": ("/new?kind=training", "Games to learn from"),
    "study": ("/experiments/{study[id]}", "Recommended player"),
    "match": ("/experiments/{match[id]}", "Log-likelihood ratio"),
    "ladder": ("/experiments/{ladder[id]}", "after Holm's correction for 2 rungs"),
    "tournament": ("/experiments/{tournament[id]}", "Beside the published figures"),
    "training": ("/experiments/{training[id]}", "The finished net is tiny"),
    "trial": ("/matches/{study[details][trials][0][match_id]}", "over 8 games"),
    "pair": ("/matches/{match[details][match][id]}/pairs/0", "How it was decided"),
    "compare": ("/compare?id={study[id]}&id={match[id]}", "measure different things"),
    "lab": ("/lab?moves=E5+C3", "Black to play"),
    "nets": ("/nets", "Training runs"),
    "net": ("/nets/go9", "what experiments pin"),
    "workers": ("/workers", "1 worker connected"),
    "nowhere": ("/nowhere", "There is no page at this address"),
}


@pytest.fixture(scope="module")
def axe():
    script = ROOT / "node_modules" / "axe-core" / "axe.min.js"
    if not script.exists():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("axe-core is not installed: run npm ci")
    return script.read_text(encoding="utf-8")


def serious_findings(page, axe):
    if not page.evaluate("'axe' in window"):
        page.evaluate(axe)
    found = page.evaluate(
        "axe.run({preload: false, resultTypes: ['violations']}).then(all => all.violations)"
    )
    return [
        (finding["id"], node["html"][:200], node["failureSummary"])
        for finding in found
        if finding["impact"] in ("serious", "critical")
        for node in finding["nodes"]
    ]


@pytest.mark.parametrize(("address", "text"), PAGES.values(), ids=PAGES)
def test_a_page_is_sound_in_both_themes_and_at_both_widths(tab, finished, axe, address, text):
    page = tab.page
    page.goto(address.format(**finished))
    expect(page.locator("main")).to_contain_text(text)
    tab.settle()
    assert serious_findings(page, axe) == []
    assert page.locator("main img, .js-plotly-plot a").count() == 0  # no hostile name became markup
    assert min(page.locator(".js-plotly-plot").evaluate_all(PLOTTED_SHARES), default=1) > 0.45

    page.emulate_media(color_scheme="dark")
    page.set_viewport_size({"width": 390, "height": 800})
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    expect(page.locator("html")).to_have_js_property("scrollWidth", 390)
    assert serious_findings(page, axe) == []


def test_dialogs_are_sound_and_give_the_focus_back(tab, finished, axe):
    tab.open(f"/experiments/{finished['study']['id']}")
    tab.button("Queue your own trial").press("Enter")
    expect(tab.field("p0")).to_be_focused()
    assert serious_findings(tab.page, axe) == []
    tab.page.keyboard.press("Escape")
    expect(tab.button("Queue your own trial")).to_be_focused()


def test_a_hostile_name_stays_text_in_pages_and_charts(tab, finished):
    name = finished["study"]["name"]
    tab.open(f"/compare?id={finished['study']['id']}")
    expect(tab.chart("Profiles").locator(".legendtext")).to_contain_text(HOSTILE[:30])
    expect(tab.chart("Measured win rates").locator(".ytick")).to_contain_text("<img src=x")
    tab.plot("Measured win rates").locator(".point").first.hover(force=True)
    expect(tab.chart("Measured win rates").locator(".hovertext")).to_contain_text(name)

    tab.rows("Compared experiments").get_by_role("link").click()
    expect(tab.page.get_by_role("heading", level=1)).to_have_text(name)
    expect(tab.page).to_have_title(f"{name} · mctune")


def test_the_theme_is_remembered_and_reaches_the_charts(tab, finished):
    tab.open(f"/experiments/{finished['match']['id']}")
    paper = tab.plot("Win rate").locator(".main-svg").first
    expect(paper).to_have_css("background-color", "rgb(255, 255, 255)")
    tab.button("Switch to the dark theme").click()
    expect(paper).not_to_have_css("background-color", "rgb(255, 255, 255)")
    tab.page.reload()
    expect(tab.button("Switch to the light theme")).to_be_visible()


def test_a_second_visit_asks_the_server_for_data_alone(tab):
    for _ in range(2):
        tab.open("/new")
        expect(tab.page.locator(".js-plotly-plot")).to_be_visible()
    sizes = dict(
        tab.page.evaluate("performance.getEntriesByType('resource').map(r => [r.name, r.transferSize])")
    )
    assert len(sizes) > 50 and [name for name, size in sizes.items() if size and "/api/" not in name] == []


def test_a_missing_experiment_says_so(tab):
    tab.allow("404")
    tab.open("/experiments/99999")
    expect(tab.page.get_by_role("alert")).to_contain_text("Not found")


def test_a_failed_request_can_be_tried_again(tab, finished):
    tab.allow("500")
    held = []
    tab.page.route("**/api/nets", lambda route: route.fulfill(status=500))
    tab.page.route("**/api/events", lambda route: held.append(route))  # its opening would heal the page
    tab.open("/nets")
    expect(tab.page.get_by_role("alert")).to_contain_text("error 500")
    tab.page.unroute("**/api/nets")
    tab.button("Try again").click()
    expect(tab.link("go9")).to_be_visible()
    for route in held:
        route.continue_()


def test_python_has_the_very_figures_that_the_page_draws(tab, finished, server):
    for experiment in finished.values():
        result = mctune.run(experiment["spec"], server=server.url, progress=False)
        tab.open(f"/experiments/{result.id}")
        drawn = tab.page.locator(".js-plotly-plot").evaluate_all("plots => plots.map((plot) => plot.data)")
        ours = [json.loads(figure.to_json())["data"] for figure in result.figures.values()]
        assert result.id == experiment["id"] and len(drawn) == len(ours) > 0
        # Python names the type that a trace has by default.
        assert all([{"type": "scatter"} | trace for trace in plot] in ours for plot in drawn)


def test_a_chart_follows_the_theme(tab, finished):
    tab.open(f"/experiments/{finished['match']['id']}")
    tab.page.emulate_media(color_scheme="dark")
    wait_until(lambda: tab.traces("Win rate")["Win rate"]["line"]["color"] == "rgb(98, 181, 236)", seconds=20)
    assert tab.traces("Win rate")[None]["fillcolor"] == "rgba(98, 181, 236, 0.15)"


def test_the_report_draws_its_figures_with_no_server(tab, finished, tmp_path):
    tab.open(f"/experiments/{finished['tournament']['id']}")
    (report := tmp_path / "report.html").write_bytes(
        tab.download(lambda: tab.from_menu("Download", "Report (HTML)"))
    )
    tab.page.goto(report.as_uri())
    expect(tab.page.locator(".js-plotly-plot")).to_have_count(3)
    expect(tab.page.locator("h1")).to_have_text(finished["tournament"]["name"])


def test_two_thousand_trials_still_sort(tab, finished):
    study = json.loads(json.dumps(finished["study"]))
    route, few = f"/experiments/{study['id']}", study["details"]["trials"]
    study["details"]["trials"] = [
        few[at % len(few)] | {"number": at, "estimate": at / 4000} for at in range(2000)
    ]
    tab.page.route(f"**/api{route}", lambda request: request.fulfill(json=study))
    tab.open(route)
    tab.button("Model").click()
    expect(tab.rows("Trials")).to_have_count(25)
    expect(tab.rows("Trials").first).to_contain_text("Trial 1999")
