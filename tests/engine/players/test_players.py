import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mctune.matches.resolve import resolve_match, warnings_for
from mctune.players.family import Family, resolve_family
from mctune.players.resolve import resolve_player
from mctune.players.variants import with_choosers
from mctune.specs.games import Conditions
from mctune.specs.named import TUNED_PLAYERS
from mctune.system.errors import InputError

USUAL = Conditions(sims=64)


@pytest.mark.parametrize(
    ("typed", "printed"),
    [
        (" Standard ", "standard"),
        ("standard: C = 0.8, sims=200,", "standard:c=0.8,sims=200"),
        ("standard:c=0.5,bias=0,own=true", "standard"),
        ("Softmax-2", "softmax-2:horizon=64"),
        ("softmax−2:sims=200", "softmax-2:sims=200,horizon=200"),
        ("softmax: −4, − 10.0, +1e-1, c=.6", "softmax:-4,-10,0.1,c=0.6,horizon=64"),
        ("Softmax (-4.0, -10.0), own=False", "softmax:-4,-10,horizon=64,own=false"),
        ("Coulom (2, 16)", "coulom:2,16"),
        ("coulom:y=32,x=4", "coulom:4,32"),
        ("ERWA, α = 0.00001", "erwa:1e-05"),
        ("GBY", "gby:horizon=64"),
        ("katago", "katago:0.25"),
        ("standard:select=UCB1,rollout=1", "standard:select=ucb1,rollout=1"),
        ("standard:net=GO9", "standard:net=go9"),
    ],
)
def test_a_player_has_one_spelling_which_reads_back(typed, printed):
    player = resolve_player(typed, USUAL)
    assert player.text == printed
    assert resolve_player(printed, USUAL) == player


def test_named_profiles_follow_the_horizon_but_typed_knots_are_literal():
    named = resolve_player("softmax-1", USUAL)
    assert named.knots == pytest.approx([knot + math.log(5000 / 64) for knot in (-4, -10, -4, -4, -10, -4)])
    assert resolve_player(named.text, Conditions(sims=800)).knots == named.knots
    assert resolve_player("softmax:-4,-10", USUAL).knots == (-4, -10)
    scaled = resolve_player("softmax:-4,-10,-4,-4,-10,-4,horizon=5000,scale=true", USUAL)
    assert scaled.profile().table(64) == pytest.approx(named.profile().table(64))


@pytest.mark.parametrize(("name", "text"), TUNED_PLAYERS.items())
def test_a_winners_name_is_short_for_its_text_and_typed_keys_replace_its_own(name, text):
    winner = resolve_player(text, USUAL)
    assert resolve_player(name.upper(), USUAL) == winner
    changed = resolve_player(f"{name}:c=1.25", Conditions(sims=800))
    assert (changed.c, changed.sims) == (1.25, 800)
    for kept in "knots", "params", "fpu", "bias":
        assert getattr(changed, kept) == getattr(winner, kept)
    if winner.knots:
        assert changed.profile().table(64) == pytest.approx(winner.profile().table(64))


def test_a_winner_takes_another_selection_or_final_move():
    best = resolve_player("best", USUAL)
    assert resolve_player("best:final=lcb", USUAL) == best
    for key, name in ("final", "visits"), ("select", "gumbel"):
        changed = resolve_player(f"best:{key}={name}", USUAL)
        assert dict(changed, text="") == dict(with_choosers(best, {key: name}), text="")


def test_a_study_can_start_from_a_winner():
    family = resolve_family("softmax-joint", USUAL)
    first, winner = family.player(family.starts[0]), resolve_player("softmax-joint", USUAL)
    assert dict(first, text="") == dict(winner, text="")


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("", "name a rule"),
        ("sofmax-2", "did you mean softmax-2"),
        ("softmax", "needs 2 to 16 knots"),
        ("softmax:1", "2 to 16 knots, not 1"),
        ("softmax:1,,2", "argument 2 must be a finite number"),
        ("softmax:nan,1", "finite number"),
        ("softmax:1e999,1", "finite number"),
        ("softmax:0,900", "overflows"),
        ("softmax-2:1,2", "has its knots already"),
        ("softmax-joint:1,2", "has its numbers already"),
        ("softmax-jiont", "did you mean softmax-joint"),
        ("softmax:c=1,2,3", "arguments come first"),
        ("coulom:2 16", "not '2 16'"),
        ("coulom:1,2,3", "takes only x and y"),
        ("coulom:1,x=2", "x is given twice"),
        ("erwa:0", "alpha must lie between"),
        ("erwa:1.5", "alpha must lie between"),
        ("standard:3", "takes no arguments"),
        ("standard:c=-1", "c: must be at least"),
        ("standard:c=1,c=2", "c is given twice"),
        ("standard:sims=0", "sims: must be at least"),
        ("standard:sims=1.5", "sims: must be a whole number"),
        ("standard:cpuct=1", "unknown key 'cpuct'"),
        ("standard:select=uct", "did you mean puct"),
        ("monotone-1:bias=0.3", "does not take bias"),
        ("katago:own=false", "does not take own"),
        ("standard:net=../go9", "no net has the name"),
        ("gtp:nobody", "unknown engine 'nobody'"),
    ],
)
def test_a_bad_player_names_its_field_and_the_cause(typed, cause):
    with pytest.raises(InputError, match=cause) as raised:
        resolve_match("standard", typed, USUAL)
    assert raised.value.field == "opponent"


