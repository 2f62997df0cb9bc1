"""The position lab's job, `analysis`: one position, searched by several players."""

from typing import ClassVar

from mctune.specs.games import Opening
from mctune.specs.jobs import JobSpec, Needs
from mctune.specs.player import Player


class AnalysisJob(JobSpec):
    kind: ClassVar[str] = "analysis"

    size: int
    komi: float
    position: Opening
    #: Each as it was typed, and resolved.
    players: tuple[tuple[str, Player], ...]

    def needs(self) -> Needs:
        return Needs.of(*(player for _, player in self.players))
