"""What is published agrees with what was played."""

import json
import re
import shlex
from collections import Counter
from pathlib import Path

import pytest

from benchmarks.paper.figures import page_figures
from benchmarks.paper.ledger import Ledger, read_rows
from benchmarks.paper.page import Known, filled
from benchmarks.paper.predictions import Predictions, read_screens
from benchmarks.paper.schedule import read_schedule
from mctune.players.resolve import resolve_player
from mctune.presets import presets
from mctune.specs.games import Conditions
from mctune.specs.named import FIRST_WINNERS, TUNED_PLAYERS
from mctune.system.toml import read_toml

ROOT = Path(__file__).parents[2]
RESULTS = ROOT / "docs/results"
LEDGER = Ledger(RESULTS / "matches.csv")


@pytest.fixture(scope="module")
def results():
    return LEDGER.results(read_schedule(RESULTS / "experiments"))


def test_the_page_shows_every_row_and_nothing_else(results):
    page, predictions = (
        (ROOT / "docs/results.md").read_text("utf-8"),
        Predictions(RESULTS / "predictions.csv"),
    )
    predicted = [
        each for screen in read_screens(RESULTS / "experiments/screens") for each in predictions.of(screen)
    ]
    assert filled(page, Known(results, predicted)) == page
    assert len(predicted) == len(predictions.rows())
    assert sorted(row["key"] for _, row in results if row) == sorted(row["key"] for row in LEDGER.rows())
    named = {name for block in re.findall(r"<!-- \w+(.*) -->", page) for name in block.split()}
    assert all(fixture.experiment in named or fixture.paper_win_rate for fixture, _ in results)


def test_the_page_has_each_figure_and_the_scores_are_the_ledgers(results):
    figures, page = page_figures(results), (ROOT / "docs/results.md").read_text("utf-8")
    assert set(re.findall(r"\(results/(.+)\.svg\)", page)) == figures.keys()
    published = [float(row["win_rate"]) for row in LEDGER.rows() if row["paper_win_rate"]]
    assert sorted(figures["scores"].data[1]["x"]) == pytest.approx(sorted(published))


def test_each_row_is_the_match_that_was_fixed_for_it(results):
    for fixture, row in [result for result in results if result.row]:
        flags = dict(zip(*[iter(shlex.split(row["command"])[4:])] * 2, strict=True))
        fixed = {"games": fixture.games, "sims": fixture.match.player.sims, "size": fixture.match.size}
        fixed |= {"opening_moves": fixture.match.opening_moves, "seed": fixture.spec["seed"]}
        if fixture.is_study:
            fixed["seed"] = row["seed"]
        assert {name: json.loads(row[name]) for name in fixed} == {name: int(fixed[name]) for name in fixed}
        assert all(flags[f"--{name.replace('_', '-')}"] == row[name] for name in fixed)


def test_the_pages_scores_are_those_that_the_matches_reported(results):
    for result in [each for each in results if each.row]:
        for name in "win_rate", "win_rate_low", "win_rate_high":
            assert getattr(result.summary, name) == pytest.approx(float(result.row[name]))


def test_the_p_values_in_the_text_are_those_of_monotones_matches_at_5000(results):
    played = [each for each in results if each.fixture.experiment in ("full-budget", "monotone-again")]
    p_values = [each.summary.p_value for each in played if each.row["player_name"] == "monotone-2"]
    stated = re.findall(r"p = (0\.\d+)", (ROOT / "docs/results.md").read_text("utf-8"))
    assert stated == [f"{p_value:.3f}" for p_value in p_values]


def test_the_named_players_are_the_studies_winners(results):
    studies = [each for each in results if each.fixture.is_study and each.fixture.match.player.sims == 64]
    assert {fixture.experiment: row["player"] for fixture, row in studies} == FIRST_WINNERS


def test_best_is_the_finalist_with_the_highest_mean_prediction():
    totals = Counter()
    for row in read_rows(RESULTS / "predictions.csv"):
        if row["experiment"].startswith("finalists"):
            totals[row["player"]] += float(row["predicted_elo"])
    assert totals.most_common(1)[0][0] == TUNED_PLAYERS["best"]
    assert TUNED_PLAYERS["best-standard"] in totals


def test_the_tables_are_the_papers_with_the_rivals_scaled(results):
    cells = [fixture for fixture, _ in results if fixture.experiment == "tables"]
    pairings = read_toml(presets()["paper-9x9"])["pairings"]
    for cell, pairing in zip(cells, pairings, strict=True):
        assert cell.paper_win_rate == pairing["published"]
        for side in ("player", "opponent"):
            ours, papers = getattr(cell.match, side), resolve_player(pairing[side], Conditions(sims=5000))
            assert ours.rule == papers.rule
            if ours.rule == "erwa":  # the first return has faded as much by the end of a search
                assert (1 - ours.params["alpha"]) ** 200 == pytest.approx(
                    (1 - papers.params["alpha"]) ** 5000, rel=1e-3
                )
            else:
                assert [25 * each for each in ours.params.values()] == pytest.approx(
                    [*papers.params.values()]
                )


@pytest.mark.parametrize("experiment", ["best-64", "best-800", "best-5000", "full-budget"])
def test_the_readme_repeats_the_headlines(results, experiment):
    headline = next(result.summary for result in results if result.fixture.experiment == experiment)
    readme = " ".join((ROOT / "README.md").read_text("utf-8").split())
    assert headline.describe().partition(" over")[0] in readme
