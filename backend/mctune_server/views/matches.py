"""A match as its page shows it, whichever kind of experiment it belongs to."""

from pydantic import BaseModel, Field

from mctune.specs.games import Match
from mctune.stats import SprtState, Summary, summarize
from mctune_server.store.tables import MatchRow
from mctune_server.store.tally import Tally


class CurvePoint(BaseModel):
    games: int
    win_rate: float | None
    low: float | None
    high: float | None
    llr: float | None


class MatchView(BaseModel):
    id: int
    experiment_id: int
    number: int
    role: str
    player: str = Field(description="Ready to paste, like `opponent`.")
    opponent: str
    spec: Match
    games_planned: int
    complete: bool
    summary: Summary
    black_win_rate: float | None = Field(description="Black's share of the points, whoever played it.")
    tally: Tally
    sprt: SprtState | None
    curve: list[CurvePoint] = Field(description="The running result, thinned.")


def match_view(match: MatchRow) -> MatchView:
    tally = match.tally
    black_points = tally.points_as_black + match.done - tally.points_as_white
    steps = [counts for counts in match.history if counts != match.counts]
    return MatchView(
        id=match.id,
        experiment_id=match.experiment_id,
        number=match.number,
        role=match.role,
        player=match.spec.player.text,
        opponent=match.spec.opponent.text,
        spec=match.spec,
        games_planned=2 * match.length,
        complete=match.is_complete,
        summary=match.summary,
        black_win_rate=black_points / (2 * match.done) if match.done else None,
        tally=tally,
        sprt=match.sprt,
        curve=[_point(counts, match.sprt) for counts in [*steps, match.counts] if any(counts)],
    )


def _point(counts: list[int], sprt: SprtState | None) -> CurvePoint:
    summary = summarize(counts)
    return CurvePoint(
        games=summary.games,
        win_rate=summary.win_rate,
        low=summary.win_rate_low,
        high=summary.win_rate_high,
        llr=summary.llr(sprt.elo0, sprt.elo1) if sprt else None,
    )