WORDS = "softmax coulom gtp standard c sims net horizon own nan 1e3 0 1 2"
PIECES = st.sampled_from([*WORDS.split(), *":,=-.() "])


@settings(max_examples=150)
@given(st.lists(PIECES | st.text(max_size=2), max_size=10).map("".join))
def test_any_text_is_a_player_or_an_input_error(text):
    try:
        player = resolve_player(text, USUAL)
    except InputError as error:
        assert error.field == "player"
    else:
        assert resolve_player(player.text, USUAL) == player


@pytest.mark.parametrize(
    ("conditions", "field", "cause"),
    [
        ({"size": 7}, "player", "no default net for 7×7"),
        ({"size": 7, "net": "go9"}, "net", "plays on 9×9"),
        ({"komi": 6.3}, "komi", "whole or half"),
        ({"opening_moves": 81}, "opening_moves", "under 81 moves"),
        ({"openings": ["E5", "E5 E5"]}, "openings.1", "the point is taken"),
        ({"openings": ["pass pass"]}, "openings.0", "already over"),
    ],
)
def test_impossible_conditions_are_refused(conditions, field, cause):
    with pytest.raises(InputError, match=cause) as raised:
        resolve_match("standard", "standard", Conditions(**conditions))
    assert raised.value.field == field


def test_doubtful_matches_get_warnings():
    def warnings(player, **conditions):
        return " ".join(warnings_for(resolve_match(player, "standard", Conditions(**conditions)), games=10))

    assert warnings("softmax-2") == warnings("monotone-1", sims=5000) == ""
    assert "nearly flat" in warnings("softmax:-4,-10,-4,-4,-10,-4")
    assert warnings("softmax:-9,-9").endswith("give horizon=5000,scale=true.")
    assert warnings("softmax:-9,-9,horizon=5000").endswith("give scale=true.")
    assert warnings("softmax:-19,-19,horizon=5000,scale=true").endswith("Raise its knots.")
    assert "komi 7.5" in warnings("standard", komi=5.5)
    assert "will repeat" in warnings("standard", opening_moves=1)
    assert "2 openings last for 4 games" in warnings("standard", openings=["E5", "D4"])


def test_a_family_leaves_its_knots_open_and_knows_the_papers_points():
    family = Family.model_validate_json(resolve_family("softmax:c=0.7", USUAL).model_dump_json())
    assert list(family.open) == [f"p{index}" for index in range(6)]
    assert (family.open["p0"].low, family.open["p0"].high) == pytest.approx((-5.6417, 0.3583), abs=1e-4)
    assert family.player(family.starts[1]).knots == resolve_player("softmax-2", USUAL).knots
    assert {"c", "fpu", "bias"} <= set(family.ranges) and "bias" not in resolve_family(
        "monotone", USUAL
    ).ranges


@pytest.mark.parametrize(
    ("text", "knots", "params"),
    [
        ("softmax:spacing=log", 3, {"p0": 0.1 + 0.2, "p1": -2, "p2": -3, "c": 0.3, "bias": 0.2}),
        ("monotone-2", None, {"p3": 0, "fpu": 0}),
        ("coulom:y=4", None, {"x": 0.5}),
        ("standard", None, {"c": 1, "fpu": 0.2}),
    ],
)
def test_a_familys_player_is_what_its_text_says(text, knots, params):
    player = resolve_family(text, USUAL, knots).player(params)
    pasted = resolve_player(player.text, USUAL)
    assert dict(pasted, text="") == dict(player, text="")


@pytest.mark.parametrize(
    ("params", "cause"), [({"p0": 1}, "unknown parameter"), ({"alpha": 2}, "between"), ({"c": -1}, "c: ")]
)
def test_a_family_refuses_impossible_points(params, cause):
    with pytest.raises(InputError, match=cause):
        resolve_family("erwa", USUAL).player(params)
