"""Openings: drawn from the net's policy and chosen to be even, or read from the user's files."""

from pathlib import Path

import numpy as np

from mctune.arrays import Array
from mctune.errors import InputError
from mctune.go.board import mark_legal
from mctune.go.game import Game
from mctune.go.points import BLACK, LETTERS, WHITE, parse_vertices, vertices
from mctune.go.sgf import SgfError, SgfGame, read_games
from mctune.net.planes import encode
from mctune.play.workshop import Workshop
from mctune.specs.base import MAX_OPENINGS
from mctune.specs.games import Match, Opening

_SAMPLES = 16
#: A trained policy is sharp, and would give the same few openings again and again.
_TEMPERATURE = 1.5
_POSITIONS_KEPT = 5000


def default_length(size: int) -> int:
    return 4 if size < 7 else 6 if size < 9 else 8


def game_from(opening: Opening, size: int, komi: float) -> Game:
    black, white = parse_vertices(opening.black, size), parse_vertices(opening.white, size)
    game = Game(size, komi, black, white, BLACK if opening.first == "B" else WHITE)
    game.play_vertices(opening.moves)
    return game


class OpeningBook:
    """A pair's opening depends only on its number and the match's seed, net, size and opening length."""

    def __init__(self, match: Match, workshop: Workshop) -> None:
        self._match, self._workshop = match, workshop
        self._net = None if match.openings else workshop.evaluator(match.net)
        self._samples = [Game(match.size) for _ in range(_SAMPLES if self._net else 1)]
        self._known: dict[tuple[int, ...], tuple[Array, float]] = {}

    def opening(self, number: int) -> Opening:
        match, games = self._match, self._samples
        if match.openings:
            return match.openings[number % len(match.openings)]
        if len(self._known) > _POSITIONS_KEPT:
            self._known.clear()
        for game in games:
            while game.moves:
                game.undo()
        for draws in np.random.default_rng([match.seed, number]).random((match.opening_moves, len(games))):
            for game, (odds, _), draw in zip(games, self._consult(), draws.tolist(), strict=True):
                game.play(int(odds.searchsorted(draw * odds[-1], "right")))  # with no move left: pass
        values = [value for _, value in self._consult()]
        return Opening(moves=games[int(np.argmin(np.abs(np.array(values) - 0.5)))].vertices())

    def _consult(self) -> list[tuple[Array, float]]:
        """For each sample, the running sum of the odds of its legal moves on the board, and its value."""
        lines = [tuple(game.moves) for game in self._samples]
        new = {line: game for line, game in zip(lines, self._samples, strict=True) if line not in self._known}
        if new:
            policy, values = self._evaluate(list(new.values()))
            legal = np.empty(policy.shape, np.uint8)
            for game, row in zip(new.values(), legal, strict=True):
                mark_legal(game.board, row)
            odds = np.cumsum((policy.astype(np.float64) ** (1 / _TEMPERATURE) * legal)[:, :-1], axis=1)
            self._known.update(zip(new, zip(odds, values.tolist(), strict=True), strict=True))
        return [self._known[line] for line in lines]

    def _evaluate(self, games: list[Game]) -> tuple[Array, Array]:
        points = self._match.size**2
        policy, values = np.ones((len(games), points + 1), np.float32), np.zeros(len(games), np.float32)
        if self._net:
            inputs = np.empty((len(games), points), np.uint32)
            for game, row in zip(games, inputs, strict=True):
                encode(game.board, self._net.history, row)
            self._net.evaluate(inputs, policy, values)
            self._workshop.evaluations += len(games)
        return policy, values


def read_openings(
    path: Path | str, size: int, moves: int | None = None, name: str | None = None
) -> tuple[tuple[Opening, ...], list[str]]:
    """The distinct openings in an SGF file, folder or archive, and a note on whatever was left out.

    Each is a game's first `moves` moves. Without `moves`, a short record is taken whole, and a full game
    is cut to the usual length. Messages call the file `name`, if that is given.
    """
    openings: dict[Opening, None] = {}
    notes, repeats = [], 0
    for record in read_games(path, name):
        if isinstance(record, SgfError):
            notes.append(str(record))
        elif record.size != size:
            notes.append(f"{record.file}: its board is {record.size}×{record.size}, not {size}×{size}")
        elif len(openings) == MAX_OPENINGS:
            notes.append(f"only the first {MAX_OPENINGS:,} openings are used")
            break
        else:
            opening = opening_of(record, moves)
            repeats += opening in openings
            openings[opening] = None
    if not openings:
        raise InputError(
            f"{name or path} holds no usable opening{': ' + notes[0] if notes else ''}", "openings"
        )
    return tuple(openings), notes + [f"{repeats} repeated openings are used only once"] * bool(repeats)


def opening_of(record: SgfGame, moves: int | None) -> Opening:
    size = record.size
    if moves is None:
        is_short = len(record.moves) <= size * size // 3 and size * size not in record.moves[-1:]
        moves = len(record.moves) if is_short else default_length(size)
    return Opening(
        moves=vertices(record.moves[:moves], size),
        black=vertices(record.black_stones, size),
        white=vertices(record.white_stones, size),
        first=LETTERS[record.first],
    )
