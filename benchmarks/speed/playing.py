"""Real matches, through the code that workers run, with a clock on the net."""

import time
from collections import deque
from functools import cache
from itertools import count
from typing import Any, NamedTuple

from greenlet import getcurrent, greenlet

from mctune.compiled.arrays import Array
from mctune.matches.pairs import play_pairs
from mctune.matches.resolve import resolve_match
from mctune.net.evaluator import Evaluator
from mctune.net.library import NetLibrary
from mctune.net.weights import Weights
from mctune.search.context import SearchContext
from mctune.search.lockstep import Lockstep
from mctune.specs.games import Conditions, Match, Opening
from mctune.specs.shape import Shape


class Played(NamedTuple):
    seconds: float
    net_seconds: float
    simulations: float
    evaluations: float


class _TimedNet:
    def __init__(self, net: Evaluator) -> None:
        self.encoding, self.hash = net.encoding, net.hash
        self.backend, self.replayable, self.batch = net.backend, net.replayable, net.batch
        self._net, self.seconds = net, 0.0

    def evaluate(self, inputs: Array, policy: Array, value: Array) -> None:
        began = time.perf_counter()
        self._net.evaluate(inputs, policy, value)
        self.seconds += time.perf_counter() - began


class _TimedContext(SearchContext):
    def __init__(self, match: Match, device: str) -> None:
        super().__init__()
        self._net = _TimedNet(self.nets.evaluator(str(match.net), device))

    def evaluator(self, net: str | None) -> Evaluator:
        return self._net

    def lockstep(self, *arguments: Any, **named: Any) -> Lockstep:
        self._latest = super().lockstep(*arguments, **named)
        return self._latest

    def totals(self) -> Played:
        simulations = self.simulations - self._latest.unfinished()
        return Played(time.perf_counter(), self._net.seconds, simulations, self.evaluations)


class RunningMatch:
    """An endless match that plays only when asked, so that it can take turns with others."""

    def __init__(self, match: Match, device: str = "cpu") -> None:
        context, pause = _TimedContext(match, device), getcurrent().switch
        settle(context, match)
        self._context = context
        self._player = greenlet(lambda: deque(play_pairs(match, count(), context, tick=pause), maxlen=0))
        self._player.switch()

    def play(self, seconds: float) -> Played:
        before = self._context.totals()
        while time.perf_counter() < before.seconds + seconds:
            self._player.switch()
        return Played(*(new - old for new, old in zip(self._context.totals(), before, strict=True)))

    def evaluation_rate(self, seconds: float) -> float:
        played = self.play(seconds)
        return played.evaluations / played.seconds

    def simulation_rate(self, seconds: float) -> float:
        played = self.play(seconds)
        return played.simulations / played.seconds


def settle(context: SearchContext, match: Match) -> None:
    """Load the code, and have all the cache's memory in use, as in a worker that has run for a while."""
    context.warm_up([match.player, match.opponent], match.variant)
    for array in context.cache(match.size):
        array.fill(0)


def usual_weights(size: int, integer: bool = False) -> Weights:
    """The shipped net. Where there is no float one, a random one of the paper's shape."""
    if integer:
        return NetLibrary().weights(f"go{size}-int")
    shipped = NetLibrary().default(size)
    return NetLibrary().weights(shipped.hash) if shipped else Weights.random(Shape.usual(size))


def match_with(
    weights: Weights, player: str = "softmax-2", opponent: str = "standard", **fields: Any
) -> Match:
    """By default, at the 64 simulations that a study plays."""
    net = NetLibrary().add(weights)
    return resolve_match(player, opponent, Conditions(**{"size": net.size} | fields, net=net.hash))


@cache
def all_phases() -> tuple[Opening, ...]:
    """9×9 positions from the start to the end of quick games, since long searches make few moves a second."""
    match = match_with(usual_weights(9), sims=4)
    pairs = sorted(play_pairs(match, range(72), SearchContext(cache_mb=1)), key=lambda pair: pair.number)
    games = [pair.games[0].moves.split() for pair in pairs]
    # Steps of 7 in 18 spread any run of neighbours over the whole game.
    cuts = [8 + (len(moves) - 12) * (7 * number % 18) // 18 for number, moves in enumerate(games)]
    return tuple(Opening(moves=" ".join(moves[:cut])) for moves, cut in zip(games, cuts, strict=True))
