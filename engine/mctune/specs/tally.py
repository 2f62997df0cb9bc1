"""What a match's games show besides its score."""

from typing import Self

from pydantic import BaseModel, Field

from mctune.specs.games import PairResult
from mctune.stats.pairs import NO_PAIRS, Counts, tally


class Tally(BaseModel):
    """Over the counted pairs, except for `void`. Points are 1 for a win and ½ for a draw."""

    points_as_black: float = Field(0, description="The first player's, who has Black once in each pair.")
    points_as_white: float = 0
    split_pairs: int = Field(0, description="Pairs in which one colour won both games.")
    void: int = Field(0, description="Attempts at a pair that an outside engine spoilt. They were replayed.")
    capped: int = Field(0, description="Games scored as they stood at the move limit.")
    adjudicated: int = 0
    resigned: int = 0
    forfeited: int = Field(0, description="Games lost by an illegal move.")
    audited: int = Field(0, description="Games played to the end although they could have been adjudicated.")
    misjudged: int = Field(0, description="Audited games in which adjudication would have been wrong.")
    repeated_openings: int = Field(0, description="Pairs that start from an earlier pair's position.")
    moves: int = 0
    unreplayable: int = Field(
        0, description="Pairs played on a clock, with an outside engine or with a float net on a GPU."
    )
    left_out: Counts = Field(NO_PAIRS, description="The five counts of repeats that the estimates leave out.")

    def plus(self, pair: PairResult, repeated: bool, left_out: bool = False) -> Self:
        first, second = pair.games
        endings = [game.ending for game in pair.games]
        audited = [game for game in pair.games if game.would_adjudicate]
        gains = {
            "points_as_black": {"B": 1, None: 0.5, "W": 0}[first.winner],
            "points_as_white": {"W": 1, None: 0.5, "B": 0}[second.winner],
            "split_pairs": first.winner is not None and first.winner == second.winner,
            "capped": endings.count("capped"),
            "adjudicated": endings.count("adjudicated"),
            "resigned": endings.count("resigned"),
            "forfeited": endings.count("forfeit"),
            "audited": len(audited),
            "misjudged": sum(game.would_adjudicate != game.winner for game in audited),
            "repeated_openings": repeated,
            "moves": sum(len(game.moves.split()) for game in pair.games),
            "unreplayable": not pair.replayable,
        }
        sums = {name: getattr(self, name) + gain for name, gain in gains.items()}
        if left_out:
            sums["left_out"] = tally([pair.half_points], self.left_out)
        return self.model_copy(update=sums)
