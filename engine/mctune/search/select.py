"""Selection and expansion: down the tree to one new or terminal node.

To PUCT, unvisited moves differ only in their prior, so a node keeps just the best of them at hand. It works
out its legal moves on its second visit, which most nodes never get.
"""

from math import log, sqrt
from typing import Any, cast

import numpy as np

from mctune.backup.tree import MEMORY, children
from mctune.compiled import maths
from mctune.compiled.arrays import Array
from mctune.compiled.intrinsics import prefetch, prefetch_row
from mctune.compiled.jit import compiled, inlined
from mctune.games.moves import mask_illegal, play
from mctune.search.state import EXHAUSTED, IN_SELECTION, ROOT, RUNNING, TERMINAL, UNEXPANDED, Search
from mctune.selection.exploration import LEAST_POLICY, growth, temper, volatility
from mctune.selection.moves import NO_MOVE, SelectionSettings, Unvisited, is_refuted
from mctune.selection.native import INLINED, call_chooser

NEW_CHILD = -1
#: Given a plain constant, Numba would compile every callee a second time, for that value.
FIRST_NODE = cast(int, np.int64(ROOT))


class IllegalAnswerError(Exception):
    """A selection has returned the lane's `answer`, which is no legal move."""


@inlined
def descend(search: Search, searcher: Any) -> None:
    """Fill the path. Unless its last node is terminal or proven, the board then shows that node."""
    lane, node = search.lane[0], FIRST_NODE
    lane.depth = 0
    while True:
        prefetch(search.tree, search.tree[node].first_child)
        detail = search.details[search.tree[node].order]
        if detail.next_move == TERMINAL or (searcher.solver and search.tree[node].proven):
            return
        if detail.next_move == UNEXPANDED:
            prefetch_row(search.policies[search.tree[node].order])
            _follow_path(search)
            _expand(search, node, searcher.temperature)
        if searcher.selection == INLINED:
            child, move = _choose(search, node, searcher), detail.next_move
        else:
            lane.status = IN_SELECTION  # an exception leaves this set, which identifies the lane
            child = ask(search, node, searcher, searcher.selection, searcher.selection_params)
            lane.status, move = RUNNING, lane.answer
        node = _add_child(search, node, move) if child == NEW_CHILD else child
        lane.depth += 1
        search.path[lane.depth] = node
        if child == NEW_CHILD:
            _follow_path(search)
            return


@inlined
def ask(search: Search, node: int, searcher: Any, address: int, params: Array) -> int:
    """Call a selection or a final move. Return the child, or NEW_CHILD. The move is the lane's `answer`."""
    tree, lane = search.tree, search.lane[0]
    detail, policy = search.details[tree[node].order], search.policies[tree[node].order]
    count = np.int64(detail.legal_moves - tree[node].child_count)
    best, prior = (np.int64(detail.next_move), detail.next_prior) if count else (np.int64(NO_MOVE), 0.0)
    mass = max(1.0 - detail.explored, prior) if count > 1 else prior
    settings = SelectionSettings(
        search.params[params[0] : params[1]],
        _exploration(search, node, searcher),
        searcher.fpu,
        np.int64(lane.done - lane.first),  # type: ignore[arg-type]
        np.int64(lane.planned),  # type: ignore[arg-type]
        lane.seed,
        search.memory,
        (searcher.selection_memory[0], searcher.selection_memory[1]),
    )
    unvisited = Unvisited(count, best, prior, mass, policy, detail.legal_mass)  # type: ignore[arg-type]
    move = lane.answer = call_chooser(address, tree, node, unvisited, settings)
    for child in children(tree, node):
        if tree[child].move == move:
            return child
    if not (0 <= move < len(policy) and policy[move]):
        raise IllegalAnswerError
    return NEW_CHILD


@inlined
def _exploration(search: Search, node: int, searcher: Any) -> float:
    """The c of this node."""
    c: float = searcher.c
    if searcher.c_base:
        c += growth(search.tree[node].visits, searcher.c_base)
    if searcher.c_variance:
        c *= volatility(search.tree, node, searcher.c_variance)
    return c


