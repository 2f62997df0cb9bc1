"""A paragraph of method for a paper: what was done, with every setting, and how to do it again."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from mctune import __version__
from mctune.games.variant import board_name
from mctune.specs.games import Match
from mctune.specs.player import Keys, Player, SearchPlayer
from mctune_server.views.ladders import LadderDetails
from mctune_server.views.responses import ExperimentView
from mctune_server.views.screens import ScreenDetails
from mctune_server.views.studies import StudyDetails
from mctune_server.views.tournaments import TournamentDetails

_NOT_SETTINGS = {"kind", "name", "notes", "priority"}
#: The command has these in full.
_COUNTED = {"openings", "own_positions"}
_INTERVALS = (
    "Win rates count a draw as half a point. Intervals are 95% ones, from the pentanomial distribution of "
    "the pairs' scores."
)


def method_paragraph(view: ExperimentView, match: Match | None, engine_version: int) -> str:
    """`match` is the one that the verdict rests on, or else any of the experiment's."""
    sentences = [
        *_design(view),
        *([*_games(match), *_players(view, match), _INTERVALS] if match else []),
        view.headline if view.status == "finished" else f"The experiment is {view.status}. {view.headline}",
        f"The settings were {_settings(_given(view.spec))}.",
        f"This text is by mctune {__version__}, and the games are of engine version {engine_version}.",
    ]
    return " ".join(sentence.strip() for sentence in sentences if sentence)


def _design(view: ExperimentView) -> Iterator[str]:
    spec = view.spec
    match details := view.details:
        case StudyDetails():
            yield from _study(spec, details)
        case ScreenDetails():
            yield (
                f"We predicted the Elo of each player against {details.opponent} from the moves that they "
                f"chose on {details.positions:,} shared positions, as valued by {details.judge}."
            )
            yield (
                f"A match of {details.reference} against the opponent set the scale."
                if details.calibrates
                else "No games were played, so the scale is the screen's prior for this board."
            )
        case LadderDetails():
            budgets = ", ".join(f"{rung.sims}" for rung in details.rungs)
            yield f"We played {details.player} against {details.opponent} at {budgets} simulations a move."
            yield from details.notes
            yield "The findings allow for the number of budgets."
        case TournamentDetails():
            yield (
                f"We played {len(details.cells):,} matches among {len(details.players):,} players. Ratings "
                f"are Bradley–Terry ones over {details.players[details.anchor].name}, and p-values have "
                "Holm's correction."
            )
        case _ if view.kind == "training":
            source = f"the policy and value of {spec['teacher']}" if spec.get("teacher") else "self-play"
            yield f"We trained a residual net on {'recorded games' if spec['sgf'] else source}."
        case _:
            yield f"We played {spec['player']} against {spec['opponent']}."


def _study(spec: dict[str, Any], study: StudyDetails) -> Iterator[str]:
    ranges = {name: domain.model_dump(exclude_defaults=True) for name, domain in study.space.items()}
    if study.opponent_tuning:
        yield "The opponent's own exploration was tuned first."
    opponents = " and ".join([study.opponent, *spec.get("also_against", ())])
    yield f"We tuned {spec['family']} against {opponents}, over {_settings(ranges.items())}."
    if study.tune_by == "screen":
        effort = f"by the moves that they chose on shared positions, as valued by {study.judge}"
    else:
        effort = f"in {sum(trial.games for trial in study.trials):,} games"
    duels = sum(bool(trial.rival) for trial in study.trials)
    yield f"We compared {len(study.trials) + duels:,} settings {effort}."
    if duels:
        yield f"{duels:,} of those matches were duels between two settings."
    if study.confirmations:
        last = study.confirmations[-1]
        best = {"spsa": "SPSA's last point"}.get(
            spec["sampler"], "The best setting under a Gaussian process model"
        )
        yield (
            f"{best} was {last.player}. The verdict rests only on its games against {study.opponent} from "
            "fresh openings, which the tuning never saw."
        )
        if last.attempt > 1:
            yield f"It was recommendation {last.attempt} of this study, and each was confirmed afresh."


def _games(match: Match) -> Iterator[str]:
    if match.is_arena:
        yield f"The arena {match.player.engine} played the games, in pairs with the sides swapped."
        return
    source = f"drawn from the policy of the net {match.net_name} ({match.net})" if match.net else "at random"
    openings = "our own" if match.openings else f"{match.opening_moves} moves long, {source}"
    game = board_name(match.game, match.size) + f" (version {match.game_hash})" * bool(match.game_hash)
    if match.variant.is_go:
        game = f"Go on {game}, with area scoring and komi {match.komi:g}"
    yield (
        f"Games were of {game}. Each "
        f"opening was played twice, with the colours swapped. Openings were {openings}."
    )


def _players(view: ExperimentView, match: Match) -> Iterator[str]:
    if view.kind in ("match", "study"):
        yield f"The player was {_player(match.player)}. The opponent was {_player(match.opponent)}."
    elif isinstance(match.opponent, SearchPlayer):
        yield f"For example, {match.opponent.text} stands for {_player(match.opponent)}."


def _player(player: Player) -> str:
    if not isinstance(player, SearchPlayer):
        return f"the engine {player.engine} with {_settings(player.params.items()) or 'no options'}"
    keys = {key: getattr(player, key) for key in Keys.model_fields}
    own = {"knots": player.knots, **player.params, **player.select_params, **player.final_params}
    code = {"net": player.net, **player.pins}
    return f"the rule {player.rule} ({player.rule_hash}) with {_settings((own | keys | code).items())}"


def _given(spec: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    unsaid = _NOT_SETTINGS | ({"komi"} if spec.get("game", "go") != "go" else set())
    for name, value in spec.items():
        if name not in unsaid and (spec.get("sampler") == "spsa" or not name.startswith("spsa_")):
            yield name, f"{len(value):,} of our own" if name in _COUNTED and value else value


def _settings(settings: Iterable[tuple[str, Any]]) -> str:
    return ", ".join(
        f"{name} = {json.dumps(value, ensure_ascii=False)}"
        for name, value in settings
        if value not in (None, (), [], {})
    )
