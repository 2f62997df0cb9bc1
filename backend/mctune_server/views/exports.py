"""An experiment's games and results, row by row, in constant memory."""

import shlex
from collections.abc import Iterator
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import undefer

from mctune.specs.games import Match
from mctune.specs.tally import Tally
from mctune_server.store.database import Database
from mctune_server.store.matches import counted_pairs
from mctune_server.store.tables import ExperimentRow, MatchRow, PairRow, TrialRow
from mctune_server.views.moved_nets import pinned_text

GAME_COLUMNS = (
    *("match", "role", "pair", "game", "black", "white", "winner", "ending", "score", "moves"),
    *("opening", "setup_black", "setup_white", "worker", "backend", "replayable"),
    *("trial", "game_name"),
)
_SUMMARY_COLUMNS = (
    *("games", "wins", "losses", "draws", "win_rate", "win_rate_low", "win_rate_high"),
    *("elo", "elo_low", "elo_high", "los"),
)
_TALLY_COLUMNS = tuple(name for name in Tally.model_fields if name != "left_out")
_CHOOSER_HASHES = ("select_hash", "final_hash")
RESULT_COLUMNS = (
    *("name", "match", "role", "player", "opponent", *_SUMMARY_COLUMNS),
    *(f"pairs_{half_points}" for half_points in range(5)),
    *("sprt_elo0", "sprt_elo1", "sprt_llr", "sprt_verdict", *_TALLY_COLUMNS),
    *(
        "size",
        "komi",
        "sims",
        "opponent_sims",
        "seed",
        "net",
        "net_hash",
        "player_net_hash",
        "opponent_net_hash",
    ),
    *("opening_moves", "own_openings", "rule_hash", "opponent_rule_hash", "engine_version", "command"),
    *("trial", "status", "games_left_out"),
    *(side + field for side in ("", "opponent_") for field in _CHOOSER_HASHES),
    *("game", "game_hash"),
    *(f"left_out_{half_points}" for half_points in range(5)),
)

_PAGE = 200


def each_match(database: Database, experiment_id: int) -> Iterator[MatchRow]:
    """Each page is a transaction of its own, so a slow download holds nothing open."""
    matches = select(MatchRow).filter_by(experiment_id=experiment_id).order_by(MatchRow.number).limit(_PAGE)
    matches, last = matches.options(undefer(MatchRow.spec)), -1
    while True:
        with database.reading() as db:
            page = db.scalars(matches.where(MatchRow.number > last)).all()
        if not page:
            return
        yield from page
        last = page[-1].number


def each_pair(database: Database, match: MatchRow) -> Iterator[PairRow]:
    """The pairs that the match's figures rest on, in scheduled order."""
    for start in range(0, match.done, _PAGE):
        in_page = PairRow.number.between(start, min(start + _PAGE, match.done) - 1)
        with database.reading() as db:
            page = db.scalars(counted_pairs(match.id).where(in_page)).all()
        yield from page


def _trial_of(database: Database, match: MatchRow) -> int | None:
    """Confirmations take a match's number but no trial's, so the two numbers drift apart."""
    with database.reading() as db:
        return db.scalar(select(TrialRow.number).filter_by(match_id=match.id))


def game_rows(database: Database, experiment_id: int) -> Iterator[tuple[Any, ...]]:
    for match in each_match(database, experiment_id):
        trial = _trial_of(database, match)
        sides = match.spec.player.text, match.spec.opponent.text
        for pair in each_pair(database, match):
            result, opening = pair.result, pair.result.opening
            for index, game in enumerate(result.games):
                yield (
                    *(match.number, match.role, pair.number, index, sides[index], sides[1 - index]),
                    *(
                        game.winner,
                        game.ending,
                        game.score,
                        game.moves,
                        opening.moves,
                        opening.black,
                        opening.white,
                    ),
                    *(pair.worker, result.backend, result.replayable),
                    *(trial, f"pair {pair.number}, game {index + 1}"),
                )


def result_rows(database: Database, experiment: ExperimentRow) -> Iterator[tuple[Any, ...]]:
    for match in each_match(database, experiment.id):
        spec, summary, sprt = match.spec, match.summary, match.sprt
        player, opponent = spec.player, spec.opponent
        yield (
            *(experiment.name, match.number, match.role, player.text, opponent.text),
            *(getattr(summary, name) for name in _SUMMARY_COLUMNS),
            *summary.pairs,
            *((sprt.elo0, sprt.elo1, sprt.llr, sprt.verdict) if sprt else (None,) * 4),
            *(getattr(match.tally, name) for name in _TALLY_COLUMNS),
            *((None,) * 4 if spec.is_arena else (spec.size, _komi(spec), player.sims, opponent.sims)),
            spec.seed,
            *(spec.net_name, spec.net, player.net, opponent.net, spec.opening_moves, len(spec.openings)),
            *(player.rule_hash, opponent.rule_hash, experiment.engine_version),
            replay_command(spec, 2 * (match.done or match.length)),
            *(_trial_of(database, match), experiment.status, 2 * sum(summary.left_out)),
            *(getattr(side, field, None) for side in (player, opponent) for field in _CHOOSER_HASHES),
            *(None if spec.is_arena else spec.game, spec.game_hash),
            *summary.left_out,
        )


def _komi(match: Match) -> float | None:
    return match.komi if match.variant.is_go else None


def replay_command(match: Match, games: int) -> str:
    """Its `--openings` file, if it has one, is the match's own download."""
    sides = [side for side in (match.player, match.opponent) if "sims=" not in side.text]
    options = {
        "games": games,
        "sims": sides[0].sims if sides else None,
        "game": None if match.variant.is_go else match.game,
        "size": match.size,
        "komi": f"{match.komi:g}" if match.variant.is_go else None,
        "seed": match.seed,
        "net": match.net,
        "opening-moves": max(
            (len(each.moves.split()) for each in match.openings), default=match.opening_moves
        ),
        "openings": f"openings.{match.record_suffix}" if match.openings else None,
    }
    if match.is_arena:
        options = {"games": games, "seed": match.seed}
    flags = [
        word for name, value in options.items() if value is not None for word in (f"--{name}", str(value))
    ]
    return shlex.join(["mctune", "match", pinned_text(match.player), pinned_text(match.opponent), *flags])
