"""The screens that a folder of experiment files calls for, and predictions.csv, which has their figures."""

from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.paper.ledger import Row, Table
from benchmarks.paper.schedule import Fixture, key_of, resolvable
from mctune.net.library import NetLibrary
from mctune.screening.prediction import Prediction
from mctune.screening.ranking import Ranking, resolve_ranking
from mctune.specs.screen import ScreenSpec
from mctune_cli.experiment_file import read_experiment

#: The columns of a `Prediction`'s fields, as in screen.csv.
_FIELDS = {
    "predicted_elo": "elo",
    "predicted_elo_low": "elo_low",
    "predicted_elo_high": "elo_high",
    "lead": "lead",
}
COLUMNS = ("experiment", "player", "opponent", "sims", "net", "positions", *_FIELDS, "key")


class Screen(NamedTuple):
    #: The name of its file.
    experiment: str
    spec: dict[str, Any]
    ranking: Ranking

    @property
    def key(self) -> str:
        return key_of(self.spec, self.ranking.calibration)


class Predicted(NamedTuple):
    screen: Screen
    #: Which of its players.
    place: int
    prediction: Prediction

    @property
    def name(self) -> str:
        return self.screen.ranking.names[self.place]

    def is_of(self, fixture: Fixture) -> bool:
        group, match = self.screen.ranking.group, fixture.match
        screened = group.players[self.place], group.opponent, self.screen.spec.get("net")
        return screened == (match.player, match.opponent, fixture.spec.get("net"))


def prediction_in(row: Row) -> Prediction:
    return Prediction.model_validate({field: row[column] for column, field in _FIELDS.items()})


def read_screens(folder: Path) -> list[Screen]:
    nets, screens = NetLibrary(), list[Screen]()
    for path in sorted(folder.glob("*.toml")):
        spec = read_experiment(path)
        screens.append(Screen(path.stem, spec, resolve_ranking(ScreenSpec(**resolvable(spec, nets)), nets)))
    return screens


class Predictions(Table):
    columns = COLUMNS

    def of(self, screen: Screen) -> list[Predicted]:
        """Empty until it has been run."""
        rows = {row["player"]: row for row in self.rows() if row["key"] == screen.key}
        return [
            Predicted(screen, place, prediction_in(rows[each]))
            for place, each in enumerate(screen.ranking.names if rows else ())
        ]

    def add(self, screen: Screen, predictions: list[Prediction]) -> None:
        ranking = screen.ranking
        shared: Row = {
            "experiment": screen.experiment,
            "opponent": ranking.opponent_name,
            "sims": str(ranking.group.opponent.sims),
            "net": screen.spec.get("net", ""),
            "positions": str(ranking.positions),
            "key": screen.key,
        }
        self.append(
            shared
            | {"player": name}
            | {column: f"{getattr(each, field):.5g}" for column, field in _FIELDS.items()}
            for name, each in zip(ranking.names, predictions, strict=True)
        )
