"""Openings that reach one position are one opening."""

import pytest

from tests.server.bench import MATCH

#: Another order, lower case, and set-up stones.
ALIKE = ["C3 G7 D4", "d4 g7 c3", {"black": "D4 C3", "white": "G7", "first": "W"}]
TWO = ["E5 C3"] * 20 + ["D4"] * 20
STRONG = "standard:sims=512"


@pytest.fixture(autouse=True)
def the_larger_budget_always_wins(arena):
    arena.strength = lambda player: 10 * player.sims


@pytest.mark.parametrize(("openings", "positions"), [(ALIKE * 14, 1), (TWO, 2), (["E5", "D4", "C3"], 3)])
def test_repeats_are_warned_of_and_prove_nothing(arena, openings, positions):
    match = arena.run(arena.bench.create(kind="match", player=STRONG, games=80, openings=openings))
    [warning] = match["warnings"]
    assert f"last for {2 * positions} games" in warning
    assert match["details"]["match"]["tally"]["repeated_openings"] == 40 - positions
    assert (match["summary"]["wins"], match["summary"]["left_out"]) == (80, [0, 0, 0, 0, 40 - positions])
    assert match["headline"].startswith("No difference is shown")
    assert match["headline"].endswith(f"leaving out {80 - 2 * positions} from repeated openings.")
    [row] = arena.bench.table(match["id"], "results.csv")
    assert row["games_left_out"] == str(80 - 2 * positions)
    assert [int(row[f"left_out_{half_points}"]) for half_points in range(5)] == match["summary"]["left_out"]


def test_nor_do_they_decide_an_sprt_or_a_tournament(arena):
    common = {"games": 80, "openings": TWO}
    match = arena.run(arena.bench.create(kind="match", player=STRONG, sprt={"elo1": 100}, **common))
    assert "undecided" in match["headline"]
    table = arena.run(arena.bench.create(kind="tournament", challengers=[STRONG], **common))["details"]
    assert not table["cells"][0]["significant"] and table["players"][0]["elo_low"] < 0


def test_playouts_make_each_pair_count(arena):
    fields = {"player": f"{STRONG},rollout=1", "opponent": MATCH["opponent"], "games": 80, "openings": TWO}
    match = arena.run(arena.bench.create(kind="match", **fields))
    assert "those few positions alone" in match["warnings"][0] and "beats" in match["headline"]


def test_mirror_images_are_warned_of_but_count(arena):
    match = arena.run(arena.bench.create(kind="match", player=STRONG, games=6, openings=["C4", "F7", "E5"]))
    assert "include 1 that only rotate or reflect" in match["warnings"][0]
    assert not any(match["summary"]["left_out"])


def test_a_study_cannot_confirm_on_a_position_that_it_tuned_on(arena):
    refusal = arena.refusal("/experiments", {"kind": "study", "family": "softmax", "openings": ALIKE})
    assert "needs at least two" in refusal
