"""The matches that a folder of experiment files calls for, each with its seed and length fixed."""

import hashlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import mctune
from mctune.net.library import NetLibrary
from mctune.specs.games import Match
from mctune.specs.study import StudySpec
from mctune.specs.tournament import TournamentSpec
from mctune_cli.experiment_file import read_experiment
from mctune_server.experiments.study.design import design_study
from mctune_server.experiments.tournament import TournamentKind


class Fixture(NamedTuple):
    """One row of the results: a tournament's cell, or a study with its confirmation."""

    #: The name of its file.
    experiment: str
    #: The name that the file gives.
    title: str
    #: The two sides as the file names them. A study's player is named after the file.
    player_name: str
    opponent_name: str
    paper_win_rate: float | None
    #: An experiment that plays just this.
    spec: dict[str, Any]
    #: A study's is that of its family.
    match: Match
    games: int

    @property
    def is_study(self) -> bool:
        return bool(self.spec["kind"] == "study")

    @property
    def key(self) -> str:
        return key_of(self.spec, self.match)


def key_of(spec: dict[str, Any], match: Match) -> str:
    """It changes with anything that would change the games."""
    said = {field: value for field, value in spec.items() if field not in ("name", "notes")}
    text = json.dumps([said, sorted(match.nets), mctune.ENGINE_VERSION], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def read_schedule(folder: Path) -> list[Fixture]:
    """Studies come first, since tournaments may name their winners."""
    nets, fixtures = NetLibrary(), list[Fixture]()
    for path in sorted(folder.glob("*.toml")):
        spec = read_experiment(path)
        fixtures += (_study if spec["kind"] == "study" else _cells)(path.stem, spec, nets)
    return sorted(fixtures, key=lambda fixture: not fixture.is_study)


def resolvable(spec: dict[str, Any], nets: NetLibrary) -> dict[str, Any]:
    """The usual net stands in for one that does not ship, so that only playing needs it."""
    shipped = [net.name for net in nets.list() if net.shipped]
    return {field: value for field, value in spec.items() if field != "net" or value in shipped}


def _study(name: str, spec: dict[str, Any], nets: NetLibrary) -> Iterator[Fixture]:
    study = StudySpec(**spec)
    match = design_study(study, nets).confirmation
    yield Fixture(name, study.name or name, name, study.opponent, None, spec, match, study.confirmation_games)


def _cells(name: str, spec: dict[str, Any], nets: NetLibrary) -> Iterator[Fixture]:
    """Each as a match of its own, with the seed that the whole tournament would give it."""
    tournament = TournamentSpec(**resolvable(spec, nets))
    draw = TournamentKind().resolve(tournament, nets)
    for index, cell in enumerate(draw.cells):
        match, sides = draw.match(index), (draw.entrants[cell.row].name, draw.entrants[cell.column].name)
        alone = {
            "kind": "match",
            "name": f"{name}: {' against '.join(sides)}",
            "player": match.player.text,
            "opponent": match.opponent.text,
            "games": tournament.games,
            "sims": tournament.sims,
            "net": spec.get("net", match.net_name),
            **match.model_dump(include={"size", "seed", "opening_moves"}),
            **({"komi": match.komi} if match.variant.is_go else {"game": match.game}),
        }
        yield Fixture(name, tournament.name or name, *sides, cell.published, alone, match, tournament.games)
