"""A screen of several players against one opponent: from what users write, to its report."""

from collections.abc import Iterator, Sequence

from pydantic import BaseModel, Field

from mctune.matches.openings import game_from, position_of
from mctune.matches.resolve import player_warnings
from mctune.net.library import NetLibrary
from mctune.players.resolve import resolve_player
from mctune.screening.positions import by_game
from mctune.screening.prediction import Leads, Prediction, Scale
from mctune.screening.resolve import (
    BATCH_POSITIONS,
    calibration_match,
    calibration_pairs,
    drawn_batches,
    few_games_warning,
    group_of,
    judge_warnings,
    resolve_screen,
    searching,
)
from mctune.specs.base import Spec, blaming
from mctune.specs.games import Match, Opening
from mctune.specs.screen import (
    DEFAULT_POSITIONS,
    MAX_CHOICES,
    Group,
    LeadTotals,
    PositionBatch,
    Screen,
    ScreenJob,
    ScreenSpec,
)
from mctune.stats.pairs import Summary
from mctune.system.errors import InputError


class Ranked(Prediction):
    player: str = Field(description="As it was typed.")
    text: str = Field(description="Ready to paste.")


class ScreenReport(BaseModel):
    """A screen's figures. They are predictions, and no verdict."""

    players: list[Ranked] = Field(description="In the order given. Empty until a batch is done.")
    opponent: str
    judge: str
    positions: int = Field(description="Those that are done.")
    reference: str = Field(description="The opponent at another budget.")
    calibration: Summary | None = Field(description="The reference's match against the opponent.")
    calibrates: bool = Field(True, description="If not, there is no such match, and the scale is its prior.")
    scale: float | None = Field(description="The Elo that a lead of one thousandth is taken to be worth.")
    cautions: list[str]

    def describe(self) -> str:
        best = max(self.players, key=lambda each: each.elo)
        place = (
            f"ranks {best.player} first of {len(self.players)},"
            if len(self.players) > 1
            else f"puts {best.player}"
        )
        return (
            f"On {self.positions:,} positions the screen {place} at {best.describe()} against "
            f"{self.opponent}. This is a prediction: only games can confirm it."
        )


class Ranking(Spec):
    """A resolved `ScreenSpec`."""

    #: The players and the opponent, as they were typed.
    names: tuple[str, ...]
    opponent_name: str
    screen: Screen
    group: Group
    positions: int
    own_positions: tuple[Opening, ...]

    @property
    def calibrates(self) -> bool:
        return self.group.reference != self.group.opponent

    @property
    def calibration(self) -> Match:
        return calibration_match(self.screen, self.group)

    @property
    def calibration_pairs(self) -> int:
        return calibration_pairs(self.positions) if self.calibrates else 0

    def jobs(self, keep_choices: bool = False) -> list[ScreenJob]:
        own = [
            PositionBatch(number=number, count=len(positions), own=positions)
            for number, positions in enumerate(_whole_games(self.own_positions))
        ]
        return [
            ScreenJob(screen=self.screen, batch=batch, groups=(self.group,), keep_choices=keep_choices)
            for batch in own or drawn_batches(self.positions)
        ]

    def report(self, batches: Sequence[LeadTotals], calibration: Summary | None) -> ScreenReport:
        report = ScreenReport(
            players=[],
            opponent=self.opponent_name,
            judge=self.screen.judge.text,
            positions=0,
            reference=self.group.reference.text,
            calibration=calibration,
            calibrates=self.calibrates,
            scale=None,
            cautions=[],
        )
        if batches:
            leads = Leads.of(batches)
            scale = Scale([leads], calibration.pairs if calibration else None, self.screen.source.size)
            report.players = [
                Ranked(**dict(prediction), player=name, text=player.text)
                for prediction, name, player in zip(
                    scale.players(leads), self.names, self.group.players, strict=True
                )
            ]
            report.positions, report.scale = leads.positions, scale.median / 1000
            if leads.positions == self.positions:
                report.cautions = few_games_warning(len(leads.residuals))
        return report

    def warnings(self, nets: NetLibrary) -> list[str]:
        players = [self.group.opponent, *self.group.players]
        return [
            *player_warnings(players, self.screen.source.komi, nets),
            *judge_warnings(self.screen.judge, players),
        ]


def resolve_ranking(spec: ScreenSpec, nets: NetLibrary) -> Ranking:
    if spec.openings:
        raise InputError("a screen takes your own positions as own_positions", "openings")
    own = _checked_positions(spec)
    positions = len(own) or spec.positions or DEFAULT_POSITIONS
    if positions * len(spec.players) > MAX_CHOICES:
        raise InputError(f"players times positions may be at most {MAX_CHOICES:,}", "positions")
    opponent = searching(resolve_player(spec.opponent, spec, nets, "opponent"), "opponent")
    players = [
        searching(resolve_player(text, spec, nets, f"players.{index}"), f"players.{index}")
        for index, text in enumerate(spec.players)
    ]
    group = group_of(opponent, players)
    return Ranking(
        names=tuple(text.strip() for text in spec.players),
        opponent_name=spec.opponent.strip(),
        screen=resolve_screen(spec, spec.judge, opponent, nets),
        group=group if spec.calibrate else group.model_copy(update={"reference": opponent}),
        positions=positions,
        own_positions=own,
    )


def _checked_positions(spec: ScreenSpec) -> tuple[Opening, ...]:
    """Each once, in one spelling, and no more than were asked for."""
    distinct: dict[bytes, Opening] = {}
    for index, position in enumerate(spec.own_positions):
        with blaming(f"own_positions.{index}"):
            game = game_from(position, spec.variant)
            if game.is_over:
                raise InputError("the game is already over")
        spelt = position.model_copy(update={"moves": game.vertices()})
        distinct.setdefault(position_of(spelt, spec.variant), spelt)
    return tuple(distinct.values())[: spec.positions]


def _whole_games(positions: tuple[Opening, ...]) -> Iterator[tuple[Opening, ...]]:
    """Batches that split no game."""
    start = 0
    for game in by_game(positions):
        if game.stop - start >= BATCH_POSITIONS or game.stop == len(positions):
            yield positions[start : game.stop]
            start = game.stop
