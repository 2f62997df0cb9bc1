"""How long a command takes to get going."""

import time
from collections.abc import Iterator
from functools import partial
from typing import Any

from benchmarks.speed.measuring import Options, take_turns
from benchmarks.speed.report import spread, table
from tests.programs import run_mctune

SHORTEST_MATCH = "match", "softmax-2", "standard", "--games", "2", "--sims", "2"


def _seconds(arguments: tuple[str, ...], _: float = 0, **options: Any) -> float:
    began = time.perf_counter()
    run_mctune(*arguments, check=True, **options)
    return time.perf_counter() - began


def run(options: Options) -> Iterator[str]:
    cold = _seconds(SHORTEST_MATCH, env={"NUMBA_CACHE_DIR": options.scratch / "nothing-compiled"})
    _seconds(SHORTEST_MATCH)
    commands = {"`mctune --help`": ("--help",), "`mctune match`, one pair at 2 simulations": SHORTEST_MATCH}
    warm = take_turns({name: partial(_seconds, arguments) for name, arguments in commands.items()}, options)
    rows = [(name, spread(seconds, ".2f")) for name, seconds in warm.items()]
    yield table(
        ("from start to exit", "seconds"), [*rows, ("that match the first time, compiling", f"{cold:.0f}")]
    )
