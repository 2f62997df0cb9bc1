"""The command that plays the experiments and writes the page, and the judgements that it makes."""

import json
import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from benchmarks.paper.claims import findings, verdicts
from benchmarks.paper.ledger import LEFT_OUT, PAIRS, Result, read_rows
from benchmarks.paper.schedule import read_schedule
from benchmarks.paper.worth import level_at
from mctune.stats.pairs import summarize
from tests.programs import run_mctune
from tests.servers import Server

ROOT = Path(__file__).parents[2]
DUEL = """
kind = "tournament"
sims = 8
games = 40
seed = 5
net = "go9"
pairings = [{ player = "softmax-2", opponent = "standard", published = 0.578 }, ["gay", "standard:sims=4"]]
"""
SCREEN = """
kind = "screen"
players = ["gay", "softmax-2"]
sims = 8
positions = 60
net = "go9"
judge = "standard:sims=8"
"""
STUDY = 'kind = "study"\nfamily = "softmax"\nknots = 2\nsims = 4\ngames = 24\nconfirmation_games = 8\n'


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "results/experiments").mkdir(parents=True)
    (tmp_path / "results/experiments/duel.toml").write_text(DUEL)
    return tmp_path / "results"


def rebuild(folder, *arguments):
    command = [sys.executable, "-m", "benchmarks.paper", "--folder", folder, "--workers", "1", *arguments]
    return subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8")


def pairs_scoring(win_rate, pairs=500):
    won, lost = round(pairs * win_rate**2), round(pairs * (1 - win_rate) ** 2)
    return [lost, 0, pairs - won - lost, 0, won]


@pytest.mark.slow
def test_rows_replay_and_are_played_only_once(folder, tmp_path):
    (folder / "experiments/mine.toml").write_text(STUDY)
    (folder / "experiments/screens").mkdir()
    (folder / "experiments/screens/duel.toml").write_text(SCREEN)
    page = folder.with_suffix(".md")
    page.write_text(
        "Prose.\n<!-- matches duel -->\nstale\n<!-- end -->\n<!-- studies mine -->\n<!-- end -->\n"
    )
    with Server(tmp_path) as server:  # or each experiment would start its own
        assert "3 of 3 matches" in rebuild(folder, "--data", server.data).stdout
    rows = read_rows(folder / "matches.csv")
    assert [row["paper_win_rate"] for row in rows] == ["0.578", "", ""]
    for row in rows:
        flags = [
            f"--{name}={row[name.replace('-', '_')]}"
            for name in ("size", "sims", "games", "seed", "net", "opening-moves")
        ]
        again = json.loads(
            run_mctune("match", row["player"], row["opponent"], *flags, "--workers=1", "--json").stdout
        )
        assert again["pairs"] == [int(row[column]) for column in PAIRS]
        assert f"{again['win_rate']:.1%}" in page.read_text("utf-8")
    assert page.read_text("utf-8").startswith("Prose.\n") and "stale" not in page.read_text("utf-8")
    assert len(read_rows(folder / "trials/mine.csv")) > 3
    predicted = round(float(read_rows(folder / "predictions.csv")[1]["predicted_elo"]))
    softmax, gay = (
        line.replace("−", "-").split(" | ")[6] for line in page.read_text("utf-8").splitlines()[4:6]
    )
    assert softmax.startswith(f"{predicted:+} (") and not gay, "gay met another opponent than on the screen"

    before = {path: path.read_bytes() for path in [page, *folder.glob("*.csv"), *folder.glob("*.svg")]}
    assert rebuild(folder, "--data", tmp_path / "unused").returncode == 0
    assert not (tmp_path / "unused").exists() and before == {path: path.read_bytes() for path in before}


def test_an_unknown_experiment_is_refused(folder):
    refusal = rebuild(folder, "dual")
    assert refusal.returncode == 2 and "no experiment is called dual; choose from duel" in refusal.stderr


def test_only_playing_needs_a_net_that_does_not_ship(folder):
    (folder / "experiments/duel.toml").write_text(DUEL.replace('"go9"', '"theirs"'))
    assert [fixture.spec["net"] for fixture in read_schedule(folder / "experiments")] == ["theirs"] * 2


def test_a_match_is_played_anew_only_if_its_games_would_change(folder):
    def keys(text):
        (folder / "experiments/duel.toml").write_text(text)
        return {fixture.key for fixture in read_schedule(folder / "experiments")}

    assert keys(DUEL + 'name = "Another"') == keys(DUEL)
    assert len(keys(DUEL.replace("sims=4", "sims=5")) & keys(DUEL)) == 1
    assert not keys(DUEL.replace("seed = 5", "seed = 6")) & keys(DUEL)


@pytest.mark.parametrize(
    ("win_rate", "pairs", "verdict"),
    [
        (0.57, 500, "**holds**"),
        (0.52, 20_000, "**holds**, but is smaller"),
        (0.68, 500, "**holds**, but is larger"),
        (0.55, 50, "not shown"),
        (0.5, 500, "not shown, and smaller than claimed"),
        (0.44, 500, "**reversed**"),
    ],
)
def test_a_claim_is_judged_against_equality_and_against_the_papers_figure(folder, win_rate, pairs, verdict):
    fixture = read_schedule(folder / "experiments")[0]
    row = dict(zip(PAIRS, map(str, pairs_scoring(win_rate, pairs)), strict=True))
    row |= dict.fromkeys(LEFT_OUT, "0")
    assert verdicts(list(findings([Result(fixture, row)]))) == [verdict]
    assert verdicts(list(findings([Result(fixture, None)]))) == ["still to play"]


def test_the_interval_of_the_level_point_covers_it_19_times_in_20():
    def rung(sims):
        win_rate = 0.5 - 0.15 * math.log(sims / 100)
        return sims, summarize(rng.multinomial(1000, np.divide(pairs_scoring(win_rate, 10**6), 10**6)))

    rng = np.random.default_rng(1)
    levels = [level_at([rung(80), rung(96), rung(128)]) for _ in range(600)]
    assert np.mean([each.low < 100 < each.high for each in levels if each]) == pytest.approx(0.95, abs=0.025)
    assert level_at([(80, summarize(pairs_scoring(0.52))), (96, summarize(pairs_scoring(0.51)))]) is None
