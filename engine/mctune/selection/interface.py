"""How a selection, or a way to choose the final move, declares itself."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar

from mctune.backup.interface import check_declaration
from mctune.backup.tree import Tree
from mctune.selection.moves import SelectionSettings, Unvisited
from mctune.specs.parameter import Parameter
from mctune.specs.player import AUTO, Keys
from mctune.system.errors import RuleError
from mctune.system.plugins import Declared, location_of

Choose = Callable[[Tree, int, Unvisited, SelectionSettings], int]

EXPLORATION_KEYS = ("c", "fpu")
_RESERVED_KEYS = {*Keys.model_fields, "net"}


@dataclass(frozen=True)
class Chooser(Declared):
    """What selections and final moves have in common: a function from a node to a move."""

    #: The key that names one in a player's text.
    key: ClassVar[str]

    name: str
    #: None for those that the search has inlined.
    choose: Choose | None
    description: str
    parameters: tuple[Parameter, ...] = ()
    #: Names a plug-in's code. The registry fills it in. The engine's version stands for the built-in ones.
    hash: str | None = None

    @property
    def location(self) -> str:
        return location_of(self.choose) if self.choose else "built in"


@dataclass(frozen=True)
class Selection(Chooser):
    noun: ClassVar[str] = "selection"
    key: ClassVar[str] = "select"

    #: Which of `c` and `fpu` it heeds.
    keys: tuple[str, ...] = EXPLORATION_KEYS
    #: How many numbers it keeps for each node.
    memory: int = 0
    #: Its own choice of the move to play, for players that name no other.
    final: Choose | None = None


@dataclass(frozen=True)
class Final(Chooser):
    noun: ClassVar[str] = "final move"
    key: ClassVar[str] = "final"


def selection(
    name: str,
    parameters: Sequence[Parameter] = (),
    *,
    keys: Sequence[str] = EXPLORATION_KEYS,
    memory: int = 0,
    final: Choose | None = None,
) -> Callable[[Choose], Selection]:
    """Declare `choose(tree, node, unvisited, settings)` as a selection. Its docstring describes it to users.

    Each simulation calls it at every node on its way down, and follows the move that it returns: a child's,
    or an unvisited one.
    """
    check_declaration(Selection.noun, name, parameters, _RESERVED_KEYS, memory)
    if isinstance(keys, str) or not set(keys) <= set(EXPLORATION_KEYS):
        raise RuleError(f"the `keys` of the selection {name} may list only {' and '.join(EXPLORATION_KEYS)}")
    if final is not None and not inspect.isfunction(final):
        raise RuleError(f"the `final` of the selection {name} must be a plain function, with no decorator")
    return lambda choose: Selection(
        name, choose, inspect.getdoc(choose) or "", tuple(parameters), None, tuple(keys), memory, final
    )


def final(name: str, parameters: Sequence[Parameter] = ()) -> Callable[[Choose], Final]:
    """Declare `choose(tree, root, unvisited, settings)`, which returns the move to play after a search."""
    check_declaration(Final.noun, name, parameters, _RESERVED_KEYS)
    if name == AUTO:
        raise RuleError(f"{AUTO} cannot name a final move: it stands for the selection's own")
    return lambda choose: Final(name, choose, inspect.getdoc(choose) or "", tuple(parameters))
