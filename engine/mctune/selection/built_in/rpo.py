"""Grill et al., Monte-Carlo tree search as regularized policy optimization (2020).

π̄ maximises q·π − λ·KL(P, π), and so is λ·P / (α − q), for the α at which that sums to 1.
"""

from math import inf, sqrt
from typing import NamedTuple

from mctune.backup.tree import Tree, children, depth, helper, q
from mctune.compiled.hashing import uniform
from mctune.selection.interface import selection
from mctune.selection.moves import NO_MOVE, SelectionSettings, Unvisited, is_refuted, prior_of

_LEAST_LAMBDA = 1e-12
_TOLERANCE = 1e-12
_MOST_STEPS = 100


class _Policy(NamedTuple):
    """π̄ at one node. α is kept as its excess over the highest value, which may be too small to add to it."""

    weight: float  # λ
    highest: float
    excess: float
    assumed: float  # the value of an unvisited move


@helper
def _chance(policy: _Policy, prior: float, value: float) -> float:
    return policy.weight * prior / (policy.highest - value + policy.excess)


@helper
def _solve(tree: Tree, node: int, unvisited: Unvisited, settings: SelectionSettings) -> _Policy:
    visits, moves = tree[node].visits, tree[node].child_count + unvisited.moves
    weight = max(settings.c * sqrt(visits) / (moves + visits - 1), _LEAST_LAMBDA)
    explored, highest, excess = 0.0, -inf, 0.0
    for child in children(tree, node):
        explored += tree[child].prior
        if not is_refuted(tree, child) and q(tree, child) > highest:
            highest, excess = q(tree, child), weight * tree[child].prior
    assumed = tree[node].value - settings.fpu * sqrt(explored) if unvisited.moves else -inf
    if assumed > highest:
        highest, excess = assumed, weight * unvisited.mass

    # Newton's method on 1 / Σπ̄, which is concave in α, and so is approached from below.
    for _ in range(_MOST_STEPS):
        policy = _Policy(weight, highest, excess, assumed)
        total = _chance(policy, unvisited.mass, assumed)
        slope = total / (highest - assumed + excess)
        for child in children(tree, node):
            if not is_refuted(tree, child):
                chance = _chance(policy, tree[child].prior, q(tree, child))
                total += chance
                slope += chance / (highest - q(tree, child) + excess)
        if total < 1.0 + _TOLERANCE:
            break
        excess += total * (total - 1.0) / slope
    return _Policy(weight, highest, excess, assumed)


def _likeliest(tree: Tree, root: int, unvisited: Unvisited, settings: SelectionSettings) -> int:
    policy = _solve(tree, root, unvisited, settings)
    move, most = unvisited.best, _chance(policy, unvisited.prior, policy.assumed)
    for child in children(tree, root):
        chance = _chance(policy, tree[child].prior, q(tree, child))
        if chance >= most and not is_refuted(tree, child):
            move, most = tree[child].move, chance
    return move


@selection("rpo", final=_likeliest)
def rpo(tree: Tree, node: int, unvisited: Unvisited, settings: SelectionSettings) -> int:
    """Regularised policy optimisation: draw from the policy that PUCT's visits only approach."""
    policy = _solve(tree, node, unvisited, settings)
    left, last = uniform(settings.seed, settings.done, depth(tree, node)), NO_MOVE
    for child in children(tree, node):
        if not is_refuted(tree, child):
            left, last = left - _chance(policy, tree[child].prior, q(tree, child)), int(tree[child].move)
            if left < 0:
                return last
    for move in range(len(unvisited.policy)):
        if unvisited.policy[move]:
            left, last = left - _chance(policy, prior_of(unvisited, move), policy.assumed), move
            if left < 0:
                break
    return last
