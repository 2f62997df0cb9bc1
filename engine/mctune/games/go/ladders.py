"""Read ladders, by the conventions of KataGo, whose nets take them as input.

The attacker plays on one of the chain's two liberties. The defender extends, or takes a neighbour in atari.
A chain with three liberties has escaped, and so has one whose capture would depend on a ko.
"""

from typing import NamedTuple

import numpy as np

from mctune.compiled.arrays import Array
from mctune.compiled.jit import compile_with, compiled, inlined
from mctune.games.board import NO_MOVE, PLY, Board, Native, other, pass_move
from mctune.games.go.board import NEIGHBOURS, SEEN, is_suicide, ko_point, play, walk_group
from mctune.games.grid import COLOUR_BITS, EMPTY

#: A search that takes longer counts as an escape.
_MOST_MOVES = 25_000
_MOST_OPTIONS = 32
_CAUGHT, _ESCAPED, _OPEN = 0, 1, 2
#: The scratch board's first rows hold the position before the one that is read, and then that one.
_START = 1


class Scratch(NamedTuple):
    board: Board
    #: [ply]: the moves still to try there, and how many they are.
    options: Array
    counts: Array
    liberties: Array
    chain: Array


@compile_with()
def new_scratch(size: int) -> Scratch:
    points = size * size
    plies = points * 3 // 2 + 5
    cells, group = np.empty((plies, points + 1), np.uint8), np.empty(points, np.uint16)
    board = Board(size, cells, np.empty(plies, PLY), np.zeros(1, np.int64), group, Native(0, 0, 0, 0, 0))
    options = np.empty((plies, _MOST_OPTIONS), np.int64)
    return Scratch(board, options, np.empty(plies, np.int64), np.empty_like(group), np.empty_like(group))


@compiled
def walk_chain(board: Board, ply: int, start: int, liberties: Array) -> tuple[int, int]:
    """Put a chain's liberties into `liberties`, and its stones into the board's `group`. Count both."""
    cells, group, colour = board.cells[ply], board.group, board.cells[ply, start] & COLOUR_BITS
    group[0], stones, done, count = start, 1, 0, 0
    cells[start] |= SEEN
    while done < stones:
        for point in NEIGHBOURS[board.size, group[done]]:
            seen = cells[point] & (COLOUR_BITS | SEEN)
            if seen == colour:
                group[stones], stones = point, stones + 1
            elif seen == EMPTY:
                liberties[count], count = point, count + 1
            else:
                continue
            cells[point] |= SEEN
        done += 1
    for index in range(stones):
        cells[group[index]] ^= SEEN
    for index in range(count):
        cells[liberties[index]] ^= SEEN
    return count, stones


@compile_with()
def mark_ladders(game: Board, ply: int, scratch: Scratch, bits: Array, caught: int, attacks: int) -> None:
    """Set the bit `caught` on each chain that cannot escape an atari, or can be put into such a one.

    Set `attacks` on the moves by which the player to move does the latter.
    """
    board, is_read = scratch.board, np.zeros(pass_move(game), np.bool_)
    for point in range(board.cells.shape[1]):  # assigning whole rows would take seconds to compile
        board.cells[0, point] = game.cells[max(ply - 1, 0), point]
        board.cells[_START, point] = game.cells[ply, point]
    board.plies[_START] = game.plies[ply]
    for target in range(pass_move(game)):
        defender, board.top[0] = board.cells[_START, target] & COLOUR_BITS, _START
        if defender == EMPTY or is_read[target]:
            continue
        count, stones = walk_chain(board, _START, target, scratch.liberties)
        for stone in board.group[:stones]:
            is_read[stone] = True
        is_caught = count == 1 and _is_caught(scratch, target)
        if count == 2:
            for move in (np.int64(scratch.liberties[0]), np.int64(scratch.liberties[1])):
                board.top[0] = _START
                if _try(board, move, other(defender), True) and _is_caught(scratch, target):  # type: ignore[arg-type]
                    is_caught = True
                    bits[move] |= attacks if defender != game.plies[ply].to_move else 0
        if is_caught:
            for stone in board.group[: walk_chain(board, _START, target, scratch.liberties)[1]]:
                bits[stone] |= caught


@compiled
def _try(board: Board, move: int, colour: int, heeds_ko: bool) -> bool:
    board.plies[board.top[0]].to_move = colour
    if (heeds_ko and move == ko_point(board, board.top[0])) or is_suicide(board, move):
        return False
    play(board, move)
    return True


