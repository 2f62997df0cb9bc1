"""The game viewer and the position lab."""

import json
import re
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from tests.programs import run_mctune

pytestmark = pytest.mark.needs("chromium")


def stone(board, vertex, colour):
    return board.locator(f"[data-vertex={vertex}] > circle.{colour}")


def test_the_viewer_starts_where_the_games_part_and_steps_by_keyboard(tab, server, finished):
    match = finished["match"]
    first, second = (row["moves"].split() for row in server.table(match["id"], "games.csv")[:2])
    parting = next(
        number for number, both in enumerate(zip(first, second, strict=False), 1) if len(set(both)) > 1
    )
    tab.open(f"/experiments/{match['id']}")
    tab.link("Pair 0").click()
    expect(tab.headline).to_contain_text(f"part at move {parting}.")
    boards = tab.page.locator(".board")
    for index, moves in enumerate([first, second]):
        expect(stone(boards.nth(index), moves[parting - 1], "last")).to_be_visible()

    for key in ("Home", "ArrowRight", "ArrowRight", "ArrowRight", "ArrowLeft"):
        tab.page.keyboard.press(key)
    expect(boards.first.locator("circle.black, circle.white")).to_have_count(2)
    expect(stone(boards.first, first[1], "white")).to_be_visible()
    expect(tab.page).to_have_url(re.compile(r"\?move=2$"))

    tab.link("Open in the lab").first.click()
    expect(stone(tab.page.get_by_role("application"), first[1], "last")).to_be_visible()
    expect(tab.field("Players")).to_have_value(re.compile("^softmax-2:.*sims=12.*\nstandard:sims=3$"))

    tab.back()
    tab.button("Where they part").click()
    tab.link("Open in the lab").first.click()
    expect(tab.page.get_by_role("application")).to_have_accessible_name(re.compile(f"after {parting - 1} "))


def test_the_lab_plays_by_pointer_and_keyboard_and_agrees_with_the_command(tab):
    tab.allow("422")
    tab.open("/lab")
    board = tab.page.get_by_role("application")
    board.click()
    expect(stone(board, "E5", "black")).to_be_visible()
    board.press("Enter")
    expect(tab.page.get_by_role("alert")).to_contain_text("the point is taken")
    for key in ("ArrowLeft", "ArrowLeft", "ArrowUp", "Enter"):
        board.press(key)
    expect(stone(board, "C6", "white")).to_be_visible()

    tab.fill(Players="standard\nsoftmax-2", Simulations=50)
    tab.button("Search").click()
    expect(tab.page.get_by_role("heading", name=re.compile("disagree|Every player"))).to_be_visible()
    expect(tab.page).to_have_url(re.compile("job="))
    tab.page.reload()
    analysis = json.loads(
        run_mctune("analyze", "softmax-2", "--moves", "E5 C6", "--sims", 50, "--json").stdout
    )
    values = tab.traces("Value")["2. softmax-2"]
    assert (values["x"][-1], values["y"][-1]) == (50, analysis["value"])
    assert tab.traces("Chosen move")["2. softmax-2"]["text"][-1] == analysis["move"]
    expect(board.locator(f"[data-vertex={analysis['move']}] .mark")).to_contain_text("2")

    tab.button("Previous move").click()
    expect(tab.page.get_by_text("No search of this position yet")).to_be_visible()


def test_the_lab_opens_a_record_with_set_up_stones(tab):
    tab.allow("422")
    tab.open("/lab")
    tab.upload("Open an SGF file", "notes.sgf", b"no game here")
    expect(tab.page.get_by_role("alert")).to_contain_text("no SGF game")

    records = "(;SZ[13]KM[0.5]AB[dd][jj];W[gg])(;SZ[5]PB[<b>李</b>];B[cc])"
    tab.upload("Open an SGF file", "two.sgf", records.encode("utf-16"))
    board = tab.page.get_by_role("application")
    for vertex, colour in [("D10", "black"), ("K4", "black"), ("G7", "white")]:
        expect(stone(board, vertex, colour)).to_be_visible()
    expect(tab.field("Komi")).to_have_value("0.5")
    tab.field("Record").select_option(label="2. <b>李</b> against White, 1 move")
    expect(stone(board, "C3", "black")).to_be_visible()
    expect(tab.field("Board")).to_have_value("5")


