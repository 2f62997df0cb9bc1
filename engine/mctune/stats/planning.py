"""What an experiment costs, and what it can find out, before any of it is played."""

import math
from collections.abc import Sequence
from statistics import NormalDist

from pydantic import BaseModel, Field

from mctune.stats.pairs import MIN_PAIRS, elo_of, score_of
from mctune.stats.score import score_statistic
from mctune.stats.sprt import Sprt

#: The variance of a pair's score between equals whose two games are independent. Real pairs have less.
PAIR_VARIANCE = 0.125
POWER = 0.8
LEVEL = 0.05


class Plan(BaseModel):
    name: str
    games: int | None = Field(
        description="At most. None if only a budget in hours limits them and no worker is up."
    )
    positions: int = Field(0, description="Those that it screens, if that is known.")
    seconds: float | None = Field(description="Roughly, on the present workers.")
    workers: int
    verdict_games: int | None = Field(description="The games that each finding rests on.")
    detectable_win_rate: float | None = Field(description="The least true win rate found 4 times in 5.")
    detectable_elo: float | None
    sprt_games: int | None = Field(description="The games that the SPRT takes on average, if H0 or H1 holds.")
    text: str = Field(description="All of this in a few sentences.")
    warnings: list[str]


def detectable_win_rate(games: int, comparisons: int = 1) -> float | None:
    """None if so few games can detect nothing. Holm's correction is at worst Bonferroni's, as used here."""
    bar = NormalDist().inv_cdf(1 - LEVEL / 2 / comparisons)
    if games < 2 * MIN_PAIRS:
        return _detectable_in_few((games + 1) // 2, bar)
    return 0.5 + (bar + NormalDist().inv_cdf(POWER)) * math.sqrt(PAIR_VARIANCE / (games / 2))


def _detectable_in_few(pairs: int, bar: float) -> float | None:
    """By adding up the chances of all results that pass the score test."""
    gains = [
        (won, lost, pairs - won - lost)
        for won in range(pairs + 1)
        for lost in range(pairs - won + 1)
        if score_statistic((lost, 0, pairs - won - lost, 0, won), 0.5) > bar
    ]

    def power(rate: float) -> float:
        return sum(
            math.comb(pairs, won)
            * math.comb(pairs - won, lost)
            * (rate ** (2 * won) * (1 - rate) ** (2 * lost) * (2 * rate * (1 - rate)) ** split)
            for won, lost, split in gains
        )

    return next((rate / 1000 for rate in range(500, 1000) if power(rate / 1000) >= POWER), None)


def sprt_games(sprt: Sprt) -> int:
    """Wald's approximation of the mean length, under whichever hypothesis takes longer."""
    test = sprt.start()
    drift = (score_of(sprt.elo1) - score_of(sprt.elo0)) ** 2 / (2 * PAIR_VARIANCE)
    under_h0 = -((1 - sprt.alpha) * test.lower + sprt.alpha * test.upper)
    under_h1 = (1 - sprt.beta) * test.upper + sprt.beta * test.lower
    return 2 * math.ceil(max(under_h0, under_h1) / max(drift, 1e-15))


def make_plan(
    name: str,
    games: int | None,
    seconds: float | None,
    workers: int,
    verdict_games: int | None,
    comparisons: int,
    sprt: Sprt | None,
    warnings: list[str],
    notes: Sequence[str] = (),
    positions: int = 0,
) -> Plan:
    detectable = detectable_win_rate(verdict_games, comparisons) if verdict_games else None
    typical = sprt_games(sprt) if sprt else None
    sentences = [_cost(games, positions, seconds, workers, at_most=sprt is not None)]
    if sprt and typical:
        sentences.append(f"The SPRT tells {sprt.elo0:+g} from {sprt.elo1:+g} Elo in about {typical:,} games.")
        if verdict_games and verdict_games < 2 * typical:
            warnings = [*warnings, f"Within {verdict_games:,} games the SPRT may well end undecided."]
    elif detectable:
        gain = f"{detectable:.1%} ({elo_of(detectable):.0f} Elo)"
        sentences.append(f"The smallest true win rate that it detects four times in five is {gain}.")
    elif verdict_games:
        sentences.append("So few games can detect nothing, even if all are won.")
    return Plan(
        name=name,
        games=games,
        positions=positions,
        seconds=seconds,
        workers=workers,
        verdict_games=verdict_games,
        detectable_win_rate=detectable,
        detectable_elo=elo_of(detectable) if detectable else None,
        sprt_games=typical,
        text=" ".join([*sentences, *notes]),
        warnings=warnings,
    )


def _cost(games: int | None, positions: int, seconds: float | None, workers: int, at_most: bool) -> str:
    if games is None and seconds is None and workers:
        return "The cost depends on the games in your files. Give the board's size for an estimate."
    length = "An open number of games" if games is None else f"{'At most ' * at_most}{games:,} games"
    if positions:
        length = f"{length} and " * (games != 0) + f"{positions:,} positions on the screen"
    if seconds is None:
        return f"{length}; the time is not known{'' if workers else ' until a worker is up'}."
    return f"{length}: about {_duration(seconds)} on {workers} worker{'s' * (workers != 1)}."


def _duration(seconds: float) -> str:
    for unit, length in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{max(seconds, 2):.0f} seconds"
