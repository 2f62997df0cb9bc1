"""Rough costs of work, to size jobs and to estimate times. Each worker's measured pace corrects them."""

import math
from collections.abc import Sequence
from functools import lru_cache
from statistics import fmean
from typing import NamedTuple

from mctune.net.library import NetLibrary
from mctune.screening.resolve import searching
from mctune.specs.games import Match
from mctune.specs.player import EnginePlayer, SearchPlayer, usual_sims
from mctune.specs.screen import Screen
from mctune.specs.training import Recipe
from mctune.training.recipes import depth_at

# Seconds on one core of a recent server.
_SIMULATION = 4e-6
_MULTIPLY_ADD = 2e-12  # of a plain convolution, allowing for the cache and for Winograd's savings
_PLAYOUT_POINT = 3e-7
_PYTHON_MOVE = 1e-4
_OUTSIDE_MOVE = 0.1  # only for the first job: plans time the engine, and later jobs go by the earlier ones
_LEARNT_MULTIPLY_ADD = 7e-11  # forward and backward, in PyTorch

_MOVES_PER_POINT = 0.8
#: A self-play game costs about this many full searches a point: it is played out, but mostly with short ones.
_SELFPLAY_SEARCHES = 0.7

#: For each position of a screen: the searches of the game that it comes from.
_SOURCE_SEARCHES = 2.6
#: With n players, this many times ln(n) moves are judged, and their trees hold as many new searches.
_JUDGED_MOVES, _NEW_SEARCHES = 0.4, 0.5
#: A simulation that the cache answers, as a share of `_SIMULATION`.
_CACHED_SHARE = 0.35
#: The share of a search that is run before its move is decided, and of positions where probes disagree.
_UNDECIDED_SHARE, _DISPUTED_SHARE = 0.75, 0.35

#: A job is the longest that new work waits for a worker, and the most that a killed worker loses.
_JOB_SECONDS = 10
_LONGEST_JOB_SECONDS = 600
#: Jobs grow with the number of workers, so that the server hands out no more than about this.
_JOBS_PER_SECOND = 4
#: Fewer pairs leave the lockstep batch part empty.
_FULL_BATCH, _GPU_BATCH = 18, 256
_SMALLEST_SHARE = 4


class Cost(NamedTuple):
    """Seconds on the reference core, whose pace is 1."""

    #: Of work that spreads over all workers.
    shared: float
    #: Of work that one worker does while the others wait.
    serial: float = 0


def training_cost(recipe: Recipe, test_games: int, nets: NetLibrary) -> Cost:
    shape = recipe.shape
    blocks = fmean(depth_at(recipe, recipe.steps * part // 20) for part in range(20))
    tower = _tower(blocks, shape.filters, shape.size)
    selfplay = (
        0 if recipe.teacher else recipe.rounds * recipe.games_per_round * _SELFPLAY_SEARCHES * recipe.sims
    )
    simulations = shape.points * (selfplay + test_games * _MOVES_PER_POINT * recipe.test_sims)
    playing = simulations * (_SIMULATION + tower * _MULTIPLY_ADD)
    if recipe.teacher:
        moves = recipe.rounds * recipe.games_per_round * shape.points
        playing += moves * (
            _PYTHON_MOVE + shape.points * _multiply_adds(nets, recipe.teacher) * _MULTIPLY_ADD
        )
    return Cost(playing, recipe.samples * tower * _LEARNT_MULTIPLY_ADD)


def pair_seconds(match: Match, nets: NetLibrary, outside_move: float = _OUTSIDE_MOVE) -> float:
    """A pair's seconds on the reference core."""
    return moves_per_player(match) * sum(
        outside_move if isinstance(side, EnginePlayer) else _move_seconds(side, match.size**2, nets)
        for side in (match.player, match.opponent)
    )


def moves_per_player(match: Match) -> float:
    """Over a pair's two games, each player makes one game's worth of moves."""
    return _MOVES_PER_POINT * match.size**2


def position_seconds(
    screen: Screen,
    typical: Sequence[SearchPlayer],
    players: int,
    nets: NetLibrary,
    probes: int | None = None,
    is_drawn: bool = True,
) -> float:
    """What one position of a screen takes on the reference core. The `players` cost as the `typical` do."""
    points, probes = screen.source.size**2, min(probes or players, players)
    searches, variety = 1 + probes + _DISPUTED_SHARE * (players - probes), math.log(players + 2)
    by_net = {player.net: player for player in sorted(typical, key=lambda player: player.sims)}
    evaluated = sum(_move_seconds(largest, points, nets) for largest in by_net.values())
    # The evaluation cache answers what an earlier search has asked, but every playout is run.
    cached = fmean(_move_seconds(each.model_copy(update={"net": None}), points, nets) for each in typical)
    return (
        is_drawn * _SOURCE_SEARCHES * _move_seconds(searching(screen.source.player, "source"), points, nets)
        + _JUDGED_MOVES * variety * _move_seconds(screen.judge, points, nets)
        + (1 + _NEW_SEARCHES * variety) * evaluated
        + _UNDECIDED_SHARE * _CACHED_SHARE * searches * cached
    )


def job_size(seconds_per_pair: float, share: int, in_lockstep: bool, on_gpu: bool, workers: int = 1) -> int:
    """How many pairs make a job. `share` is one worker's part of what its experiment has left."""
    batch, most = (_GPU_BATCH, _GPU_BATCH) if on_gpu else (_FULL_BATCH, 64)
    fewest = min(batch, math.ceil(_LONGEST_JOB_SECONDS / seconds_per_pair)) if in_lockstep else 1
    seconds = max(_JOB_SECONDS, workers / _JOBS_PER_SECOND)
    size = min(max(round(seconds / seconds_per_pair), fewest), most)
    return min(size, max(share, min(_SMALLEST_SHARE, fewest)))


def _move_seconds(player: SearchPlayer, points: int, nets: NetLibrary) -> float:
    if player.seconds:
        return player.seconds
    evaluation = points * _multiply_adds(nets, player.net) * _MULTIPLY_ADD if player.net else 0
    playout = points * _PLAYOUT_POINT if player.rollout else 0
    return usual_sims(player) * (_SIMULATION + evaluation + playout)


@lru_cache(maxsize=256)
def _multiply_adds(nets: NetLibrary, net: str) -> float:
    """For each point."""
    info = nets.find(net)
    return _tower(info.blocks, info.filters, 1)


def _tower(blocks: float, filters: int, size: int) -> float:
    """Its multiply-adds."""
    return 2 * blocks * 9 * filters**2 * size**2
