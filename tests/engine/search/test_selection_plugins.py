import json
import os
from pathlib import Path

import numpy as np
import pytest

import mctune
from mctune.backup.registry import catalogue, load_file
from mctune.games.go.game import GoGame
from mctune.games.variant import Variant
from mctune.matches.pairs import play_pairs
from mctune.matches.resolve import resolve_match
from mctune.players.family import resolve_family
from mctune.players.resolve import resolve_player
from mctune.search.analysis import analyze
from mctune.search.chooser_contract import check_chooser
from mctune.search.contract import check_rule
from mctune.search.lockstep import Request
from mctune.selection import Selection
from mctune.selection.registry import choosers, choosers_in
from mctune.specs.games import Conditions
from mctune.system.errors import InputError, RuleError
from mctune.system.plugins import load_source
from tests.programs import run_mctune

EXAMPLE = Path(__file__).parents[3] / "examples" / "wide_root.py"
TEMPLATE = """from mctune.selection import *

@{declaration}
def choose(tree, node, unvisited, settings: Settings):
    {body}
    return unvisited.best if unvisited.moves else tree[tree[node].first_child].move
"""
#: Both keep numbers for each node, and would notice if those were shared, or lost when nodes move.
COUNTERS = """from mctune.backup import depth, memory_of, parent, rule, variance
from mctune.selection import children, selection

@rule("counting", memory=7)
def counting(tree, node, result, settings):
    mine = memory_of(tree, node, settings)
    mine[0] += 1
    mine[5] += result
    mine[6] += result * result
    first, visits = tree[node].evaluation, tree[node].visits
    mean = (first + mine[5]) / visits
    assert len(mine) == 7 and mine[0] == visits - 1
    assert abs(variance(tree, node) - ((first * first + mine[6]) / visits - mean * mean)) < 1e-9
    above = parent(tree, node)
    assert node == 0 or 0 <= node - tree[above].first_child < tree[above].child_count
    assert depth(tree, node) == (depth(tree, above) + 1 if node else 0)
    tree[node].value = mean
    return result

@selection("in-turn", keys=[], memory=2)
def in_turn(tree, node, unvisited, settings):
    mine = memory_of(tree, node, settings)
    mine[1] -= 1
    assert len(mine) == 2 and mine[0] == 0 and mine[1] == -tree[node].visits
    if unvisited.moves and tree[node].child_count < 3:
        return unvisited.best
    return tree[tree[node].first_child + tree[node].visits % tree[node].child_count].move
"""


@pytest.fixture
def plug_in(tmp_path, monkeypatch):
    path = tmp_path / "mine.py"
    monkeypatch.setenv("MCTUNE_PLUGINS", f"{tmp_path}{os.pathsep}{EXAMPLE}")

    def write(body="pass", declaration='selection("mine")', text=None):
        path.write_text(text or TEMPLATE.format(declaration=declaration, body=body))
        return path

    return write


@pytest.mark.parametrize("keys", ["c=0.5", "c=0.9,fpu=0.3,c_base=30,c_variance=0.5,solver=true,reuse=true"])
def test_puct_spelt_out_plays_the_games_of_the_inlined_one(keys, plug_in, context):
    def games(more):
        match = resolve_match(f"softmax-2:{keys}{more}", f"standard:{keys}{more}", Conditions(sims=24))
        return {pair.number: pair.games for pair in play_pairs(match, range(3), context)}

    assert games(",select=wide-root,boost=1") == games("") != games(",select=wide-root")


def test_the_guide_shows_the_example():
    assert EXAMPLE.read_text("utf-8").partition("\n\n")[2] in (
        EXAMPLE.parents[1] / "docs/plugins.md"
    ).read_text("utf-8")


def test_an_edit_takes_effect_at_once_and_changes_the_hash(plug_in, context):
    players = []
    for move in (0, 1):
        plug_in(f"return {move}", 'final("mine")')
        players.append(resolve_player("standard:final=mine", Conditions(sims=3)))
        assert analyze(players[-1], GoGame(), context).move == "AB"[move] + "1"
    with pytest.raises(RuleError, match=f"final move mine is version {players[1].final_hash} here"):
        analyze(players[0], GoGame(), context)


