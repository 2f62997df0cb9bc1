"""Fill a Markdown page's figures in, and leave its prose alone.

A block is what stands between `<!-- KIND EXPERIMENT… -->` and `<!-- end -->`.
"""

import re
from collections.abc import Callable, Iterable
from pathlib import Path
from statistics import correlation
from typing import NamedTuple

from benchmarks.paper.claims import findings, verdicts
from benchmarks.paper.ledger import Result, pooled
from benchmarks.paper.predictions import Predicted
from benchmarks.paper.worth import level_at
from mctune.screening.prediction import Prediction
from mctune.stats.pairs import Z95, Summary

_BLOCK = re.compile(r"(<!-- (\w+)([^>]*) -->\n).*?(<!-- end -->)", re.DOTALL)
_UNPLAYED = "still to play"


class Known(NamedTuple):
    results: list[Result]
    predicted: list[Predicted]

    def of(self, names: list[str]) -> "Known":
        """Only these experiments, in this order, and the predictions of their matches."""
        results = [each for name in names for each in self.results if each.fixture.experiment == name]
        predicted = [
            each
            for each in self.predicted
            if each.screen.experiment in names or any(each.is_of(result.fixture) for result in results)
        ]
        return Known(results, predicted)

    def prediction(self, result: Result) -> Prediction | None:
        return next((each.prediction for each in self.predicted if each.is_of(result.fixture)), None)


def rebuild(page: Path, known: Known) -> None:
    page.write_text(filled(page.read_text("utf-8"), known), "utf-8", newline="\n")


def filled(text: str, known: Known) -> str:
    """A block that names no experiments gets them all."""

    def fill(block: re.Match[str]) -> str:
        return f"{block[1]}{_KINDS[block[2]](known.of(block[3].split()) if block[3] else known)}\n{block[4]}"

    return _BLOCK.sub(fill, text)


