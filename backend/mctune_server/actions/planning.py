"""Before an experiment starts: what it would cost, and ready-made ones to choose from."""

import tomllib
from statistics import fmean
from typing import Any

from pydantic import BaseModel, Field

from mctune.presets import presets
from mctune.specs.experiments import ExperimentSpec
from mctune.stats.planning import Plan, make_plan
from mctune.system.errors import EngineError
from mctune_server.actions.engine_times import engine_seconds_per_game
from mctune_server.experiments.costs import Cost, pair_seconds
from mctune_server.experiments.kind import Outline
from mctune_server.service import Service


class Preset(BaseModel):
    id: str = Field(description="`mctune run` takes it in place of a file.")
    title: str
    description: str
    spec: dict[str, Any] = Field(description="Ready to post.")


def plan(service: Service, spec: ExperimentSpec) -> Plan:
    _, outline = service.prepare(spec)
    matches, warnings = [outline.sample] if outline.sample else outline.matches, outline.warnings
    try:
        outside: float | None = engine_seconds_per_game(matches)
    except EngineError as error:
        outside, warnings = None, [*warnings, f"An engine could not be timed on the server: {error}"]

    def seconds(cost: Cost | None, games: int) -> float | None:
        """A worker's pace is that of our own search, and does not apply to the engines."""
        if cost is None or outside is None or (own := service.estimate_seconds(cost)) is None:
            return None
        return own + games * outside / max(service.worker_count(), 1)

    searching = [pair_seconds(match, service.nets, outside_move=0) / 2 for match in matches]
    game = Cost(fmean(searching)) if matches else None
    games = _games(outline, seconds(game, 1))
    cost = Cost(games * game.shared) if games is not None and game else outline.cost
    cost = cost and Cost(cost.shared + outline.screen_cost.shared, cost.serial + outline.screen_cost.serial)
    return make_plan(
        name=spec.name or outline.title,
        games=(games or 0) + outline.selfplay_games if outline.cost else games,
        seconds=seconds(cost, games or 0),
        workers=service.worker_count(),
        verdict_games=outline.verdict_games,
        comparisons=outline.comparisons,
        sprt=outline.sprt,
        warnings=warnings,
        notes=outline.notes,
        positions=outline.positions,
    )


def all_presets() -> list[Preset]:
    specs = {name: tomllib.loads(path.read_text("utf-8")) for name, path in presets().items()}
    return [
        Preset(id=name, title=spec["name"], description=spec["notes"], spec=spec)
        for name, spec in specs.items()
    ]


def _games(outline: Outline, seconds_per_game: float | None) -> int | None:
    """The games in all, with an estimate for a part that is limited in hours."""
    if outline.timed is None or outline.games is None:
        return outline.games
    hours, most = outline.timed
    if not seconds_per_game:
        return outline.games if most else None
    in_time = round(3600 * hours / seconds_per_game)
    return outline.games - (most or 0) + min(in_time, most or in_time)
