"""Run experiments with `mctune run`, so that they show in the dashboard and resume after an interruption."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import tomli_w

from benchmarks.paper.ledger import Row, read_rows
from benchmarks.paper.predictions import Screen, prediction_in
from benchmarks.paper.schedule import Fixture
from mctune.screening.prediction import Prediction


def play(fixture: Fixture, trials: Path, options: list[str]) -> Row:
    """Its line of results. A study also leaves its trials in that folder."""
    with _run(fixture.spec, options) as out:
        rows = read_rows(out / "results.csv")
        if fixture.is_study:
            rows = [row for row in rows if row["role"] == "confirmation"]
            trials.mkdir(exist_ok=True)
            (trials / f"{fixture.experiment}.csv").write_text(
                (out / "trials.csv").read_text("utf-8-sig"), "utf-8", newline="\n"
            )
        backends = {game["backend"] for game in read_rows(out / "games.csv")}
        return rows[0] | {"backend": " ".join(sorted(backends))}


def predict(screen: Screen, options: list[str]) -> list[Prediction]:
    """For its players, in their order."""
    with _run(screen.spec, options) as out:
        rows = {row["player"]: row for row in read_rows(out / "screen.csv")}
    return [prediction_in(rows[name]) for name in screen.ranking.names]


@contextmanager
def _run(spec: dict[str, Any], options: list[str]) -> Iterator[Path]:
    """The folder with its results."""
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch)
        (out / "experiment.toml").write_text(tomli_w.dumps(spec), "utf-8")
        command = [sys.executable, "-m", "mctune_cli", "run", out / "experiment.toml", "--out", out, *options]
        if code := subprocess.call([*command, "--no-images"]):
            raise SystemExit(code)
        yield out
