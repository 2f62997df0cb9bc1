"""Compile a game's functions, and call them by their addresses. So the search compiles once for all games."""

from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any

import numpy as np
from numba import types

from mctune.compiled.arrays import Array
from mctune.compiled.fingerprint import fingerprint
from mctune.compiled.hashing import combine, draw
from mctune.compiled.intrinsics import typed_intrinsic
from mctune.compiled.jit import compile_with, compiled, inlined
from mctune.compiled.native import address_in, compiling, emit_call
from mctune.games.board import Board, Native, other, pass_move, to_move
from mctune.games.grid import DRAW, UNDECIDED
from mctune.games.interface import Cells, Rules

_CELLS, _WHOLE = types.uint8[:, ::1], types.int64
_MOVE = _CELLS, _WHOLE, _WHOLE, _WHOLE
_PLAY = _WHOLE(_CELLS, _WHOLE, _WHOLE)
_MASK = _WHOLE(_CELLS, _WHOLE, types.uint16[::1])
_PLAY_OUT = _WHOLE(_CELLS, _WHOLE, _WHOLE, types.uint64, types.uint16[::1])


def native_of(rules: Rules, size: int) -> Native:
    play, mask, play_out = map(address_in, _compile(rules), (_PLAY, _MASK, _PLAY_OUT))
    return Native(play, mask, play_out, rules.rows or size, rules.marks)


@cache  # also keeps the machine code alive
def _compile(rules: Rules) -> list[Any]:
    assert rules.functions
    # With bounds checked, a plug-in's wrong index is an error and not a crash.
    options = {"boundscheck": rules.hash is not None}
    parts = []
    for function, returns in zip(rules.functions[1:], (types.boolean, types.void, _WHOLE), strict=True):
        with compiling(f"the game {rules.name}", function):
            parts.append(
                compile_with(returns(*_MOVE), forceinline=True, **options)(
                    _with_helpers(function, rules.hash, options)
                )
            )
    drivers = _drivers(*parts)
    for driver in drivers:  # under one name, two games' cached machine code could be taken for each other
        driver.__qualname__ = f"{driver.__name__}_{fingerprint(parts)}"
    signatures = _PLAY, _MASK, _PLAY_OUT
    return [compile_with(signature)(driver) for driver, signature in zip(drivers, signatures, strict=True)]


def _with_helpers(function: Any, version: str | None, options: dict[str, bool]) -> Any:
    """A copy that finds the plain functions of its own module compiled."""
    scope = dict(function.__globals__)

    def copy(plain: Any) -> FunctionType:
        made = FunctionType(plain.__code__, scope, plain.__name__, plain.__defaults__, plain.__closure__)
        made.__qualname__ = f"{plain.__qualname__}_{version}"  # or two versions' code could be mixed up
        return made

    for name, value in function.__globals__.items():
        if isinstance(value, FunctionType) and value.__globals__ is function.__globals__:
            scope[name] = compile_with(**options)(copy(value))
    return copy(function)


def _drivers(is_legal: Any, place: Any, result: Any) -> list[Callable[..., int]]:
    """Whole moves and playouts, into which the game's own functions are merged."""

    def play(cells: Cells, colour: int, move: int) -> int:
        row, column = divmod(move, cells.shape[1])
        place(cells, colour, row, column)
        return int(result(cells, colour, row, column))

    def mask(cells: Cells, colour: int, legal: Array) -> int:
        count = 0
        for row in range(cells.shape[0]):
            for column in range(cells.shape[1]):
                allowed = legal[row * cells.shape[1] + column] = is_legal(cells, colour, row, column)
                count += allowed
        return count

    def play_out(cells: Cells, colour: int, moves: int, random: np.uint64, points: Array) -> int:
        for row in range(cells.shape[0]):
            for column in range(cells.shape[1]):
                points[row * cells.shape[1] + column] = row << 8 | column
        for _ in range(moves):
            # Shuffle until a legal move turns up. That is an even draw, and seldom tests every point.
            for left in range(cells.size, 0, -1):
                random, pick = draw(random, left)
                row, column = points[pick] >> 8 & 255, points[pick] & 255
                if is_legal(cells, colour, row, column):
                    place(cells, colour, row, column)
                    outcome = result(cells, colour, row, column)
                    if outcome != UNDECIDED:
                        return int(outcome)
                    break
                points[pick], points[left - 1] = points[left - 1], points[pick]
            colour = other(colour)
        return DRAW

    return [play, mask, play_out]


@typed_intrinsic
def _call_play(_: Any, address: Any, cells: Any, colour: Any, move: Any) -> Any:
    return _WHOLE(_WHOLE, *_PLAY.args), emit_call(_PLAY)


@typed_intrinsic
def _call_mask(_: Any, address: Any, cells: Any, colour: Any, legal: Any) -> Any:
    return _WHOLE(_WHOLE, *_MASK.args), emit_call(_MASK)


@typed_intrinsic
def _call_play_out(
    _: Any, address: Any, cells: Any, colour: Any, moves: Any, random: Any, points: Any
) -> Any:
    return _WHOLE(_WHOLE, *_PLAY_OUT.args), emit_call(_PLAY_OUT)


@compile_with(inline="always")  # code that counts no references cannot return an array
def _grid(board: Board) -> Any:
    return board.cells[board.top[0], : board.native.rows * board.size].reshape(board.native.rows, board.size)


@inlined
def _push(board: Board, move: int) -> Any:
    """Copy the position to the top of the stack, and return its record."""
    ply, colour = board.top[0] + 1, to_move(board)
    for point in range(board.cells.shape[1]):
        board.cells[ply, point] = board.cells[ply - 1, point]
    board.top[0], record = ply, board.plies[ply]
    record.move, record.to_move, record.result = move, other(colour), UNDECIDED
    return record


@compiled
def play(board: Board, move: int) -> None:
    """Push the position after a move, which must be legal."""
    colour, record = to_move(board), _push(board, move)
    if move != pass_move(board):
        record.result = _call_play(board.native.play, _grid(board), colour, move)
    record.hash = hash_of(board.cells[board.top[0]])


@compiled
def hash_of(cells: Array) -> np.uint64:
    key = word = np.uint64(0)
    for point in range(len(cells)):
        word = word << np.uint64(8) | np.uint64(cells[point])
        if point % 8 == 7:
            key = combine(key, word)
    return combine(key, word)


@compiled
def mask_illegal(board: Board, weights: Array) -> None:
    """Set the weight of each illegal move to zero. `weights` may end before the pass."""
    legal = _call_mask(board.native.mask, _grid(board), to_move(board), board.group)
    for move in range(min(len(weights), pass_move(board) + (legal > 0))):
        if move >= board.native.rows * board.size or not board.group[move]:
            weights[move] = 0


@compiled
def play_out(board: Board, last_ply: int, random: np.uint64) -> np.uint64:
    """Push the end of a random game, as a single ply. Return the generator's new state."""
    colour, moves, record = to_move(board), last_ply - board.top[0], _push(board, pass_move(board))
    record.result = _call_play_out(
        board.native.play_out, _grid(board), colour, moves, combine(random, 1), board.group
    )
    return combine(random, 2)
