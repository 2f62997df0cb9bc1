"""An example plug-in selection. Check it with `mctune rule check examples/wide_root.py`."""

from math import inf, sqrt

from mctune.selection import (
    Parameter,
    SelectionSettings,
    Tree,
    Unvisited,
    children,
    depth,
    is_refuted,
    q,
    selection,
)

BOOST = Parameter("boost", 2, low=0.5, high=8, log=True, help="How many times larger c is at the root.")


@selection("wide-root", [BOOST])
def wide_root(tree: Tree, node: int, unvisited: Unvisited, settings: SelectionSettings) -> int:
    """PUCT that explores more at the root, where only the choice of move counts, and not the mean."""
    c = settings.c * (settings.params[0] if depth(tree, node) == 0 else 1.0)
    reach = c * sqrt(tree[node].visits)
    move, best, explored = unvisited.best, -inf, 0.0
    for child in children(tree, node):
        explored += tree[child].prior
        score = q(tree, child) + reach * tree[child].prior / (1 + tree[child].visits)
        if score > best and not is_refuted(tree, child):
            move, best = tree[child].move, score
    new = tree[node].value - settings.fpu * sqrt(explored) + reach * unvisited.prior
    return unvisited.best if unvisited.moves and new > best else move
