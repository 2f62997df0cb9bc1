"""Live updates, lost connections and the token."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.driver import private_tab
from tests.servers import Server, wait_until

pytestmark = pytest.mark.needs("chromium")


def test_an_update_keeps_zoom_focus_and_scroll(tab, server):
    # This test never decides, and its chart's own range grows with every game.
    match_id = server.create(kind="match", player="softmax-2", sims=4, games=100_000, sprt={"elo1": 0.1})
    server.wait_for_games(match_id, 20)
    server.act(match_id, "pause")
    tab.open(f"/experiments/{match_id}")
    plot = tab.plot("SPRT")
    area, corners = plot.locator(".nsewdrag"), [{"x": 60, "y": 20}, {"x": 200, "y": 120}]
    area.drag_to(area, source_position=corners[0], target_position=corners[1], force=True, steps=5)
    tab.button("Copy the player").focus()

    def view():
        ranges = plot.evaluate("plot => [plot.layout.xaxis.range, plot.layout.yaxis.range]")
        return *ranges, round(plot.bounding_box()["y"])

    def games():
        return tab.traces("SPRT")["LLR"]["x"][-1]

    wait_until(lambda: view()[0][0] > 0, "the zoom")
    tab.page.evaluate("scrollTo(0, 200)")
    before, games_before = view(), games()
    server.act(match_id, "resume")
    wait_until(lambda: games() > games_before, "the chart to move")
    after = view()
    server.act(match_id, "cancel")
    assert after == before
    expect(tab.button("Copy the player")).to_be_focused()

    def is_reset():
        area.dblclick(force=True)  # a busy browser may take it for two clicks
        return view()[0] == [0, games()]

    wait_until(is_reset, "the zoom to be undone")


def test_a_chart_follows_the_window_until_it_leaves_the_page(tab, finished):
    tab.open(f"/experiments/{finished['match']['id']}")
    plot = tab.plot("SPRT")
    tab.page.set_viewport_size({"width": 400, "height": 900})
    wait_until(lambda: plot.evaluate("plot => plot._fullLayout.width == plot.clientWidth"), "the resize")

    # Preact takes a chart's element away a frame before it runs the chart's clean-up.
    plot.evaluate("plot => { plot.remove(); return new Promise(done => setTimeout(done, 500)) }")
    assert tab.errors == []


def test_a_new_server_asks_for_its_token_once_and_a_lost_connection_heals(window, tmp_path):
    with (
        Server(tmp_path, workers=0, env={"MCTUNE_TOKEN": "open-sesame"}) as server,
        private_tab(window, server.url) as tab,
    ):
        tab.allow("401", "net::ERR_")
        tab.open("/compare")
        tab.fill(Token="wrong")
        tab.button("Sign in").click()
        expect(tab.field("Token")).to_have_accessible_description(re.compile("not this server's token"))
        tab.fill(Token="open-sesame")
        tab.button("Sign in").click()
        expect(tab.page.get_by_text("Nothing to compare yet")).to_be_visible()
        tab.link("Workers").click()
        expect(tab.headline).to_have_text("No worker is connected.")

        tab.open("/")
        expect(tab.page.get_by_text("No experiments yet")).to_be_visible()
        server.kill()
        notice = tab.page.get_by_text("The connection to the server is lost")
        expect(notice).to_be_visible()
        expect(tab.page.get_by_text("No experiments yet")).to_be_visible()

        server.start()
        server.create(kind="match", player="standard", name="While you were away")
        expect(tab.link("While you were away")).to_be_visible()
        expect(notice).to_be_hidden()

        tab.button("Sign out").click()
        expect(tab.field("Token")).to_be_visible()
        expect(tab.button("Sign out")).to_be_hidden()
        tab.page.reload()
        expect(tab.field("Token")).to_be_visible()


def test_a_fault_of_the_whole_server_stands_on_every_page_until_it_is_mended(window, tmp_path):
    broker = {"MCTUNE_BROKER_URL": f"sqla+sqlite:///{tmp_path}/missing/broker.db"}
    with Server(tmp_path, workers=0, env=broker) as server, private_tab(window, server.url) as tab:
        tab.page.clock.install()
        notice = tab.page.get_by_text("The broker cannot be reached")
        for page in ("/", "/nets"):
            tab.open(page)
            expect(notice).to_be_visible()
        (tmp_path / "missing").mkdir()
        wait_until(lambda: server.http.get("/api/health").is_success, "health")
        tab.page.clock.fast_forward(10_000)
        expect(notice).to_be_hidden()


def test_a_first_visit_offers_the_recorded_study_which_is_stored_once_and_can_be_passed_on(window, tmp_path):
    with Server(tmp_path, workers=0) as server, private_tab(window, server.url) as tab:
        tab.open("/")
        assert server.get("/experiments") == []
        tab.button("Explore it").click()
        study = server.experiment(tab.experiment_id())
        expect(tab.headline).to_have_text(server.get("/recorded-study")["headline"])
        expect(tab.page.locator("header .badge")).to_have_text(["finished", "recorded"])
        assert server.http.post("/api/recorded-study").json() == {"id": study["id"]}
        tab.link("Confirmation 1").click()
        tab.link("Pair 0").click()
        expect(tab.page.locator(".board")).to_have_count(2)

        match_id = server.create(kind="match", player="standard", name="On its way")
        tab.open(f"/experiments/{match_id}")
        archive = tab.download(lambda: tab.from_menu("Download", "Everything (archive)"))
        tab.link("Experiments").click()
        tab.upload("Import an archive", "match.zip", archive)
        expect(tab.page.locator("header .badge")).to_have_text(["paused", "recorded"])
