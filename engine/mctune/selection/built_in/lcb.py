from math import inf, sqrt

from mctune.backup.tree import Tree, children, q, variance
from mctune.selection.interface import final
from mctune.selection.moves import SelectionSettings, Unvisited, most_visits
from mctune.specs.parameter import Parameter

STDEVS = Parameter(
    "stdevs", 5, low=0, high=10, limits=(0, 1000), help="How many standard errors are taken from a value."
)
MIN_SHARE = Parameter(
    "min_share", 0.15, low=0, high=1, help="A move needs this share of the most visited one's visits."
)
#: Of returns that are 0 and 1 by turns.
_LARGEST_VARIANCE = 0.25


@final("lcb", [STDEVS, MIN_SHARE])
def lcb(tree: Tree, root: int, unvisited: Unvisited, settings: SelectionSettings) -> int:
    """The move with the highest lower confidence bound on its value, as in KataGo."""
    stdevs, enough = settings.params[0], settings.params[1] * most_visits(tree, root)
    best, best_bound = tree[root].first_child, -inf
    for child in children(tree, root):
        visits = float(tree[child].visits)
        # A few returns may agree by chance, so the largest variance joins them, with a weight that fades.
        doubt = 1.0 / (visits * visits)
        spread = variance(tree, child) + _LARGEST_VARIANCE * doubt / (visits + doubt)
        samples = (visits + doubt) * (visits + doubt) / (visits + doubt * doubt)
        bound = q(tree, child) - (0.0 if tree[child].proven else stdevs * sqrt(spread / samples))
        if visits >= enough and bound > best_bound:
            best, best_bound = child, bound
    return int(tree[best].move)
