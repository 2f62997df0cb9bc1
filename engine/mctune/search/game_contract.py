"""The contract that every game must keep. `mctune game check` and our own tests both run it."""

import random
import re
import traceback
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from mctune.backup.registry import rules as backup_rules
from mctune.games.grid import DRAW, UNDECIDED
from mctune.games.interface import Cells, Rules
from mctune.games.native import native_of
from mctune.games.state import Game
from mctune.games.variant import Variant
from mctune.search.context import SearchContext
from mctune.search.contract import Check, run_clauses
from mctune.search.lockstep import Request
from mctune.specs.player import SearchPlayer
from mctune.system.errors import InputError, RuleError

_GAMES = 30


def check_game(rules: Rules, context: SearchContext) -> Iterator[Check]:
    """On its smallest, usual and largest boards. The game must be installed."""
    sizes = sorted({rules.sizes[0], rules.size, rules.sizes[-1]})
    boards = [_Contract(Variant.pinned(rules.name, size), context) for size in sizes]

    def on_each(clause: Callable[[_Contract], str | None]) -> Callable[[], str | None]:
        return lambda: [clause(board) for board in boards][-1]

    clauses = {
        "plays the same in plain Python": _Contract.matches_python,
        "ends within twice as many moves as points": _Contract.ends,
        "gives each legal move a name of its own": _Contract.names_moves,
        f"has the symmetry {rules.symmetry!r}": _Contract.is_symmetric,
        "can be searched": _Contract.is_searched,
    }
    others = {title: on_each(clause) for title, clause in clauses.items()}
    return run_clauses(boards[0].compiles, "", lambda: None, others)


class _Contract:
    def __init__(self, variant: Variant, context: SearchContext) -> None:
        self._variant, self._rules, self._context = variant, variant.rules, context

    @cached_property
    def _games(self) -> list[Game]:
        """Random ones, to their ends."""
        rng, games = random.Random(0), [self._variant.start() for _ in range(_GAMES)]
        for game in games:
            while not game.is_over:
                game.play(rng.choice(game.legal_moves()))
        return games

    def _fault(self, cause: str, game: Game) -> RuleError:
        return RuleError(f"{cause}, at size {game.size}, after: {game.vertices() or 'no move'}")

    def compiles(self) -> None:
        if self._rules.functions:
            native_of(self._rules, self._variant.size)

    def matches_python(self) -> str | None:
        """Python goes first, since its errors have line numbers."""
        if not (functions := self._rules.functions):
            return "its rules are inlined"
        rng, size = random.Random(1), self._variant.size
        for _ in range(_GAMES // 10):
            game, cells = self._variant.start(), np.zeros((self._rules.rows or size, size), np.uint8)
            functions.start(cells)
            while not game.is_over:
                legal, move, result = self._plain_move(game, cells, rng)
                if game.legal_moves() != legal:
                    raise self._fault("compiled, it allows other moves", game)
                game.play(move)
                compiled = game.board.cells[len(game.moves), : cells.size]
                ending = (game.winner() or DRAW) if game.has_ended else UNDECIDED
                if (compiled != cells.ravel()).any() or ending != result:
                    raise self._fault("compiled, it gives another position or result", game)
        return None

    def _plain_move(self, game: Game, cells: Cells, rng: random.Random) -> tuple[list[int], int, int]:
        """The legal moves, the one that it has played on the cells, and the result."""
        functions, colour, seen = self._rules.functions, game.to_move, cells.view()
        assert functions
        seen.flags.writeable = False  # only `play` may write
        try:
            legal = [
                move
                for move in range(cells.size)
                if functions.is_legal(seen, colour, *divmod(move, game.size))
            ]
            if not legal:
                return [game.points], game.points, UNDECIDED
            point = divmod(move := rng.choice(legal), game.size)
            functions.play(cells, colour, *point)
            return legal, move, functions.result(seen, colour, *point)
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            cause = f"{place.filename}, line {place.lineno}: {type(error).__name__} ({error})"
            raise self._fault(cause, game) from None

    def ends(self) -> str | None:
        if self._variant.is_go:
            return "at that limit the board is counted"
        for game in self._games:
            if not game.has_ended:
                raise self._fault("`result` has decided nothing", game)
        return None

    def names_moves(self) -> None:
        for game in self._games:
            again, every = self._variant.start(), [str(game.vertex(at)).upper() for at in range(game.points)]
            valid = {name for name in every if re.fullmatch(r"\w{1,8}", name)} - {"PASS"}
            for move in game.moves:
                names = [every[each] for each in again.legal_moves() if each < game.points]
                if len(valid.intersection(names)) < len(names):
                    raise self._fault(
                        f"the names {names} must differ, and be up to 8 letters and digits", again
                    )
                again.play_vertices(game.vertex(move))
            if again.moves != game.moves:
                raise self._fault("its moves' names lead to another game", again)

    def is_symmetric(self) -> str | None:
        """The image of a game, played from the image of its start, must be a game with the same end."""
        for sources in self._variant.symmetries()[1:]:
            images = np.argsort(sources)
            for game in self._games[: _GAMES // 3]:
                image = self._variant.start()
                image.board.cells[0, :-1] = image.board.cells[0, sources[:-1]]
                try:
                    for move in game.moves:
                        image.play(int(images[move]))
                except InputError:
                    raise self._fault("the image of a legal move is illegal", image) from None
                if (image.stones() != game.stones()[sources[:-1]]).any() or image.winner() != game.winner():
                    raise self._fault("the image of a game ends otherwise", game)
        return "it declares none" if self._rules.symmetry == "none" else None

    def is_searched(self) -> None:
        """One move before the end of a random game, the solver must see any win that the move brings."""
        standard = backup_rules()["standard"]
        sims = 4 * self._variant.points
        player = SearchPlayer(
            text="standard",
            rule=standard.name,
            rule_hash=standard.hash,
            sims=sims,
            horizon=sims,
            rollout=1,
            solver=True,
            c=100,
        )
        lockstep = self._context.lockstep([player], self._variant, width=1)
        for played in self._games[: _GAMES // 10]:
            game = self._variant.start()
            for move in played.moves[:-1]:
                game.play(move)
            outcome, can_win = (
                lockstep.search(Request(game)),
                played.has_ended and played.winner() == game.to_move,
            )
            if outcome.move not in game.legal_moves() or (can_win and outcome.value != 1):
                raise self._fault("the search misses a move that wins at once", game)
