"""What a selection is given besides the tree."""

from typing import NamedTuple

import numpy as np

from mctune.backup.tree import Tree, children, helper
from mctune.compiled.arrays import Array

NO_MOVE = -1


class Unvisited(NamedTuple):
    """A node's legal moves that have no child yet."""

    moves: int  # how many
    best: int  # the one with the highest prior, or NO_MOVE
    prior: float  # that move's
    mass: float  # the sum of all their priors
    policy: Array  # [move]: above zero for just these moves
    policy_sum: float  # what the policy is divided by, to give priors


class SelectionSettings(NamedTuple):
    params: Array  # in the order that they are declared
    c: float  # at this node, after `c_base` and `c_variance`
    fpu: float
    done: int  # the simulations that have gone down from the root in this search
    planned: int  # how many will. On a clock, or with a budget of evaluations, an estimate
    seed: int  # differs from one search to the next
    memory: Array  # these two are for `memory_of`
    columns: tuple[int, int]


@helper
def prior_of(unvisited: Unvisited, move: int) -> float:
    """Zero for a move that is illegal, or has a child."""
    return float(np.float64(unvisited.policy[move]) / unvisited.policy_sum)


@helper
def is_refuted(tree: Tree, child: int) -> bool:
    """Whether the solver has proven that the move to this child loses."""
    return bool(tree[child].proven and tree[child].value == 1.0)


@helper
def most_visits(tree: Tree, node: int) -> int:
    """Those of the most visited child."""
    most = 0
    for child in children(tree, node):
        most = max(most, tree[child].visits)
    return most
