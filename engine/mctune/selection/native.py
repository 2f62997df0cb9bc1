"""Compile a selection or a final move, and call it by its address, like a rule."""

from typing import Any

from numba import types
from numba.extending import intrinsic

from mctune.backup.native import COLUMNS, MEMORY, NUMBERS, TREE
from mctune.compiled.native import compiled_address, emit_call
from mctune.selection.interface import Choose, Chooser
from mctune.selection.moves import SelectionSettings, Unvisited

_WHOLE, _REAL = types.int64, types.float64
_UNVISITED = types.NamedTuple((_WHOLE, _WHOLE, _REAL, _REAL, types.float32[::1], _REAL), Unvisited)
_SETTINGS = types.NamedTuple(
    (NUMBERS, _REAL, _REAL, _WHOLE, _WHOLE, _WHOLE, MEMORY, COLUMNS), SelectionSettings
)
_SIGNATURE = _WHOLE(TREE, _WHOLE, _UNVISITED, _SETTINGS)

#: In place of an address: the search has the function inlined.
INLINED = 0


def address_of(function: Choose | None, owner: Chooser) -> int:
    """It always uses our own maths, since no released game depends on the system's."""
    if function is None:
        return INLINED
    return compiled_address(function, _SIGNATURE, f"the {owner.noun} {owner.name}", portable=True)


@intrinsic  # type: ignore[untyped-decorator]
def call_chooser(_: Any, address: Any, tree: Any, node: Any, unvisited: Any, settings: Any) -> Any:
    return _WHOLE(_WHOLE, *_SIGNATURE.args), emit_call(_SIGNATURE)
