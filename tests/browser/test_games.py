"""The game viewer and the position lab."""

import json
import re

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
    expect(tab.field("Players")).to_have_value(re.compile("^softmax-2:.*\nstandard"))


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
    tab.field("Game").select_option(label="2. <b>李</b> against White, 1 move")
    expect(stone(board, "C3", "black")).to_be_visible()
    expect(tab.field("Board")).to_have_value("5")
