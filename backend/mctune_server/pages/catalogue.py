"""What the forms are built from: games, rules, engines, the kinds' fields, and previews of players."""

from functools import cache
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field

from mctune.backup.interface import Rule
from mctune.backup.registry import catalogue
from mctune.engines.registry import Engine, engines
from mctune.games import registry
from mctune.net.library import NetLibrary
from mctune.players.choosers import unheeded_keys
from mctune.players.family import resolve_family
from mctune.players.named import tuned_players
from mctune.players.resolve import keys_of, resolve_player
from mctune.selection.interface import Chooser
from mctune.selection.registry import choosers
from mctune.specs.base import PlayerText
from mctune.specs.choices import Choice, Domain
from mctune.specs.experiments import Name
from mctune.specs.games import Conditions
from mctune.specs.notation import Value, parse
from mctune.specs.parameter import Parameter
from mctune.specs.player import Keys, Range
from mctune.specs.profile import MAX_KNOTS, MIN_KNOTS, PAPER_BOUNDS, PAPER_PROFILES, from_paper
from mctune.system.errors import InputError
from mctune_server.experiments.registry import KINDS
from mctune_server.figures.figure import Figure
from mctune_server.figures.profiles import player_weights
from mctune_server.views.curves import Curve, curve_of, curve_with, paper_curves

Source = Literal["built-in", "plug-in", "engine", "arena"]


class ParameterView(BaseModel):
    name: str
    default: Value
    help: str
    choices: tuple[Value, ...] = Field(description="Empty for a number.")


class Maker(BaseModel):
    """A backup rule, an outside engine or an arena."""

    name: str = Field(description="As a player begins.")
    source: Source
    description: str
    has_profile: bool
    parameters: list[ParameterView]
    keys: list[str] = Field(description="The search's keys that it heeds.")
    named: list[str] = Field(description="The paper's profiles for it.")
    tuned: dict[str, str] = Field(
        description="Our own studies' winners for it, and what each name stands for."
    )


class ChooserView(BaseModel):
    """A selection, or a way to choose the final move."""

    key: str = Field(description="`select` or `final`.")
    name: str
    source: Source
    description: str
    parameters: list[ParameterView]
    unheeded: list[str] = Field(description="The search's keys that its players cannot have.")


class GameOption(BaseModel):
    name: str
    title: str
    description: str
    size: int = Field(description="The board's usual width.")
    sizes: tuple[int, ...]
    rows: int | None = Field(description="None for a square board.")


class Catalogue(BaseModel):
    games: list[GameOption]
    makers: list[Maker]
    choosers: list[ChooserView]
    failures: list[str] = Field(description="Why plug-ins or engines did not load.")
    keys: dict[str, Any] = Field(description="A JSON schema of the search's keys.")
    kinds: dict[str, dict[str, Any]] = Field(description="A JSON schema of each kind of experiment.")


class Sketch(Conditions):
    """A player as far as it has been typed, under a form's conditions."""

    text: PlayerText
    is_family: bool = Field(False, description="Whether its knots or arguments may be left open.")
    knots: Annotated[int, Field(ge=MIN_KNOTS, le=MAX_KNOTS)] | None = None
    bounds: Range | None = None
    space: dict[Name, Domain] = Field(default_factory=dict, max_length=100)


class Preview(BaseModel):
    knots: tuple[float, ...]
    horizon: int = Field(description="The visits that the knots span.")
    usual_knots: Range = Field(description="The paper's range of a knot, at this horizon.")
    featured: Curve | None = Field(None, description="The player's own weights, if it has any.")
    paper: list[Curve]
    envelope: list[Curve] = Field([], description="A family's lowest and highest profile.")
    open: list[str] = Field([], description="What a study of the family tunes in any case.")
    ranges: dict[str, Domain | None] = Field({}, description="All that it can tune, with the usual ranges.")
    figure: Figure | None = Field(None, description="Of these curves, unless it has none of its own.")


def catalogue_view() -> Catalogue:
    (rules, failures), known, installed = catalogue(), choosers(), registry.catalogue()
    failures = list(dict.fromkeys([*failures, *known.failures, *installed.failures]))
    try:
        outside = list(engines().values())
    except InputError as error:
        outside, failures = [], [*failures, str(error)]
    return Catalogue(
        games=[GameOption.model_validate(each, from_attributes=True) for each in installed.games.values()],
        makers=[*map(_describe, rules.values()), *map(_describe, outside)],
        choosers=[*map(_describe_chooser, known.both)],
        failures=failures,
        keys=Keys.model_json_schema(),
        kinds=_schemas_of_kinds(),
    )


@cache
def _schemas_of_kinds() -> dict[str, dict[str, Any]]:
    return {name: kind.spec_type.model_json_schema() for name, kind in KINDS.items()}


def preview_of(sketch: Sketch, nets: NetLibrary) -> Preview:
    family = resolve_family(sketch.text, sketch, sketch.knots, nets) if sketch.is_family else None
    player = family.base if family else resolve_player(sketch.text, sketch, nets)
    low, high = from_paper(PAPER_BOUNDS, player.horizon)
    preview = Preview(
        knots=player.knots,
        horizon=player.horizon,
        usual_knots=Range(low=low, high=high),
        paper=paper_curves(player),
    )
    if family is None:
        preview.featured = curve_of(player, player.text)
        preview.figure = player_weights(preview.featured, preview.paper) if preview.featured else None
        return preview
    preview.open = list(family.open)
    preview.ranges = {name: family.ranges.get(name) for name in family.tunable}
    if player.knots:
        own = [sketch.space.get(f"p{index}") for index in range(len(player.knots))]
        spans = [span if isinstance(span, Range) else sketch.bounds or preview.usual_knots for span in own]
        ends = [span.low for span in spans], [span.high for span in spans]
        preview.envelope = [curve_with(player, knots, "A bound") for knots in ends]
        preview.figure = player_weights(None, preview.paper, preview.envelope)
    return preview


def _source(maker: Rule | Engine) -> Source:
    if isinstance(maker, Engine):
        return "arena" if maker.kind == "arena" else "engine"
    return "built-in" if maker.built_in else "plug-in"


def _describe(maker: Rule | Engine) -> Maker:
    name = maker.label if isinstance(maker, Engine) else maker.name
    return Maker(
        name=name,
        source=_source(maker),
        description=maker.description,
        has_profile=maker.has_profile,
        parameters=[*map(_describe_parameter, maker.parameters)],
        keys=keys_of(maker),
        named=[profile for profile, (rule, _) in PAPER_PROFILES.items() if rule == name],
        tuned={short: text for short, text in tuned_players().items() if parse(text).name == name},
    )


def _describe_chooser(chooser: Chooser) -> ChooserView:
    return ChooserView(
        key=chooser.key,
        name=chooser.name,
        source="plug-in" if chooser.hash else "built-in",
        description=chooser.description,
        parameters=[*map(_describe_parameter, chooser.parameters)],
        unheeded=unheeded_keys(chooser),
    )


def _describe_parameter(parameter: Parameter | Choice) -> ParameterView:
    choices = parameter.range.choices if isinstance(parameter, Choice) else ()
    return ParameterView(name=parameter.name, default=parameter.default, help=parameter.help, choices=choices)
