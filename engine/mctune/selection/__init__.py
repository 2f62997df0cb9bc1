"""Selections and final moves. These names are all that one, built in or plugged in, needs."""

from mctune.backup.tree import Tree, best_q, children, depth, mean_q, memory_of, parent, q, variance
from mctune.compiled.hashing import uniform
from mctune.selection.interface import Final, Selection, final, selection
from mctune.selection.moves import NO_MOVE, SelectionSettings, Unvisited, is_refuted, most_visits, prior_of
from mctune.specs.parameter import Parameter

#: For plug-ins that import it by this name. Elsewhere, `Settings` is what a backup rule is given.
Settings = SelectionSettings

__all__ = [
    "NO_MOVE",
    "Final",
    "Parameter",
    "Selection",
    "SelectionSettings",
    "Settings",
    "Tree",
    "Unvisited",
    "best_q",
    "children",
    "depth",
    "final",
    "is_refuted",
    "mean_q",
    "memory_of",
    "most_visits",
    "parent",
    "prior_of",
    "q",
    "selection",
    "uniform",
    "variance",
]