@inlined
def _choose(search: Search, node: int, searcher: Any) -> int:
    """PUCT or UCB1. Children come in order of prior, so the higher prior wins a tie."""
    tree, best, best_score = search.tree, NEW_CHILD, -np.inf
    detail = search.details[tree[node].order]
    effort = float(tree[node].visits)
    if searcher.ucb1:
        effort = maths.log(effort) if searcher.portable else log(effort)
    reach = _exploration(search, node, searcher) * sqrt(effort)
    for child in children(tree, node):
        sibling = tree[np.uintp(child)]
        if searcher.solver and is_refuted(tree, child):
            continue
        tried = 1.0 + sibling.visits
        bonus = reach / sqrt(tried) if searcher.ucb1 else reach * sibling.prior / tried
        score = 1.0 - sibling.value + bonus
        best = child if score > best_score else best
        best_score = max(score, best_score)
    if detail.next_move == EXHAUSTED:
        return best
    if searcher.ucb1:
        unvisited = tree[node].value + reach
    else:
        unvisited = tree[node].value - searcher.fpu * sqrt(detail.explored) + reach * detail.next_prior
    return NEW_CHILD if unvisited > best_score else best


@inlined
def _follow_path(search: Search) -> None:
    """Bring the board to the end of the path. Simulations mostly start alike, so keep what matches."""
    board, lane, depth = search.board, search.lane[0], 0
    shown = min(board.top[0] - lane.root_ply, lane.depth)
    while (
        depth < shown
        and board.plies[lane.root_ply + depth + 1].move == search.tree[search.path[depth + 1]].move
    ):
        depth += 1
    board.top[0] = lane.root_ply + depth
    for step in range(depth + 1, lane.depth + 1):
        play(board, np.int64(search.tree[search.path[step]].move))  # type: ignore[arg-type]


@inlined
def _expand(search: Search, node: int, temperature: float) -> None:
    order = search.tree[node].order
    policy, mass, legal = search.policies[order], 0.0, 0
    for move in range(len(policy)):
        policy[move] = max(policy[move], LEAST_POLICY)
    mask_illegal(search.board, policy)
    if temperature != 1.0:
        temper(policy, temperature)
    for move in range(len(policy)):
        mass += policy[move]
        legal += policy[move] > 0
    if node == ROOT and search.lane[0].noise_share:
        _mix_noise(policy, mass, search.noise, search.lane[0].noise_share)
    detail = search.details[order]
    detail.legal_mass, detail.legal_moves, detail.explored = mass, legal, 0.0
    _find_next_move(policy, detail)


@compiled
def expand_root(search: Search, temperature: float) -> None:
    """For a search of one simulation, whose move can only be the best prior."""
    _expand(search, FIRST_NODE, temperature)


@compiled
def _mix_noise(policy: Array, mass: float, noise: Array, share: float) -> None:
    noise_mass = 1e-30
    for move in range(len(policy)):
        noise_mass += noise[move] if policy[move] else 0.0
    for move in range(len(policy)):
        if policy[move]:
            mixed = (1.0 - share) * policy[move] + share * mass * noise[move] / noise_mass
            policy[move] = max(mixed, LEAST_POLICY)


@inlined
def _find_next_move(policy: Array, detail: Any) -> None:
    # Positive floats sort as their bits do, and the extremes of integers are vectorised.
    bits, highest = policy.view(np.int32), np.int32(0)
    for move in range(len(bits)):
        highest = max(highest, bits[move])
    first = np.int32(len(bits))
    for move in range(len(bits)):
        first = min(first, np.int32(move) if bits[move] == highest else np.int32(len(bits)))
    detail.next_move = first if highest else EXHAUSTED
    detail.next_prior = policy[first] / detail.legal_mass


@inlined
def _add_child(search: Search, node: int, move: int) -> int:
    tree, lane, parent = search.tree, search.lane[0], search.tree[node]
    count = parent.child_count
    if count & (count - 1) == 0:  # no block yet, or a full one
        for sibling in range(count):
            tree[lane.used + sibling] = tree[parent.first_child + sibling]
            for grandchild in children(tree, lane.used + sibling):
                tree[grandchild].parent = lane.used + sibling
        parent.first_child = lane.used
        lane.used += max(1, 2 * count)
    parent.child_count += 1
    detail, policy = search.details[parent.order], search.policies[parent.order]
    child: int = parent.first_child + count
    prior = policy[move] / detail.legal_mass
    create_node(search, child, node, move, prior)
    detail.explored += prior
    policy[move] = 0.0
    _find_next_move(policy, detail)
    return child


@inlined
def create_node(search: Search, index: int, parent: int, move: int, prior: float) -> None:
    node = search.tree[index]
    node.move, node.prior, node.order = move, prior, search.lane[0].done
    node.parent, node.depth, node.proven = parent, 0 if index == ROOT else search.lane[0].depth + 1, False
    node.visits = node.first_child = node.child_count = 0
    node.returns = node.squares = 0.0
    for slot in range(MEMORY):
        node.memory[slot] = 0.0
    for column in range(search.memory.shape[1]):
        search.memory[node.order, column] = 0.0
    search.details[node.order].next_move = UNEXPANDED
