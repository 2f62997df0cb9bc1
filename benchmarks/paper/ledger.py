"""matches.csv: a row for every match that has been played to its end."""

import csv
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock

from benchmarks.paper.schedule import Fixture
from mctune.stats.pairs import Summary, summarize
from mctune.system.files import replacing

Row = dict[str, str]

PAIRS = [f"pairs_{half_points}" for half_points in range(5)]
LEFT_OUT = [f"left_out_{half_points}" for half_points in range(5)]
_OF_THE_FIXTURE = ("experiment", "player_name", "opponent_name", "paper_win_rate", "key")
COLUMNS = (
    *("experiment", "player_name", "opponent_name", "player", "opponent", "size", "komi", "sims", "games"),
    *("seed", "net", "opening_moves", "win_rate", "win_rate_low", "win_rate_high", "elo", "elo_low"),
    *("elo_high", "paper_win_rate", *PAIRS, *LEFT_OUT, "points_as_black", "adjudicated", "audited"),
    *("misjudged", "capped", "repeated_openings", "net_hash", "engine_version", "backend", "key", "command"),
)


class Result(NamedTuple):
    fixture: Fixture
    #: None until it has been played.
    row: Row | None

    @property
    def summary(self) -> Summary:
        return pooled([self])


def pooled(results: Iterable[Result]) -> Summary:
    rows = [result.row for result in results if result.row]
    return summarize(totals(rows, PAIRS), left_out=totals(rows, LEFT_OUT))


def totals(rows: list[Row], columns: list[str]) -> list[int]:
    return [sum(int(row[column]) for row in rows) for column in columns]


class Table:
    """A CSV file that only grows: no row is dropped here, not even one whose experiment has changed since."""

    columns: tuple[str, ...]

    def __init__(self, path: Path) -> None:
        self._path = path

    def rows(self) -> list[Row]:
        return read_rows(self._path) if self._path.exists() else []

    def append(self, new: Iterable[Row]) -> None:
        with FileLock(self._path.with_suffix(".lock")):
            rows = [*self.rows(), *new]
            with replacing(self._path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
                writer = csv.DictWriter(file, self.columns, extrasaction="ignore", lineterminator="\n")
                writer.writeheader()
                writer.writerows(sorted(rows, key=lambda row: row["experiment"]))


class Ledger(Table):
    columns = COLUMNS

    def results(self, fixtures: Iterable[Fixture]) -> list[Result]:
        rows = {row["key"]: row for row in self.rows()}
        return [Result(fixture, rows.get(fixture.key)) for fixture in fixtures]

    def add(self, fixture: Fixture, played: Row) -> None:
        self.append([played | {column: getattr(fixture, column) for column in _OF_THE_FIXTURE}])


def read_rows(path: Path) -> list[Row]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))
