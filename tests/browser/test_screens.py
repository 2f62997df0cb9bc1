"""Screens and screened studies, from the form to their pages."""

import re

import pytest
from playwright.sync_api import expect

from tests.engine.net.katago_files import katago_file
from tests.servers import wait_until

pytestmark = pytest.mark.needs("chromium")

JUDGE = "standard:sims=6"


def test_a_screen_ranks_its_players_and_opens_their_differences_in_the_lab(tab, server):
    tab.open("/new?kind=screen")
    tab.fill(Players="standard:c=3\nstandard:sims=30", Simulations=4, Positions=40, Judge=JUDGE)
    expect(tab.page.get_by_label("Plan")).to_contain_text("40 positions on the screen")
    tab.button("Start the screen").click()
    screen = server.wait(tab.experiment_id())
    expect(tab.headline).to_contain_text("This is a prediction")
    expect(tab.rows("Players").first).to_contain_text("standard:sims=30")
    tab.settle()
    elo = screen["details"]["players"][1]["elo"]
    wait_until(lambda: tab.traces("Predicted Elo")["Ours"]["x"][0] == elo, "the chart of players")

    with tab.slow("**/differences*"):
        tab.field("Player 2").select_option("0")
    [largest] = server.get(f"/experiments/{screen['id']}/differences?first=1&second=0&limit=1")["largest"]
    card = tab.page.locator("article").first
    expect(card).to_contain_text(f"2: {largest['choices'][1]['move']}")
    card.get_by_role("link").click()
    expect(tab.page.locator(".board .black, .board .white")).to_have_count(81 - largest["stones"].count("0"))
    expect(tab.field("Players")).to_have_value("standard:sims=30\nstandard:c=3")


def test_a_screen_without_calibration_says_that_its_scale_is_assumed(tab, server):
    tab.open("/new?kind=screen")
    tab.fill(Players="standard:c=3", Simulations=4, Positions=20, Judge=JUDGE)
    tab.page.get_by_role("checkbox", name="Calibrate").uncheck()
    expect(tab.page.get_by_label("Plan")).not_to_contain_text("games and")
    tab.button("Start the screen").click()
    assert server.wait(tab.experiment_id())["games_played"] == 0
    expect(tab.rows("Players").first).to_contain_text("standard:c=3")
    expect(tab.page.locator(".facts")).to_contain_text(re.compile("assumed.*skipped"))


def test_own_positions_are_uploaded_and_a_stopped_screen_says_that_it_has_nothing(tab, server):
    tab.open("/new?kind=screen")
    tab.upload("Upload an SGF file or archive", "mine.sgf", b"(;SZ[9];B[ee];W[cc])(;SZ[9];B[dd])")
    expect(tab.page.get_by_label("Plan")).to_contain_text("2 positions on the screen")
    tab.fill(Simulations=400)
    tab.button("Start the screen").click()
    tab.button("Pause").click()
    expect(tab.page.get_by_text("Paused. Nothing is lost.")).to_be_visible()
    tab.button("Cancel").click()
    tab.button("Cancel it").click()
    expect(tab.page.get_by_text("No positions were screened.")).to_be_visible()


def test_a_screened_study_labels_its_predictions_and_shows_them_beside_the_games(tab, server):
    tab.open("/new")
    tab.fill(Games=500)
    tab.field("Tune by").select_option("screen")
    expect(tab.field("Games")).to_have_count(0)
    tab.page.get_by_text("More options").click()
    tab.fill(Trials=6, Positions=10, Budgets="4, 8", Confirmation_games=20, Judge=JUDGE)
    tab.button("Start the study").click()
    study = server.wait(tab.experiment_id())

    expect(tab.rows("Parts of the gain").nth(1)).to_contain_text("From profile")
    expect(tab.headline).to_contain_text("at 8 simulations")
    expect(tab.page.locator(".facts")).to_contain_text("The screen's prediction")
    expect(tab.rows("Finalists").first).to_contain_text("chosen")
    expect(tab.page.get_by_role("table", name="Trials", exact=True)).to_contain_text("Predicted win rate")
    tab.settle()
    confirmations = study["details"]["confirmations"]
    expected = {
        "Games": [each["summary"]["elo"] for each in confirmations],
        "The screen's prediction": [each["prediction"]["elo"] for each in confirmations],
    }

    def is_drawn():
        drawn = tab.traces("Elo against simulations")
        return all(drawn.get(name, {}).get("y") == elos for name, elos in expected.items())

    wait_until(is_drawn, "the chart of confirmations")


def test_a_study_by_games_splits_its_gain_in_one_click(tab, server):
    small = {"sims": 4, "trials": 2, "games_per_trial": 4, "confirmation_games": 4, "positions": 10}
    study = server.wait(server.create(kind="study", family="standard", also_tune=["c"], judge=JUDGE, **small))
    tab.open(f"/experiments/{study['id']}")
    tab.button("Split the gain").click()
    expect(tab.rows("Parts of the gain").nth(1)).to_contain_text("From c")
    expect(tab.headline).to_have_text(study["headline"])


def test_a_katago_net_is_uploaded_and_a_screened_study_runs_on_it(tab, server):
    tab.allow("422")
    tab.open("/nets")
    tab.fill(Name="kata")
    for content in (katago_file(15)[:-99], katago_file(15)):
        tab.field("Weights").set_input_files(
            {"name": "b.bin.gz", "mimeType": "application/gzip", "buffer": content}
        )
        tab.button("Upload").click()
        expect(tab.page.locator("main")).to_contain_text(re.compile("cut off|A KataGo net for any Go board"))
    expect(tab.headline).to_contain_text("A KataGo net")
    expect(tab.link("Distil it")).to_be_visible()
    tab.link("Run a study on it").click()
    tab.field("Tune by").select_option("screen")
    tab.page.get_by_text("More options").click()
    tab.fill(Board_size=7, Trials=4, Positions=10, Simulations=4, Confirmation_games=4, Judge=JUDGE)
    tab.button("Start the study").click()
    server.wait(tab.experiment_id())
    expect(tab.headline).to_contain_text("fresh games")
