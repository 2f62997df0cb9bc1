"""Gumbel AlphaZero: Danihelka et al., Policy improvement by planning with Gumbel (2022).

The defaults are those of the authors' library, mctx, but for the noise, which serves training and not play.
"""

from math import inf

from mctune.backup.tree import Tree, children, depth, helper, memory_of, q
from mctune.compiled.hashing import uniform
from mctune.compiled.maths import exp, log
from mctune.selection.interface import selection
from mctune.selection.moves import NO_MOVE, SelectionSettings, Unvisited, is_refuted, most_visits, prior_of
from mctune.specs.parameter import Parameter

PARAMETERS = (
    Parameter(
        "considered",
        16,
        low=2,
        high=32,
        log=True,
        integer=True,
        limits=(1, 1000),
        help="The moves that sequential halving starts with.",
    ),
    Parameter(
        "c_visit", 50, low=5, high=200, log=True, limits=(0, 1e6), help="Added to the most visits, in σ."
    ),
    Parameter(
        "c_scale", 0.1, low=0.01, high=2, log=True, limits=(0, 1000), help="How much values count, in σ."
    ),
    Parameter(
        "noise",
        0,
        low=0,
        high=1,
        limits=(0, 1000),
        help="The scale of the Gumbel noise. The paper trains with 1.",
    ),
    Parameter("rescale", 1, low=0, high=1, integer=True, help="1 stretches each node's values to [0, 1]."),
)
_CONSIDERED, _C_VISIT, _C_SCALE, _NOISE, _RESCALE = range(5)
_LEAST_SPAN = 1e-8


@helper
def _completion(tree: Tree, node: int, settings: SelectionSettings) -> tuple[float, float, float]:
    """v_mix, which stands in for unvisited moves; the highest value; and the slope of σ."""
    mass = weighted = 0.0
    for child in children(tree, node):
        mass += tree[child].prior
        weighted += tree[child].prior * q(tree, child)
    visits = tree[node].visits
    mixed = (tree[node].evaluation + ((visits - 1) * weighted / mass if mass else 0.0)) / visits
    lowest = highest = mixed
    for child in children(tree, node):
        lowest, highest = min(lowest, q(tree, child)), max(highest, q(tree, child))
    slope = (settings.params[_C_VISIT] + most_visits(tree, node)) * settings.params[_C_SCALE]
    return mixed, highest, slope / max(highest - lowest, _LEAST_SPAN) if settings.params[_RESCALE] else slope


@helper
def _follow_improved_policy(tree: Tree, node: int, unvisited: Unvisited, settings: SelectionSettings) -> int:
    """The move whose share of the visits lags most behind π′ = softmax(logits + σ(completed q))."""
    mixed, highest, slope = _completion(tree, node, settings)
    unvisited_odds = exp(slope * (mixed - highest))
    total = unvisited.mass * unvisited_odds + 1e-300
    for child in children(tree, node):
        total += tree[child].prior * exp(slope * (q(tree, child) - highest))
    move, most = NO_MOVE, -inf
    for child in children(tree, node):
        improved = tree[child].prior * exp(slope * (q(tree, child) - highest)) / total
        lag = improved - tree[child].visits / tree[node].visits
        if lag > most and not is_refuted(tree, child):
            move, most = tree[child].move, lag
    return unvisited.best if unvisited.moves and unvisited.prior * unvisited_odds / total > most else move


@helper
def _visits_due(considered: int, planned: int, done: int) -> int:
    """Sequential halving: the next simulation goes to a move that has had this many."""
    phases, visits = 0, 0
    while 1 << phases < considered:
        phases += 1
    while considered > 2:
        rounds = max(1, planned // (phases * considered))
        if done < rounds * considered:
            break
        done, visits, considered = done - rounds * considered, visits + rounds, max(2, considered // 2)
    return visits + done // considered


@helper
def _fresh_visits(tree: Tree, child: int, settings: SelectionSettings) -> int:
    """Those of this search. The child's memory holds what it brought from a kept tree."""
    return int(tree[child].visits - memory_of(tree, child, settings)[0])


@helper
def _noisy_logit(move: int, prior: float, settings: SelectionSettings) -> float:
    noise: float = settings.params[_NOISE]
    return log(prior) - (noise * log(-log(uniform(settings.seed, move, 0))) if noise else 0.0)


@helper
def _best_with(visits: int, tree: Tree, root: int, unvisited: Unvisited, settings: SelectionSettings) -> int:
    """The highest g + logit + σ(completed q), among the moves with this many fresh visits."""
    mixed, _, slope = _completion(tree, root, settings)
    best, best_score = NO_MOVE, -inf
    for child in children(tree, root):
        if _fresh_visits(tree, child, settings) == visits:
            move = int(tree[child].move)
            score = _noisy_logit(move, tree[child].prior, settings) + slope * (q(tree, child) - mixed)
            if score > best_score:
                best, best_score = move, score
    if visits == 0 and unvisited.moves:
        first, last = (
            (0, len(unvisited.policy) - 1) if settings.params[_NOISE] else (unvisited.best, unvisited.best)
        )
        for move in range(first, last + 1):
            if unvisited.policy[move]:
                score = _noisy_logit(move, prior_of(unvisited, move), settings)
                if score > best_score:
                    best, best_score = move, score
    return best


def _winner(tree: Tree, root: int, unvisited: Unvisited, settings: SelectionSettings) -> int:
    """The best of the moves that halving has kept longest."""
    most = 0
    for child in children(tree, root):
        most = max(most, _fresh_visits(tree, child, settings))
    return _best_with(most, tree, root, unvisited, settings)


@selection("gumbel", PARAMETERS, keys=(), memory=1, final=_winner)
def gumbel(tree: Tree, node: int, unvisited: Unvisited, settings: SelectionSettings) -> int:
    """Gumbel AlphaZero: sequential halving at the root, and a policy improved by completed values below."""
    if depth(tree, node):
        return _follow_improved_policy(tree, node, unvisited, settings)
    if settings.done == 0:
        for child in children(tree, node):
            memory_of(tree, child, settings)[0] = tree[child].visits
    considered = min(int(settings.params[_CONSIDERED]), tree[node].child_count + unvisited.moves)
    return _best_with(
        _visits_due(considered, settings.planned, settings.done), tree, node, unvisited, settings
    )