@compiled
def _is_caught(scratch: Scratch, target: int) -> bool:
    """With the defender to move, for whom any ko at the start works. Depth first, on the board's stack."""
    board, start = scratch.board, scratch.board.top[0]
    defender, state = board.cells[start, target] & COLOUR_BITS, _defence(scratch, target, True)
    for _ in range(_MOST_MOVES):
        ply = board.top[0]
        defends = (ply - start) % 2 == 0
        wanted = _ESCAPED if defends else _CAUGHT
        if state == _OPEN and scratch.counts[ply]:
            scratch.counts[ply] -= 1
            move = scratch.options[ply, scratch.counts[ply]]
            if _try(board, move, defender if defends else other(defender), ply > start):
                is_deep = ply + 3 >= len(board.plies)
                state = (
                    _CAUGHT
                    if is_deep
                    else _attack(scratch, target)
                    if defends
                    else _defence(scratch, target, False)
                )
            continue
        state = _CAUGHT + _ESCAPED - wanted if state == _OPEN else state  # every move has failed
        if ply == start:
            return bool(state == _CAUGHT)
        board.top[0] -= 1
        state = _OPEN if state == wanted else state  # the other side tries its next move, or has won
    return False


@compiled
def _defence(scratch: Scratch, target: int, is_first: bool) -> int:
    """Settle the position at the top, or else list the defender's moves."""
    board, ply = scratch.board, scratch.board.top[0]
    if walk_chain(board, ply, target, scratch.liberties)[0] > 1 or (
        not is_first and ko_point(board, ply) != NO_MOVE
    ):
        return _ESCAPED
    scratch.options[ply, 0], scratch.counts[ply] = scratch.liberties[0], 1
    _list_captures(scratch, target)
    return _OPEN


@compiled
def _attack(scratch: Scratch, target: int) -> int:
    """Settle the position at the top, or else list the attacker's moves."""
    board, ply = scratch.board, scratch.board.top[0]
    count = walk_chain(board, ply, target, scratch.liberties)[0]
    if count != 2:
        return _CAUGHT if count < 2 else _ESCAPED
    first, second = np.int64(scratch.liberties[0]), np.int64(scratch.liberties[1])
    if _is_useless_ko(scratch, target, first) and _is_useless_ko(scratch, target, second):  # type: ignore[arg-type]
        scratch.counts[ply] = 0
        _list_captures(scratch, target)
        if scratch.counts[ply] == 0:
            return _CAUGHT  # it is dead in a double ko
    scratch.options[ply, 0], scratch.options[ply, 1], scratch.counts[ply] = first, second, 2
    return _OPEN


@inlined
def _is_useless_ko(scratch: Scratch, target: int, liberty: int) -> bool:
    """Whether the attacker would take a ko there, and filling it would leave the defender two liberties."""
    board, ply = scratch.board, scratch.board.top[0]
    defender = board.cells[ply, target] & COLOUR_BITS
    for point in NEIGHBOURS[board.size, liberty]:
        if board.cells[ply, point] & COLOUR_BITS == EMPTY:
            return False
    is_ko = _try(board, liberty, other(defender), False) and ko_point(board, ply + 1) != NO_MOVE
    board.top[0] = ply
    gains = (
        is_ko
        and _try(board, liberty, defender, False)
        and walk_chain(board, ply + 1, target, scratch.liberties)[0] > 2
    )
    board.top[0] = ply
    return is_ko and not gains


@compiled
def _list_captures(scratch: Scratch, target: int) -> None:
    """Add the moves that take a chain next to the target's."""
    board, ply = scratch.board, scratch.board.top[0]
    attacker, options = other(board.cells[ply, target] & COLOUR_BITS), scratch.options[ply]
    stones = walk_chain(board, ply, target, scratch.liberties)[1]
    for index in range(stones):
        scratch.chain[index] = board.group[index]
    for index in range(stones):
        for side in range(4):
            point = np.int64(NEIGHBOURS[board.size, scratch.chain[index], side])
            if board.cells[ply, point] & COLOUR_BITS != attacker or walk_group(board, ply, point, 2)[0] > 1:  # type: ignore[arg-type]
                continue
            walk_chain(board, ply, point, scratch.liberties)  # type: ignore[arg-type]
            count, is_new = scratch.counts[ply], True
            for earlier in range(count):
                is_new &= options[earlier] != scratch.liberties[0]
            if is_new and count < len(options):
                options[count], scratch.counts[ply] = scratch.liberties[0], count + 1
