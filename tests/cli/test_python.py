"""`mctune.study` and its kin, as a notebook calls them."""

import subprocess
import sys

import numpy as np
import pytest

import mctune
from mctune.backup import Parameter, rule
from mctune.backup.registry import rules
from mctune.players.cells import share_cells
from mctune.selection import selection
from mctune.system.errors import RuleError
from mctune_cli import images
from tests.programs import find_program, run_mctune
from tests.servers import SLOW_NET, Server

SMALL = {"net": "go9-int", "sims": 4, "progress": False}
#: Has no guard, and is interrupted once its first games are counted.
SCRIPT = """
import os
import mctune
from mctune.backup import rule
from mctune_cli.python import experiments

@rule("last")
def last(tree, node, result, settings):
    tree[node].value = result
    return result

def interrupting(name):
    def show(now):
        if now["games_played"] and not now["finished_at"]:
            raise KeyboardInterrupt
    return __import__("contextlib").nullcontext(show)

call = dict(budgets=[4], games=144, net="slow", size=5, workers=1)
usual, experiments.any_progress = experiments.any_progress, interrupting
try:
    mctune.ladder(last, **call)
except KeyboardInterrupt:
    experiments.any_progress = usual
    del os.environ["SLOW_NET_SECONDS"]
    result = mctune.ladder(last, **call)
    print(result.id, len(result.games), result.games.worker.notna().all())
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("python")) as server:
        yield server


@pytest.fixture(scope="module")
def study(server):
    lengths = {"trials": 4, "games_per_trial": 8, "confirmation_games": 20}
    return mctune.study("softmax", knots=2, also_tune={"c"}, server=server.url, **lengths, **SMALL)


@pytest.fixture
def own_data(tmp_path, monkeypatch):
    monkeypatch.setenv("MCTUNE_DATA", str(tmp_path))


def mean_with(share):
    @rule("mine", [Parameter("unused", 0, low=0, high=1)])
    def mine(tree, node, result, settings):
        tree[node].value += share * (result - tree[node].value) / tree[node].visits
        return result

    return mine


@pytest.mark.slow
def test_a_study_is_the_servers_own(study, server):
    page = server.experiment(study.id)
    assert study.player == page["details"]["recommendation"]["player"] and study.summary.games == 20
    rows = server.table(study.id, "trials.csv")
    assert list(study.trials) == list(rows[0]) and list(study.trials.c) == [float(row["c"]) for row in rows]
    assert len(study.games) == page["games_played"] and study.rungs.empty
    assert study.figures["profiles"].data[-1].y[-1] == pytest.approx(study.profile.w[4], rel=1e-4)
    assert r"\toprule" in study.to_latex() and study.player in study.method
    assert f"{study.summary.win_rate:.1%}" in study._repr_html_()


@pytest.mark.slow
def test_screens_ladders_and_tournaments(server):
    options = SMALL | {"data": server.data}
    screen = mctune.screen(["standard:sims=1", "softmax-2"], positions=20, judge="standard:sims=8", **options)
    assert list(screen.players.player) == ["standard:sims=1", "softmax-2"] and "ranking" in screen.figures
    tournament = mctune.tournament("standard:sims=1", "standard:sims=32", games=20, **options)
    assert tournament.player == "standard:sims=32" and len(tournament.matches) == 1
    ladder = mctune.ladder("softmax-2", budgets=np.array([2, 4]), games=4, **options | {"sims": None})
    assert list(ladder.rungs.sims) == [2, 4]
    assert all("<table" in each._repr_html_() and each.method for each in (screen, tournament, ladder))
    with pytest.raises(mctune.InputError, match="gmes"):
        mctune.tournament("standard", "softmax-2", gmes=4, **options)


@pytest.mark.slow
def test_a_cells_rule_and_selection_reach_workers_that_already_run(server):
    @selection("first")
    def first(tree, node, unvisited, settings):
        return tree[tree[node].first_child].move if tree[node].child_count else unvisited.best

    def play():
        spec = {"kind": "match", "player": "mine:select=first", "games": 4}
        return mctune.run(spec, data=server.data, **SMALL)

    mean_with(1)
    result = play()
    mean_with(1)
    assert result.summary.games == 4 and play().id == result.id
    mean_with(0.5)
    assert play().id != result.id


@pytest.mark.slow
def test_a_script_resumes_after_an_interruption(tmp_path, own_data, monkeypatch):
    for name, value in SLOW_NET.items():
        monkeypatch.setenv(name, value)
    (tmp_path / "script.py").write_text(SCRIPT)
    done = subprocess.run(
        [sys.executable, tmp_path / "script.py"], capture_output=True, text=True, timeout=600
    )
    assert done.stdout.split() == ["1", "144", "True"], done.stderr


def test_a_cells_rule_plays_a_match_as_the_rule_that_it_equals(own_data):
    mean_with(1)
    options = {"games": 6, "sims": 8, "net": "go9-int"}
    assert (
        mctune.match("mine", "erwa:0.5", **options).pairs
        == mctune.match("standard", "erwa:0.5", **options).pairs
    )


def test_a_cell_cannot_take_a_built_in_name(own_data, monkeypatch):
    monkeypatch.setattr("mctune.system.plugins.DECLARED", declared := {})
    monkeypatch.setattr("mctune.players.cells.DECLARED", declared)
    rule("erwa")(lambda tree, node, result, settings: result)
    with pytest.raises(RuleError, match="the rule erwa needs another name"):
        share_cells("erwa:0.1")
    assert rules()["erwa"].built_in


def test_a_rule_that_has_moved_to_a_file_replaces_its_cell(own_data, tmp_path, monkeypatch):
    mean_with(1)
    share_cells("mine")
    (file := tmp_path / "mine.py").write_text(
        "from mctune.backup import rule\nmine = rule('mine')(lambda tree, node, result, settings: result)"
    )
    monkeypatch.setenv("MCTUNE_PLUGINS", str(file))
    assert rules()["mine"].location.startswith(str(file))


@pytest.mark.slow
def test_without_kaleido_all_else_is_saved(study, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(images.importlib.util, "find_spec", lambda name: None)
    study.save(tmp_path)
    assert {"report.html", "results.tex", "method.txt"} < {file.name for file in tmp_path.iterdir()}
    assert "need Kaleido" in capsys.readouterr().err


@pytest.mark.needs("chromium", "pdflatex", "pdftotext")
def test_an_archive_gives_a_paper_its_figures_and_tables(study, tmp_path, monkeypatch):
    monkeypatch.delenv("BROWSER_PATH", raising=False)
    done = run_mctune("report", study.export(tmp_path / "study.zip"), cwd=tmp_path)
    assert done.returncode == 0 and "Warning" not in done.stderr, done.stderr
    out = tmp_path / "study-report"
    assert {file.stem for file in out.glob("figures/*.svg")} == study.figures.keys()
    (out / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs,graphicx}"
        r"\begin{document}\input{results}\input{figures}\end{document}"
    )
    subprocess.run([find_program("pdflatex"), "-halt-on-error", "paper"], cwd=out, check=True)
    text = subprocess.check_output([find_program("pdftotext"), out / "paper.pdf", "-"], text=True)
    assert "Visits n" in text and "Every w(n) tried" in text


def test_a_file_that_is_no_archive_is_refused(tmp_path):
    with pytest.raises(mctune.InputError, match="there is no file"):
        mctune.load(tmp_path / "missing.zip")
