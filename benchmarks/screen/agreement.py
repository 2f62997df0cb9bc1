"""Does the screen's Elo agree with that of matches?"""

import zlib
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import mctune
from benchmarks.paper.ledger import PAIRS, Row, totals
from benchmarks.screen.ledger import Ledger
from benchmarks.screen.players import draw_players
from mctune.net.library import NetLibrary
from mctune.screening.local import run_screen
from mctune.screening.prediction import Prediction
from mctune.screening.ranking import resolve_ranking
from mctune.specs.screen import ScreenSpec
from mctune.stats.pairs import Summary, summarize

#: Matches grow by this many games for each player in turn.
PORTION = 100


def net_at(sims: int) -> str:
    """The longer searches are affordable with the integer net."""
    return "go9" if sims <= 64 else "go9-int"


def play(folder: Path, sims: int, players: int, games: int) -> None:
    ledger = Ledger(folder / f"matches-{sims}.csv")
    for portion in range(games // PORTION):
        for player in draw_players(players, sims):
            seed = zlib.crc32(f"{player} {portion}".encode())
            if not ledger.rows(player=player, seed=seed):
                result = mctune.match(player, games=PORTION, sims=sims, seed=seed, net=net_at(sims))
                ledger.add({"player": player, "seed": seed} | dict(zip(PAIRS, result.pairs, strict=True)))


def predict(folder: Path, sims: int, players: int, positions: int) -> None:
    ledger, kinds = Ledger(folder / f"predictions-{sims}.csv"), draw_players(players, sims)
    if ledger.rows(positions=positions):
        return
    spec = ScreenSpec(
        kind="screen", players=tuple(kinds), sims=sims, positions=positions, seed=sims, net=net_at(sims)
    )
    with TemporaryDirectory() as scratch:
        report = run_screen(resolve_ranking(spec, NetLibrary()), store=Path(scratch))
    for each in report.players:
        figures = each.model_dump(include={"elo", "elo_low", "elo_high", "lead"})
        ledger.add({"player": each.player, "kind": kinds[each.player], "positions": positions} | figures)


def fitted_scale(folder: Path, sims: int) -> float:
    """The Elo of matches for a lead of one thousandth, by least squares."""
    rows, results = _measured(folder, sims)
    if not rows:
        raise SystemExit(f"First run the agreement at {sims} simulations, which tells what a lead is worth.")
    leads = np.array([1000 * float(row["lead"]) for row in rows])
    return float(leads @ np.array([each.elo for each in results], float) / (leads @ leads))


def describe(folder: Path) -> Iterator[str]:
    for sims in sorted(int(path.stem.rpartition("-")[2]) for path in folder.glob("predictions-*.csv")):
        yield from _describe(sims, *_measured(folder, sims))


def _measured(folder: Path, sims: int) -> tuple[list[Row], list[Summary]]:
    """The latest prediction of each player that has played, and its games."""
    matches = Ledger(folder / f"matches-{sims}.csv")
    latest = {row["player"]: row for row in Ledger(folder / f"predictions-{sims}.csv").rows()}
    rows = [row for player, row in latest.items() if matches.rows(player=player)]
    return rows, [_pooled(matches, row["player"]) for row in rows]


def _describe(sims: int, rows: list[Row], results: list[Summary]) -> Iterator[str]:
    if not rows:
        return
    predicted, low, high = (
        np.array([float(row[name]) for row in rows]) for name in ("elo", "elo_low", "elo_high")
    )
    played, least, most = np.array([[each.elo, each.elo_low, each.elo_high] for each in results], float).T
    pairs = zip(map(Prediction.model_validate, rows), results, strict=True)
    agree = np.array([prediction.disagreement(result) is None for prediction, result in pairs])
    near = np.abs(played) < 150
    yield (
        f"{sims} simulations, {len(rows)} players from {played.min():+.0f} to {played.max():+.0f} Elo, "
        f"{int(rows[0]['positions']):,} positions, {min(each.games for each in results):,} games each: "
        f"correlation {np.corrcoef(predicted, played)[0, 1]:.3f} "
        f"({np.corrcoef(predicted[near], played[near])[0, 1]:.3f} for the {near.sum()} within 150 Elo), "
        f"slope {predicted @ played / (predicted @ predicted):.2f}, {agree.sum()} intervals agree"
    )
    for index in np.argsort(played)[::-1]:
        yield (
            f"  {' ' if agree[index] else '!'} screen {predicted[index]:+5.0f} ({low[index]:+5.0f} to "
            f"{high[index]:+5.0f})  match {played[index]:+5.0f} ({least[index]:+5.0f} to "
            f"{most[index]:+5.0f})  {rows[index]['player']}"
        )


def _pooled(matches: Ledger, player: str) -> Summary:
    return summarize(totals(matches.rows(player=player), PAIRS))
