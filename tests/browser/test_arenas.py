"""An engine's author, in the dashboard."""

import pytest
from playwright.sync_api import expect

from tests.browser.driver import private_tab
from tests.engine.engines.arenas import registration
from tests.servers import Server

pytestmark = pytest.mark.needs("chromium")


def test_an_arena_is_tuned_by_duels_from_the_first_page(window, tmp_path):
    (tmp_path / "engines.toml").write_text(registration())
    env = {"MCTUNE_ENGINES": tmp_path / "engines.toml"}
    with Server(tmp_path, env=env) as server, private_tab(window, server.url) as tab:
        tab.open("/")
        tab.link("Tune its options").click()
        expect(tab.page.get_by_role("group", name="Choices of policy")).to_be_visible()
        expect(tab.page.get_by_role("heading", name="Conditions")).to_have_count(0)
        tab.fill(Games=100, Trials=5, Confirmation_games=20)
        tab.button("Start the study").click()
        study = server.wait(tab.experiment_id())
        expect(tab.headline).to_contain_text("20 fresh games")
        expect(tab.rows("Trials").first).to_contain_text("the opponent")
        expect(tab.rows("Trials").last).to_contain_text(study["details"]["trials"][-1]["against"])
        expect(tab.plot("Effect of policy")).to_contain_text("hard")

        tab.button("Queue your own trial").click()
        tab.field("ponder").select_option("true")
        tab.field("policy").select_option("Hard")
        tab.fill(Games=2)
        tab.button("Queue it").click()
        expect(tab.rows("Trials").filter(has_text="yours")).to_contain_text("trueHard")
