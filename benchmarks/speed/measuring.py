"""Clocks and rounds. Rivals take turns, so that a machine's slow minute falls on all of them."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import psutil

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

Name = TypeVar("Name")
Figure = TypeVar("Figure")
#: Works for about this many seconds, and returns its rate.
Measure = Callable[[float], float]


@dataclass(frozen=True)
class Options:
    seconds: float
    rounds: int
    scratch: Path
    katago: str
    katago_net: Path | None


class Unavailable(Exception):
    """A peer is not installed."""


def repeating(work: Callable[[], object], count: float) -> Measure:
    """The rate of something that gets `count` things done in each call. It is steady, so it runs briefly."""

    def measure(seconds: float) -> float:
        for _ in range(3):  # PyTorch optimises a graph during its first runs
            work()
        calls, began = 0, time.perf_counter()
        while not calls or time.perf_counter() - began < seconds / 4:
            work()
            calls += 1
        return calls * count / (time.perf_counter() - began)

    return measure


def take_turns(
    rivals: Mapping[Name, Callable[[float], Figure]], options: Options
) -> dict[Name, list[Figure]]:
    figures: dict[Name, list[Figure]] = {name: [] for name in rivals}
    with one_core():
        for _ in range(options.rounds):
            for name, measure in rivals.items():
                figures[name].append(measure(options.seconds))
    return figures


@contextmanager
def one_core() -> Iterator[None]:
    """Child processes inherit this. macOS cannot pin, and there the limits on threads must do."""
    process = psutil.Process()
    if not hasattr(process, "cpu_affinity"):
        yield
        return
    cores = process.cpu_affinity()
    process.cpu_affinity(cores[-1:])
    try:
        yield
    finally:
        process.cpu_affinity(cores)
