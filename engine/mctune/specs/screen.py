"""The screen: what users ask of it, and the jobs that it is cut into."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from mctune.specs.base import MAX_OPENINGS, Numeric, PlayerText, Spec, later_field
from mctune.specs.experiments import ExperimentSpec
from mctune.specs.games import Conditions, Match, Opening
from mctune.specs.jobs import Hash, JobSpec, Needs
from mctune.specs.player import SearchPlayer
from mctune.system.errors import InputError

MAX_PLAYERS = 1000
MAX_POSITIONS = 200_000
#: Players times positions.
MAX_CHOICES = 10_000_000
DEFAULT_POSITIONS = 3000
DEFAULT_JUDGE = "katago:0.5,c=0.4,fpu=0.1,bias=0.3"
#: A judge that sets no simulations gets the opponent's, but at least these.
JUDGE_SIMS = 200

Positions = Annotated[int, Field(ge=1, le=MAX_POSITIONS), Numeric]
Judge = Annotated[
    PlayerText | None,
    Field(
        description=f"The player that values the moves on the screen. By default {DEFAULT_JUDGE}, with the "
        f"opponent's simulations but at least {JUDGE_SIMS}."
    ),
]
Lead = Annotated[float, Field(ge=-MAX_OPENINGS, le=MAX_OPENINGS)]


class ScreenSpec(Conditions, ExperimentSpec):
    """Predict many players' Elo against one opponent, from the moves that they choose on shared positions."""

    kind: Literal["screen"]
    players: tuple[PlayerText, ...] = Field(
        min_length=1, max_length=MAX_PLAYERS, description="The players to rank."
    )
    opponent: PlayerText = Field("standard", description="The player that they are measured against.")
    positions: Positions | None = Field(
        None, description=f"How many positions to use. By default {DEFAULT_POSITIONS:,}, or all of your own."
    )
    own_positions: tuple[Opening, ...] = Field(
        (), max_length=MAX_OPENINGS, description="Your own positions, instead of those from quick games."
    )
    judge: Judge = None
    calibrate: bool = later_field(
        True,
        description="Play a short match to learn how much Elo a lead is worth. Without it the order is the "
        "same, and the intervals are wider.",
    )


class Screen(Spec):
    """Where positions come from, and who values the moves in them."""

    #: Its player plays the quick games, against itself.
    source: Match
    judge: SearchPlayer


class PositionBatch(Spec):
    """Some positions: the user's own, or else those that follow from the screen and this number."""

    number: int
    count: int
    own: tuple[Opening, ...] = ()


class Group(Spec):
    """Players that are measured against one opponent."""

    opponent: SearchPlayer
    #: The opponent at another budget. A match between the two tells how much Elo a lead is worth.
    #: If no such match is wanted it is the opponent itself, which gives the judge no more moves to value.
    reference: SearchPlayer
    players: tuple[SearchPlayer, ...]
    #: If so many players, drawn for each position, choose equally good moves, the rest are taken to agree.
    probes: int | None = None

    @property
    def members(self) -> tuple[SearchPlayer, ...]:
        return self.opponent, self.reference, *self.players


class Choices(Spec):
    """What a batch's players chose, and what the judge made of it."""

    positions: tuple[Opening, ...]
    #: [position][group][member]
    moves: list[list[list[int]]]
    #: For each position, the mover's chance after each move that was judged.
    worths: list[dict[int, float]]

    def fits(self, group: Group) -> bool:
        """Whether these are whole choices of that one group."""
        return len(self.positions) == len(self.moves) == len(self.worths) and all(
            [len(chosen) for chosen in moves] == [len(group.members)]
            and (len(set(moves[0])) == 1 or set(moves[0]) <= worths.keys())
            for moves, worths in zip(self.moves, self.worths, strict=True)
        )


class LeadTotals(Spec):
    """A batch's leads, added up by game: positions of one game are not independent."""

    #: How many positions each game gave.
    sizes: list[Annotated[int, Field(ge=1)]]
    #: [group][game][the reference, and then each player]
    leads: list[list[list[Lead]]]


class ScreenResult(LeadTotals):
    #: The file of its `Choices`, if the job was to keep them.
    choices: Hash | None = None


class ScreenJob(JobSpec):
    """Let every group choose its moves in one batch of positions."""

    kind: ClassVar[str] = "screen"
    result_type: ClassVar[type[ScreenResult]] = ScreenResult
    screen: Screen
    batch: PositionBatch
    groups: tuple[Group, ...]
    keep_choices: bool = False

    def needs(self) -> Needs:
        members = (member for group in self.groups for member in group.members)
        source = self.screen.source
        needs = Needs.of(source.variant, source.player, self.screen.judge, *members, net=source.net)
        return needs.model_copy(update={"features": ("screen", *needs.features)})

    def check_result(self, result: ScreenResult) -> None:
        wanted = [[len(group.players) + 1] * len(result.sizes) for group in self.groups]
        if sum(result.sizes) != self.batch.count or [list(map(len, rows)) for rows in result.leads] != wanted:
            raise InputError("it does not have a lead for each player and position")
        if self.keep_choices and result.choices is None:
            raise InputError("it names no file of choices")

    def result_files(self, result: ScreenResult) -> tuple[str, ...]:
        return (result.choices,) if result.choices else ()
