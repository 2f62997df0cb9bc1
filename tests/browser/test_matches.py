"""The pages of matches, tournaments and ladders."""

import re

import pytest
from playwright.sync_api import expect
from sgfmill import sgf, sgf_grammar

pytestmark = pytest.mark.needs("chromium")


def test_a_match_names_its_conditions_and_offers_its_games(tab, server, finished):
    match = finished["match"]
    tab.open(f"/experiments/{match['id']}")
    expect(tab.page.locator("main")).to_contain_text(re.compile(r"komi 7\.5.* 12 simulations .* net go9"))
    games = tab.download(tab.link("All as SGF").click)
    assert games == server.http.get(f"/api/experiments/{match['id']}/games.sgf").content
    assert len(sgf_grammar.parse_sgf_collection(games)) == match["games_played"]
    tab.link("Pair 3").click()
    game = sgf.Sgf_game.from_bytes(tab.download(tab.link("Download as SGF").last.click))
    assert (game.get_root().get("GN"), game.get_player_name("b")) == ("pair 3, game 2", "standard")


def test_the_list_of_games_stays_where_it_appears(tab, finished):
    match = finished["match"]
    for address in f"/experiments/{match['id']}", f"/matches/{match['details']['match']['id']}":
        with tab.slow("**/figures"):
            tab.page.goto(address)
            expect(tab.page.get_by_text("How the games went")).to_be_visible()
            expect(tab.link("All as SGF")).to_have_count(0)
        first = tab.link("Pair 0").bounding_box()["y"]
        tab.settle()
        assert tab.link("Pair 0").bounding_box()["y"] == pytest.approx(first, abs=2)

    tab.allow("500")
    tab.page.route("**/figures", lambda route: route.fulfill(status=500))
    tab.page.reload()
    expect(tab.link("Pair 0")).to_be_visible()


@pytest.mark.parametrize("action", ["pause", "cancel"])
def test_a_stopped_match_lists_its_games(tab, server, action):
    match = server.create(kind="match", player="softmax-2", sims=2, games=100_000)
    server.wait_for_games(match)
    server.act(match, action)
    tab.open(f"/experiments/{match}")
    tab.link("Pair 0").click()
    expect(tab.page.locator(".board")).to_have_count(2)


def test_a_list_keeps_its_page_and_the_slider_takes_long_steps(tab, finished):
    tab.open(f"/experiments/{finished['match']['id']}")
    tab.button("Next").click()
    tab.link("Pair 27").click()
    slider = tab.field("Move")
    slider.press("Home")
    slider.press("Shift+ArrowRight")
    expect(slider).to_have_value("10")
    slider.press("ArrowRight")
    expect(slider).to_have_value("11")
    tab.back()
    tab.link("Pair 27").click()
    tab.link("The match").click()
    expect(tab.rows("Games").first).to_contain_text("Pair 25")


def test_each_cell_opens_its_own_figure_and_back_keeps_the_order(tab, finished):
    tournament = finished["tournament"]
    tab.open(f"/experiments/{tournament['id']}")
    heading = tab.page.get_by_role("columnheader", name="Win rate")
    heading.get_by_role("button").click()
    cells = tab.plot("Cross-table").locator(".heatmap-label text", has_text="%")
    leads = set()
    for index in range(2 * len(tournament["details"]["cells"])):
        figure = re.match(r"[\d.]+%", cells.nth(index).text_content())[0]
        cells.nth(index).hover(force=True)
        expect(tab.chart("Cross-table").locator(".hovertext")).to_contain_text(figure)
        cells.nth(index).click(force=True)
        expect(tab.headline).to_contain_text(f" scored {figure} over 40 games")
        leads.add(re.fullmatch(r"(\S+) scored .* against (\S+)\.", tab.headline.inner_text()).groups())
        tab.back()
    assert {("standard", "standard:c=3"), ("standard:c=3", "standard")} < leads
    expect(heading).to_have_attribute("aria-sort", "descending")


def test_a_ladders_chart_shows_its_rungs_and_fills_only_findings(tab, finished):
    rungs = finished["ladder"]["details"]["rungs"]
    assert [rung["finding"] for rung in rungs] == ["none", "gain"]
    tab.open(f"/experiments/{finished['ladder']['id']}")
    traces = tab.traces("Elo against simulations")
    assert (traces["Elo"]["x"], traces["Elo"]["y"]) == ([1, 16], [rung["elo"] for rung in rungs])
    assert traces[None]["y"] == [end for rung in rungs for end in (rung["elo_low"], rung["elo_high"], None)]
    assert [fill == "rgb(255, 255, 255)" for fill in traces["Elo"]["marker"]["color"]] == [True, False]
    tab.link("16 simulations").click()
    expect(tab.headline).to_contain_text("softmax-2:horizon=16 scored")


def test_a_ladder_from_the_form_claims_nothing_when_paused_or_cancelled(tab, server):
    tab.open("/new?kind=ladder")
    tab.fill(Budgets="4, 2", Games="100,000")
    expect(tab.page.get_by_label("Plan")).to_contain_text("200,000 games")
    tab.button("Start the ladder").click()
    ladder = tab.experiment_id()
    server.wait_for_games(ladder, 20)
    tab.button("Pause").click()
    expect(tab.button("Resume")).to_be_visible()
    expect(tab.page.locator("main")).to_contain_text("2 and 4 simulations a move")
    expect(tab.rows("Rungs").first).to_contain_text("Unfinished, at")
    server.act(ladder, "cancel")
    expect(tab.headline).to_contain_text("Cancelled before the end")
    expect(tab.chart("Elo against simulations")).to_contain_text("Nothing counts as shown")


def test_a_study_starts_a_ladder_in_one_click(tab, server, finished):
    study = finished["study"]
    tab.open(f"/experiments/{study['id']}")
    tab.button("Start a ladder").click()
    expect(tab.rows("Rungs")).to_have_count(4)
    spec = server.experiment(ladder := tab.experiment_id())["spec"]
    server.act(ladder, "cancel")
    assert spec["player"] == study["details"]["recommendation"]["player"]
    assert (spec["opponent"], spec["budgets"]) == (study["details"]["opponent"], [4, 64, 200, 800])
