"""Every built-in selection, final move and key, against `standard`."""

import zlib
from pathlib import Path

import mctune
from benchmarks.paper.ledger import PAIRS, totals
from benchmarks.screen.ledger import Ledger
from benchmarks.speed.report import table
from mctune.stats.pairs import summarize

NET = "go9-int"
BUDGETS = (16, 200, 800)
#: None is tuned. `c_base` and `c_variance` are KataGo's, and the other two numbers are guesses.
KEYS = (
    "select=gumbel",
    "select=gumbel,considered=4",
    "select=rpo",
    "select=ucb1",
    "c_base=500",
    "c_variance=0.85",
    "temperature=1.25",
    "final=value",
    "final=lcb",
    "solver=true",
    "reuse=true",
)
#: Matches grow by this many games for each player in turn.
PORTION = 200


def play(path: Path, sims: int, games: int, workers: int) -> None:
    ledger = Ledger(path)
    for portion in range(games // PORTION):
        for keys in KEYS:
            player, seed = f"standard:{keys}", zlib.crc32(f"{keys} {sims} {portion}".encode())
            row = {"player": player, "sims": sims, "net": NET, "seed": seed}
            if not ledger.rows(**row):
                result = mctune.match(player, games=PORTION, sims=sims, seed=seed, net=NET, workers=workers)
                ledger.add(row | dict(zip(PAIRS, result.pairs, strict=True)))


def describe(path: Path) -> str:
    rows = [(f"`{keys}`", *(_cell(Ledger(path), keys, sims) for sims in BUDGETS)) for keys in KEYS]
    return table(("`standard` with", *(f"{sims} simulations" for sims in BUDGETS)), rows)


def _cell(ledger: Ledger, keys: str, sims: int) -> str:
    rows = ledger.rows(player=f"standard:{keys}", sims=sims)
    if not rows:
        return "not measured"
    found = summarize(totals(rows, PAIRS))
    interval = f"{100 * found.win_rate_low:.1f}–{100 * found.win_rate_high:.1f}"
    return f"{found.win_rate:.1%} ({interval}) of {found.games:,}"
