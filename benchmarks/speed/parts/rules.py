"""What a simulation costs under each rule, and how much of that is spent outside the net."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from benchmarks.speed.measuring import Options, take_turns
from benchmarks.speed.playing import Played, RunningMatch, all_phases, match_with, usual_weights
from benchmarks.speed.report import ratios, spread, table

PLAYERS = "standard", "monotone-2", "softmax-2"


def run(options: Options) -> Iterator[str]:
    for sims, openings in (64, ()), (5000, all_phases()):
        # Against its exact double, a player would replay each pair's first game from the cache.
        setup = partial(match_with, usual_weights(9), sims=sims, openings=openings)
        matches = {player: RunningMatch(setup(player, f"{player}:c=0.7")).play for player in PLAYERS}
        if openings:
            # A game's first search finds nothing in the cache, unlike all the later ones.
            take_turns(matches, replace(options, rounds=1))
        played = take_turns(matches, options)
        headings = "µs a simulation", "cache hits", "outside the net", "cost", "cost at equal cache hits"
        rows = [(f"`{player}`", *_compare(rounds, played["standard"])) for player, rounds in played.items()]
        yield table((f"9×9, {sims:,} simulations", *headings), rows)


def _compare(rounds: list[Played], standard: list[Played]) -> tuple[str, ...]:
    own, usual = ([1e6 * run.seconds / run.simulations for run in runs] for runs in (rounds, standard))
    # A rule changes which positions recur. So also charge it standard's time in the net, and its own outside.
    levelled = [
        1e6 * ((run.seconds - run.net_seconds) / run.simulations + other.net_seconds / other.simulations)
        for run, other in zip(rounds, standard, strict=True)
    ]
    return (
        spread(own, ".1f"),
        f"{1 - sum(run.evaluations for run in rounds) / sum(run.simulations for run in rounds):.0%}",
        spread([1 - run.net_seconds / run.seconds for run in rounds], ".0%"),
        *(spread(ratios(costs, usual), ".2f", "×") * (rounds is not standard) for costs in (own, levelled)),
    )
