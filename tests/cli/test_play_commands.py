import json
import os
import subprocess
import sys

import pytest
import typer
from sgfmill import sgf
from typer.testing import CliRunner

import mctune
from mctune.system.errors import InputError
from mctune_cli.main import app
from tests.programs import MCTUNE, run_mctune


def invoke(*arguments):
    result = CliRunner().invoke(app, [*map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


def test_match_prints_the_summary_and_saves_its_games(tmp_path):
    arguments = "match", "softmax-2", "standard", "--games", 4, "--sims", 4, "--sgf", tmp_path, "--json"
    printed = json.loads(invoke(*arguments).stdout)
    expected = mctune.match("softmax-2", "standard", games=4, sims=4)
    for name in ("games", "wins", "losses", "draws", "win_rate", "elo", "elo_low", "los", "simulations"):
        assert printed[name] == getattr(expected, name)
    assert printed["pairs"] == list(expected.pairs) and printed["evaluations"] > 0 < printed["seconds"]
    games = [sgf.Sgf_game.from_bytes(path.read_bytes()) for path in sorted(tmp_path.iterdir())]
    assert [game.get_player_name("b") for game in games] == ["softmax-2:horizon=4", "standard"] * 2
    invoke(*arguments)
    invoke(*arguments, "--seed", 2)
    assert len(list(tmp_path.iterdir())) == 8


@pytest.mark.parametrize(
    ("flag", "bounds"),
    [(["--sprt"], "0 against 20"), (["--sprt", "-5", "5"], "-5 against 5"), (["--sprt=0,9"], "0 against 9")],
)
def test_sprt_takes_its_bounds_in_any_usual_way(flag, bounds):
    assert (
        f"SPRT, {bounds} Elo: no verdict" in invoke("match", "gby", *flag, "--games", 2, "--sims", 2).stdout
    )


def test_every_option_of_match_is_a_keyword_that_means_the_same(tmp_path, capsys):
    (tmp_path / "o.sgf").write_text("(;SZ[19];B[dd];W[pp];B[dp])")
    options = {"games": 2, "sims": 1, "size": 19, "komi": 0.5, "seed": 3, "net": "go19", "opening_moves": 2}
    options |= {"openings": str(tmp_path / "o.sgf"), "sprt": "-5,5,0.1,0.2", "workers": 1, "device": "cpu"}
    options |= {"game": "go"}
    declared = {option.name for option in typer.main.get_command(app).commands["match"].params}
    assert declared == {*options, "player", "opponent", "sgf", "json", "seconds", "evaluations"}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    players = "standard:rollout=1", "gby:rollout=1"
    printed = json.loads(invoke("match", *players, *flags, "--sgf", tmp_path / "a", "--json").stdout)
    options |= {"size": None, "sprt": (-5, 5, 0.1, 0.2), "workers": None}
    mctune.match(*players, **options, sgf=str(tmp_path / "b"), json=True)
    timeless = {"seconds": 0}
    assert json.loads(capsys.readouterr().out) | timeless == printed | timeless
    saved = [{path.name: path.read_text() for path in (tmp_path / name).iterdir()} for name in "ab"]
    assert len(saved[0]) == 2 and saved[0] == saved[1]
    for budget in ({"seconds": 0.0001}, {"evaluations": 2}):
        mctune.match("gby", games=2, json=True, **budget)
        assert json.loads(capsys.readouterr().out)["match"]["player"].items() >= budget.items()
    assert mctune.match("gby", games=2, sims=1, sprt=True).sprt.elo1 == 20


def test_output_in_a_code_page_escapes_what_it_lacks():
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    listed = subprocess.run([*MCTUNE, "rule", "list"], env=environment, capture_output=True, check=True)
    assert "MaxMCTS(\\u03bb)" in listed.stdout.decode("cp1252")


def test_a_screen_gives_the_same_figures_on_any_number_of_workers(tmp_path, monkeypatch):
    players = ["standard:sims=1", "softmax-2", "standard:sims=24"]
    arguments = "screen", *players, "--sims", 6, "--positions", 210, "--judge", "standard:sims=6"
    printed = json.loads(invoke(*arguments, "--workers", 2, "--json").stdout)["players"]
    assert [each["player"] for each in printed] == players
    assert printed[0]["elo"] < 0 < printed[2]["elo"] < printed[2]["elo_high"]
    monkeypatch.setenv("MCTUNE_DATA", str(tmp_path))
    assert json.loads(invoke(*arguments, "--workers", 1, "--json").stdout)["players"] == printed
    lines = invoke(*arguments, "--workers", 1).stdout.splitlines()
    assert lines[0].startswith("Predicted Elo") and lines[1].endswith("standard:sims=24")
    bare = json.loads(invoke(*arguments, "--workers", 1, "--no-calibrate", "--json").stdout)
    assert bare["calibration"] is None
    assert [each["lead"] for each in bare["players"]] == [each["lead"] for each in printed]


def test_each_rung_of_a_ladder_is_the_match_at_its_budget(tmp_path):
    arguments = "ladder", "softmax-2", "standard", "--budgets", "6,3", "--games", 4, "--seed", 2
    rungs = json.loads(invoke(*arguments, "--sgf", tmp_path, "--json").stdout)["rungs"]
    assert [rung["sims"] for rung in rungs] == [3, 6]
    for rung in rungs:
        alone = mctune.match("softmax-2", games=4, sims=rung["sims"], seed=2).model_dump(mode="json")
        assert rung | alone | {"seconds": rung["seconds"]} == rung
        assert len(list(tmp_path.glob(f"sims-{rung['sims']}/*.sgf"))) == 4
    lines = invoke(*arguments, "--sprt").stdout.splitlines()
    assert lines[1].split()[:2] == ["3", "4"] and lines[4].startswith("No gain is shown for softmax-2")


def test_analyze_reads_moves_or_an_sgf_file(tmp_path):
    (tmp_path / "g.sgf").write_text("(;SZ[9]KM[7.5];B[ee];W[cg];B[aa])")
    by_moves = json.loads(invoke("analyze", "softmax-2", "--moves", "E5 C3", "--tree", "--json").stdout)
    by_file = json.loads(
        invoke("analyze", "softmax-2", "--sgf", tmp_path / "g.sgf", "--at", 2, "--tree").stdout
    )
    assert by_moves == by_file and by_moves["tree"]["visits"] == 64
    assert f"plays {by_moves['move']}" in invoke("analyze", "softmax-2", "--moves", "e5,c3").stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["match", "standard", "--games", 0], "games: "),
        (["match", "standard", "--size", 4], "size: "),
        (["match", "standard", "--komi", "nan"], "komi: "),
        (["match", "standard", "--sprt", "5,1"], "sprt: elo1"),
        (["match", "standard", "--openings", "absent"], "absent"),
        (["match", "standard", "--device", "abacus"], "abacus"),
        (["analyze", "standard", "--moves", "E5 E5"], "moves: move 2, E5, is illegal"),
        (["analyze", "standard", "--moves", "pass pass"], "the game is over"),
        (["analyze", "standard", "--sims", 0], "sims: "),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        invoke(*arguments)


def test_bad_input_exits_with_2_and_one_message():
    done = run_mctune("match", "sofmax", "standard", "--json")
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr == "Error: player: unknown rule 'sofmax'; did you mean softmax?\n"


@pytest.mark.parametrize(
    "players", ["gay:rollout=1 standard:rollout=1 --size 6", "gay standard --net go9-int"]
)
def test_a_missing_device_does_not_stop_a_match_that_can_do_without(players):
    arguments = "match", *players.split(), "--games", 2, "--sims", 2, "--json"
    on_cpu, elsewhere = (json.loads(invoke(*arguments, "--device", at).stdout) for at in ("cpu", "cuda:99"))
    assert (elsewhere["games"], elsewhere["pairs"]) == (2, on_cpu["pairs"])


def test_help_loads_nothing_heavy():
    code = "import sys, mctune_cli.main; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert not {"numba", "numpy", "torch", "fastapi", "sqlalchemy", "celery", "scipy"} & set(loaded)


def test_a_second_start_compiles_nothing_and_play_needs_no_pytorch():
    code = """if True:
        import sys
        from numba.core import event
        import mctune
        with event.install_recorder("numba:compile") as compilations:
            mctune.match("softmax-2", "standard:rollout=0.5", games=2, sims=2)
        print(len(compilations.buffer), "torch" in sys.modules)
    """
    for _ in range(2):
        done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("0 False\n", "")
