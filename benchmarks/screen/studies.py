"""What screened studies find and cost, beside studies by games. Each runs through `mctune run`."""

import json
import resource
import subprocess
import sys
import time
import tomllib
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path
from typing import Any

import tomli_w

import mctune
from benchmarks.paper.ledger import PAIRS, Row, totals
from benchmarks.screen.agreement import PORTION
from benchmarks.screen.ledger import Ledger
from mctune.presets import presets
from mctune.stats.pairs import summarize

_SCREENED, _DEFAULT = (
    tomllib.loads(presets()[name].read_text("utf-8")) for name in ("screened-study", "default-study")
)
#: These only tune. Their picks at 800 simulations then play each other.
_UNCONFIRMED = _SCREENED | {"name": "", "notes": "", "confirmation_games": 2}

STUDIES: dict[str, dict[str, Any]] = {
    # With the float net, so that both studies' CPU buys the same.
    "screened-study": _SCREENED | {"net": "go9"},
    "default-study": _DEFAULT,
    "screened-at-800": _UNCONFIRMED | {"sims": 800, "trials": 192, "positions": 600},
    # Its games take about the CPU of `screened-at-800`.
    "games-at-800": _UNCONFIRMED | {"sims": 800, "tune_by": "games", "games": 700},
    "screened-at-5000": _UNCONFIRMED | {"sims": 5000, "trials": 144, "positions": 500},
}


def run_study(folder: Path, name: str, seed: int, data: Path, workers: int) -> None:
    """Its data folder is its own, so nothing that another study stored makes it cheaper."""
    ledger, data = Ledger(folder / "studies.csv"), data / f"{name}-{seed}"
    if ledger.rows(study=name, seed=seed):
        return
    data.mkdir(parents=True)  # an interrupted study's CPU is unknown, so it may not be resumed
    (data / "study.toml").write_text(tomli_w.dumps(STUDIES[name] | {"seed": seed}), "utf-8")
    command = [sys.executable, "-m", "mctune_cli", "run", data / "study.toml", "--json", "--data", data]
    cpu, began = _children_seconds(), time.monotonic()
    study = json.loads(subprocess.check_output([*command, "--workers", str(workers)]))
    [confirmation] = study["details"]["confirmations"]
    prediction = confirmation["prediction"] or {}
    ledger.add(
        {"study": name, "seed": seed, "player": confirmation["player"]}
        | dict(zip(PAIRS, confirmation["summary"]["pairs"], strict=True))
        | {f"predicted_{figure}": prediction.get(figure) for figure in ("elo", "elo_low", "elo_high")}
        | {"cpu_seconds": round(_children_seconds() - cpu), "seconds": round(time.monotonic() - began)}
    )


def play_picks(folder: Path, seeds: Sequence[int], games: int) -> None:
    """The screened study's pick at 800 simulations against the games-only study's, seed by seed."""
    studies, ledger = Ledger(folder / "studies.csv"), Ledger(folder / "picks.csv")
    for portion, seed in product(range(games // PORTION), seeds):
        if not ledger.rows(seed=seed, portion=portion):
            picks = [
                studies.rows(study=f"{by}-at-800", seed=seed)[0]["player"] for by in ("screened", "games")
            ]
            result = mctune.match(*picks, games=PORTION, sims=800, net="go9-int", seed=1000 * seed + portion)
            ledger.add({"seed": seed, "portion": portion} | dict(zip(PAIRS, result.pairs, strict=True)))


def describe(folder: Path) -> Iterator[str]:
    for name in STUDIES:
        if rows := Ledger(folder / "studies.csv").rows(study=name):
            minutes = sum(int(row["cpu_seconds"]) for row in rows) / len(rows) / 60
            yield f"{name}: {_result(rows)}{minutes:.1f} CPU minutes a study"
        for row in rows:
            predicted = row["predicted_elo"] and f"predicted {float(row['predicted_elo']):+.0f} Elo, "
            yield f"  seed {row['seed']}: {_result([row])}{predicted}{row['player']}"
    if rows := (picks := Ledger(folder / "picks.csv")).rows():
        yield f"at 800 simulations: {_result(rows)}for the screened picks against those of games"
        for seed in sorted({row["seed"] for row in rows}):
            yield f"  seed {seed}: {_result(picks.rows(seed=seed)).removesuffix(', ')}"


def _result(rows: Sequence[Row]) -> str:
    """Nothing for the token confirmations of the studies that only tune."""
    pooled = summarize(totals(rows, PAIRS))
    return f"{pooled.describe()} ({pooled.elo:+.0f} Elo), " if pooled.games >= PORTION else ""


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