def test_a_rule_and_a_selection_each_have_their_own_numbers(plug_in, context):
    (rule,) = load_file(plug_in(text=COUNTERS))
    player = resolve_player("counting:select=in-turn,reuse=true", Conditions(sims=60))
    assert mctune.match(player.text, "standard:select=gumbel", sims=60, games=2).games == 2
    outcome = context.lockstep([player], Variant()).search(Request(GoGame()))
    assert np.ptp(outcome.children()["visits"]) <= 2 and outcome.lanes.memory[0, 0, [0, 8]].tolist() == [
        59,
        -59,
    ]
    assert [check.status for check in check_rule(rule, context)] == ["passed", "skipped", "passed", "passed"]


@pytest.mark.parametrize(
    ("declaration", "body", "message"),
    [
        (
            "selection",
            "if depth(tree, node): return 82",
            r"selection mine \(.*line 3\) returned 82, .* depth 1",
        ),
        (
            "selection",
            "return -1 + 0 * memory_of(tree, node, settings)[0]",
            "selection mine .* raised IndexError",
        ),
        ("final", "return NO_MOVE", r"final move mine \(.*line 3\) returned -1, which is no legal move"),
        ("final", "tree[node].valeu", r"final move mine does not compile: .*line 5: .*'valeu'"),
    ],
)
def test_a_faulty_one_fails_its_match_and_says_where(declaration, body, message, plug_in):
    plug_in(body, f'{declaration}("mine")')
    with pytest.raises(RuleError, match=message):
        mctune.match(f"standard:{declaration.removesuffix('ion')}=mine", sims=100, games=2)


@pytest.mark.parametrize(
    ("declaration", "message"),
    [
        ('selection("gumbel")', "the name gumbel is taken"),
        ('final("auto")', "auto cannot name a final move"),
        ('selection("mine", [Parameter("temperature", 1)])', "one of the search's own keys"),
        ('selection("mine", keys="c")', "may list only c and fpu"),
        ('selection("mine", memory=-1)', "whole number from 0 to 1,000"),
        ('selection("mine", final=final("other")(print))', "must be a plain function"),
    ],
)
def test_a_bad_declaration_leaves_the_others_usable(declaration, message, plug_in):
    plug_in(declaration=declaration)
    assert "wide-root" in choosers().selections and not choosers().selections["gumbel"].hash
    with pytest.raises(InputError, match=f"unknown selection 'mine'.*mine.py.*{message}"):
        resolve_player("standard:select=mine", Conditions())


def test_a_rules_parameter_may_have_the_name_of_a_later_key(plug_in):
    names = ["temperature", "final", "seconds", "considered"]
    plug_in(
        text="from mctune.backup import *\n"
        f"@rule('old', [Parameter(name, 1, 0, 9) for name in {names}])\ndef old(*_): pass"
    )
    family = resolve_family("old:temperature=2,final=3,seconds=4", Conditions())
    for player in family.base, family.trimmed(()).player({"temperature": 2, "final": 3}):
        assert player.params == dict(zip(names, [2, 3, 4, 1], strict=True)) and not player.needed_features
    assert family.ranges["temperature"].high == 9 and not catalogue().failures
    with pytest.raises(InputError, match="both have a parameter named considered"):
        resolve_player("old:select=gumbel", Conditions())


def test_the_example_is_tuned_like_a_rule(plug_in):
    family = resolve_family("power:select=wide-root", Conditions())
    assert list(family.open) == ["p", "boost"] and family.ranges["select"].choices[-1] == "wide-root"
    player = family.player({"p": 3, "boost": 4})
    assert player == resolve_player(player.text, Conditions()) and player.select_params == {"boost": 4}
    assert player.pins == {"select:wide-root": choosers().selections["wide-root"].hash}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("body", "statuses", "detail"),
    [
        ("tree[node].value = 0.5", ["passed", "failed"], "it changes the tree"),
        ("if not unvisited.moves: return unvisited.best", ["passed", "failed", "failed"], "returned -1"),
    ],
)
def test_the_contract_catches_stray_writes_and_late_faults(body, statuses, detail, plug_in, context):
    (selection,) = choosers_in(load_source(plug_in(body)), Selection)
    checks = list(check_chooser(selection, context))
    assert [check.status for check in checks] == statuses and detail in checks[1].detail


@pytest.mark.slow
def test_the_commands_list_and_check_the_example(plug_in):
    done = run_mctune("rule", "check", EXAMPLE, "--json")
    assert done.returncode == 0 and [check["status"] for check in json.loads(done.stdout)] == ["passed"] * 3
    listed = run_mctune("rule", "list", "--selections").stdout
    assert "select=wide-root" in listed and "boost=2" in listed and "final=lcb" in listed
