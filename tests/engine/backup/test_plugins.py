import json
import os
from pathlib import Path

import pytest

import mctune
from mctune.backup.registry import catalogue, load_file
from mctune.games.go.game import GoGame
from mctune.players.family import resolve_family
from mctune.players.named import tuned_players
from mctune.players.resolve import resolve_player
from mctune.search.analysis import analyze
from mctune.search.contract import check_rule
from mctune.specs.games import Conditions
from mctune.system.errors import InputError, RuleError
from tests.programs import run_mctune

EXAMPLE = Path(__file__).parents[3] / "examples" / "spread.py"
TEMPLATE = """from mctune.backup import rule

@rule("{name}", neutral={{}})
def backup(tree, node, result, settings):
    tree[node].value = {value}
    return {result}
"""


@pytest.fixture
def plug_in(tmp_path, monkeypatch):
    path = tmp_path / "mine.py"
    monkeypatch.setenv("MCTUNE_PLUGINS", f"{tmp_path}{os.pathsep}{EXAMPLE}")

    def write(value, result="result", name="mine"):
        path.write_text(TEMPLATE.format(name=name, value=value, result=result))
        return path

    return write


def test_an_edit_takes_effect_at_once_and_changes_the_hash(plug_in, context):
    players = []
    for value in (0.25, 0.75):
        path = plug_in(value)
        os.utime(path, (0, 0))
        players.append(resolve_player("mine", Conditions(sims=3)))
        assert analyze(players[-1], GoGame(), context).value == value
    with pytest.raises(RuleError, match=f"is version {players[1].rule_hash} here"):
        analyze(players[0], GoGame(), context)
    path.write_bytes(path.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    assert resolve_player("mine", Conditions(sims=3)).rule_hash == players[1].rule_hash


def test_the_example_is_a_player_and_a_family(plug_in):
    family = resolve_family("spread", Conditions(), knots=2)
    assert list(family.open) == ["p0", "p1", "trust"]
    text = family.player({"p0": 1, "p1": -1, "trust": 2}).text
    assert text == "spread:1,-1,trust=2,horizon=64" and mctune.match(text, sims=4, games=2).games == 2


@pytest.mark.parametrize(
    ("value", "result", "message"),
    [
        (
            "0.5 if tree[node].visits < 3 else 0.0 * 1e999",
            "result",
            r"mine.py, line 3\) set a value of NaN.*3 visits",
        ),
        ("1.5", "result", r"set a value of 1.5, which is not in \[0, 1\]"),
        ("0.5", "result / 0.0", "returned a result that is NaN or infinite"),
        ("settings.params[3]", "result", "raised IndexError"),
        ("tree[node].valeu", "result", r"does not compile: .*mine.py, line 5: .*'valeu'"),
        ("undefined", "result", r"does not compile: .*mine.py, line \d: .*'undefined'"),
    ],
)
def test_a_faulty_rule_fails_its_match_and_says_where(value, result, message, plug_in):
    plug_in(value, result)
    with pytest.raises(RuleError, match=f"the rule mine .*{message}"):
        mctune.match("mine", sims=8, games=2)


def test_a_plug_in_keeps_a_name_that_we_took_after_the_first_release(plug_in):
    plug_in("0", name="best")
    assert resolve_player("best", Conditions()).rule == "best"
    assert "best" not in tuned_players()


@pytest.mark.parametrize(
    ("value", "name", "message"),
    [
        ("(", "mine", r"line \d: SyntaxError"),
        ("0", "softmax", "the name softmax is taken"),
        ("0", "A b", "line 3: "),
        ("0\nraise SystemExit(2)\ndef _():", "mine", "line 6: SystemExit"),
    ],
)
def test_a_file_that_does_not_load_leaves_the_other_rules_usable(value, name, message, plug_in):
    plug_in(value, name=name)
    assert catalogue().rules["softmax"].built_in and "spread" in catalogue().rules
    with pytest.raises(InputError, match=f"unknown rule 'mine'.*mine.py.*{message}"):
        resolve_player("mine", Conditions())


@pytest.mark.slow
def test_the_contract_catches_a_rule_that_is_not_neutral_or_fails_late(plug_in, context):
    (rule,) = load_file(plug_in("result if tree[node].visits < 90_000 else 2.0"))
    assert [check.status for check in check_rule(rule, context)] == ["passed", "failed", "failed", "passed"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("write", "changed"),
    [
        ("tree[node].prior = 0.5", "a node's prior"),
        ("if tree[node].visits > 50_000: tree[tree[node].first_child].visits += 1", "a node's visits"),
        ("if settings.biased: tree[node]['evaluation'] = result", "a node's evaluation"),
        ("tree[node].first_child = -2**30", "a node's first_child"),
        ("settings.weights[1] = 2", "settings.weights"),
    ],
)
def test_the_contract_catches_a_write_to_anything_but_value_and_memory(write, changed, plug_in, context):
    (rule,) = load_file(plug_in(f"tree[node].memory[0] = result\n    {write}"))
    _, check = check_rule(rule, context)
    assert check.status == "failed" and check.detail.endswith(f"mine.py, line 3: it changes {changed}")


@pytest.mark.slow
def test_rule_check_passes_the_example_and_fails_a_broken_file(plug_in):
    done = run_mctune("rule", "check", EXAMPLE, "--json")
    assert done.returncode == 0 and [check["status"] for check in json.loads(done.stdout)] == ["passed"] * 4
    done = run_mctune("rule", "check", plug_in("undefined"))
    assert done.returncode == 1 and "failed  mine compiles" in done.stdout
    assert run_mctune("rule", "check", "absent.py").returncode == 2


def test_an_installed_package_registers_rules_by_its_entry_point(tmp_path):
    (tmp_path / "my_rules.py").write_text(TEMPLATE.format(name="packaged", value=0.5, result="result"))
    (info := tmp_path / "my_rules-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: my-rules\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[mctune.rules]\nmine = my_rules\n")
    listed = json.loads(run_mctune("rule", "list", "--json", env={"PYTHONPATH": tmp_path}).stdout)
    assert [rule["name"] for rule in listed if not rule["built_in"]] == ["packaged"]
