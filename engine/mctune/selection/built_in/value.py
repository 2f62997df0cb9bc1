from math import inf

from mctune.backup.tree import Tree, children, q
from mctune.selection.interface import final
from mctune.selection.moves import SelectionSettings, Unvisited, most_visits
from mctune.specs.parameter import Parameter

MIN_SHARE = Parameter(
    "min_share", 0, low=0, high=1, help="A move needs this share of the most visited one's visits."
)


@final("value", [MIN_SHARE])
def value(tree: Tree, root: int, unvisited: Unvisited, settings: SelectionSettings) -> int:
    """The visited move with the highest value, and among equals the more visited one."""
    enough = settings.params[0] * most_visits(tree, root)
    best, best_rank = tree[root].first_child, (-inf, 0.0)
    for child in children(tree, root):
        rank = q(tree, child), float(tree[child].visits)
        if tree[child].visits >= enough and rank > best_rank:
            best, best_rank = child, rank
    return int(tree[best].move)
