"""What users ask for: the fields that all experiments share, and the kind `match`."""

from typing import Literal

from pydantic import Field

from mctune.specs.base import Spec, Text
from mctune.specs.games import Conditions
from mctune.stats import Sprt

MAX_NAME = 200
MAX_NOTES = 20_000
MAX_PRIORITY = 100


class ExperimentSpec(Spec):
    """Each kind narrows `kind` to its own name, and adds its fields."""

    kind: str
    name: Text = Field("", max_length=MAX_NAME, description="Left empty, it says what is played.")
    notes: Text = Field("", max_length=MAX_NOTES, description="Anything that you want to remember.")
    priority: int = Field(
        0,
        ge=-MAX_PRIORITY,
        le=MAX_PRIORITY,
        description="Higher priorities are served first. Equal ones share the workers evenly.",
    )


class MatchSpec(Conditions, ExperimentSpec):
    """One player against another."""

    kind: Literal["match"]
    player: str = Field(description="The player under test. Results are seen from its side.")
    opponent: str = Field("standard", description="The player to beat.")
    games: int = Field(200, description="Rounded up to whole pairs. With an SPRT, the most that are played.")
    sprt: Sprt | None = Field(None, description="Stop as soon as this sequential test reaches a verdict.")