def _table(header: list[str], rows: Iterable[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def _share(rate: float, error: float | None) -> str:
    return f"{rate:.1%}" if error is None else f"{rate:.1%} ± {100 * Z95 * error:.1f}"


def _score(summary: Summary) -> str:
    return _UNPLAYED if summary.win_rate is None else summary.describe_score()


def _elo(summary: Summary | Prediction | None) -> str:
    if summary is None or summary.elo is None or summary.elo_low is None or summary.elo_high is None:
        return ""
    elo, low, high = (f"{round(each):+}" for each in (summary.elo, summary.elo_low, summary.elo_high))
    return f"{elo} ({low} to {high})".replace("-", "−")


def _matches(known: Known) -> str:
    has_paper = any(result.fixture.paper_win_rate for result in known.results)
    has_screen = any(map(known.prediction, known.results))

    def row(result: Result) -> list[str]:
        fixture, paper = result.fixture, result.fixture.paper_win_rate
        sides = _named(fixture.player_name), _named(fixture.opponent_name)
        sizes = f"{fixture.match.player.sims:,}", f"{fixture.games:,}"
        predicted = [_elo(known.prediction(result))] * has_screen
        published = [f"{paper:.1%}" if paper else ""] * has_paper
        return [*sides, *sizes, _score(result.summary), _elo(result.summary), *predicted, *published]

    header = ["player", "opponent", "simulations", "games", "score", "Elo"]
    return _table(header + ["predicted"] * has_screen + ["the paper"] * has_paper, map(row, known.results))


def _named(player: str) -> str:
    return f"`{player}`"


def _across(known: Known) -> str:
    """A row for each tournament, and a column for each of the players that they share."""
    rows: dict[str, list[Result]] = {}
    for result in known.results:
        rows.setdefault(result.fixture.title, []).append(result)

    def cells(title: str, results: list[Result]) -> list[str]:
        sizes = f"{results[0].fixture.match.player.sims:,}", f"{results[0].fixture.games:,}"
        return [title, *sizes, *(_score(result.summary) for result in results)]

    players = [_named(result.fixture.player_name) for result in next(iter(rows.values()))]
    return _table(["", "simulations", "games each", *players], (cells(*row) for row in rows.items()))


def _screens(known: Known) -> str:
    """A row for each player, and a column for each screen."""
    cells = {
        (each.name, each.screen.ranking.group.opponent.sims): each.prediction for each in known.predicted
    }
    players, budgets = dict.fromkeys(name for name, _ in cells), sorted({sims for _, sims in cells})
    return _table(
        ["predicted Elo", *(f"{sims:,} simulations" for sims in budgets)],
        ([_named(name), *(_elo(cells.get((name, sims))) for sims in budgets)] for name in players),
    )


def _agreement(known: Known) -> str:
    """How well the screen predicted the matches."""
    both = [(known.prediction(result), result.summary) for result in known.results if result.row]
    pairs = [(predicted, played) for predicted, played in both if predicted and played.elo is not None]
    if len(pairs) < 3:
        return "Too few matches have a prediction."
    guesses, elos = [each.elo for each, _ in pairs], [each.elo or 0 for _, each in pairs]
    slope = sum(guess * elo for guess, elo in zip(guesses, elos, strict=True)) / sum(x * x for x in guesses)
    figures = {
        "correlation of predicted and played Elo": f"{correlation(guesses, elos):.2f}",
        "played Elo for each predicted one": f"{slope:.2f}",
        "matches whose two 95% intervals agree": str(
            sum(not each.disagreement(played) for each, played in pairs)
        ),
    }
    return _table([f"in {len(pairs)} matches", ""], map(list, figures.items()))


def _studies(known: Known) -> str:
    return _table(
        ["name", "games", "score", "Elo", "the recommendation"],
        (
            [
                f"`{each.fixture.player_name}`",
                f"{each.fixture.games:,}",
                *(_score(each.summary), _elo(each.summary)),
                f"`{each.row['player']}`" if each.row else "",
            ]
            for each in known.results
        ),
    )


def _claims(known: Known) -> str:
    tested, rows = list(findings(known.results)), []
    for finding, verdict in zip(tested, verdicts(tested), strict=True):
        match, games = finding.results[0].fixture.match, sum(each.fixture.games for each in finding.results)
        setting = f"{match.size}×{match.size}", f"{match.player.sims:,}", f"{games:,}"
        ours = _score(finding.ours) if finding.is_complete else ""
        rows.append([finding.claim, *setting, ours, _share(finding.paper, finding.paper_error), verdict])
    return _table(["claim", "board", "simulations", "games", "ours", "the paper", "verdict"], rows)


def _worth(known: Known) -> str:
    results = known.results
    level = level_at([(each.fixture.match.opponent.sims, each.summary) for each in results])
    if level is None or not all(each.row for each in results):
        return "These matches do not yet say where the two draw level."
    match, name = results[0].fixture.match, results[0].fixture.player_name
    sims = f"**{level.sims:,.0f} simulations** ({level.low:,.0f} to {level.high:,.0f})"
    times = level.sims / match.player.sims
    return f"`{match.opponent.rule}` draws level at {sims}, {times:.2f} times as many as `{name}` has."


def _tally(known: Known) -> str:
    """How the games went, apart from who won."""
    played = [result for result in known.results if result.row]
    games = pooled(played).games

    def total(column: str) -> float:
        return sum(float(result.row[column]) for result in played if result.row)

    if not games:
        return "No match has been played yet."
    audit = f"{total('misjudged'):,.0f} of {total('audited'):,.0f}"
    events = {
        "pairs that each player won once, or drew": f"{2 * total('pairs_2') / games:.0%}",
        "openings that repeat an earlier one of their match": f"{2 * total('repeated_openings') / games:.1%}",
        "games that were adjudicated": f"{total('adjudicated') / games:.0%}",
        "adjudications that were wrong, when the game went on": audit,
        "games that reached the limit on moves": f"{total('capped') / games:.1%}",
    }
    return _table([f"in all {games:,} games", ""], map(list, events.items()))


_KINDS: dict[str, Callable[[Known], str]] = {
    "across": _across,
    "screens": _screens,
    "agreement": _agreement,
    "matches": _matches,
    "studies": _studies,
    "claims": _claims,
    "worth": _worth,
    "tally": _tally,
}