NO_SEARCH = "No search of this position yet"


def search(tab):
    tab.button("Search").click()
    expect(tab.page.get_by_role("heading", name=re.compile("disagree|Every player"))).to_be_visible()


def test_a_link_sets_up_the_lab_which_warns_of_komi_as_the_command_does(tab, server):
    net = next(net["hash"] for net in server.get("/nets") if net["name"] == "go9")
    question = {
        **{"size": 9, "komi": 0.5, "net": net, "moves": ["e5", "D4", "F4"], "move": 2, "sims": 4},
        "opening": {"black": "C3 G7", "white": "C7", "first": "W"},
        "players": ["standard", {"text": "softmax-2:sims=2,c=0.6", "sims": 9}],
    }
    tab.open("/workers")
    build = "async (question) => (await import('/js/pages/lab-link.js')).labLink(question)"
    tab.open(tab.page.evaluate(build, question))
    board = tab.page.get_by_role("application")
    expect(board.locator("circle.black, circle.white")).to_have_count(5)
    expect(stone(board, "E5", "white")).to_be_visible()
    warning = "The net go9 learned with komi 7.5, and cannot see komi 0.5."
    expect(tab.page.get_by_text(warning)).to_be_visible()
    assert warning in run_mctune("analyze", "standard", "--komi", 0.5, "--sims", 1).stderr

    search(tab)
    tab.settle()
    assert [trace["x"][-1] for trace in tab.traces("Value").values()] == [4, 9]
    tab.fill(Players="")
    expect(tab.page.get_by_text(NO_SEARCH)).to_be_visible()
    expect(tab.field("Players")).to_have_accessible_description(re.compile("Must not be empty"))


def test_a_slow_answer_to_an_old_question_is_dropped(tab):
    tab.open("/lab?moves=E5+C3&sims=4")
    with tab.slow("**/api/analyses"):
        tab.button("Search").click()
        tab.button("Previous move").click()
    assert tab.page.get_by_text(NO_SEARCH).is_visible()

    with tab.slow("**/api/positions"):
        tab.button("Pass").click()
        tab.button("Next move").click()
    assert "pass" not in tab.page.url

    with tab.slow("**/api/analyses"):
        tab.button("Search").click()
        tab.link("Workers").click()
    assert tab.page.url.endswith("/workers")


def test_the_rest_of_a_game_is_never_lost_for_good(tab):
    tab.open("/lab?moves=E5+C3+G7&move=0")
    steps = tab.page.locator(".stepper output")
    tab.page.get_by_role("application").click()
    expect(steps).to_have_text("Move 1 of 3")
    for button, after in [("Pass", "2 of 2"), ("Clear", "0 of 0"), ("Undo", "2 of 2"), ("Undo", "1 of 3")]:
        tab.button(button).click()
        expect(steps).to_have_text(f"Move {after}")


def test_six_players_fit_their_mark_and_leave_the_chart_its_room(tab):
    players = [f"softmax-2:fpu=0.1,c=0.50000000{digit}" for digit in range(6)]
    tab.open("/lab?" + urlencode({"sims": 8, "player": players}, doseq=True))
    search(tab)
    tab.settle()
    mark = tab.page.locator(".mark")
    expect(mark.locator("text")).to_have_text(["1,2,3", "4,5,6"])
    assert mark.evaluate("mark => mark.getBBox().width") == pytest.approx(9.5)  # the circle's
    legend, chart = tab.chart("Value").locator(".legend"), tab.plot("Value")
    assert legend.bounding_box()["height"] < chart.bounding_box()["height"] / 5
    expect(tab.page.get_by_role("list", name="Searches")).to_contain_text(players[-1])
