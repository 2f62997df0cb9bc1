"""Markdown for the figures."""

import platform
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from statistics import median

import psutil

from benchmarks.speed.measuring import Measure, Options, Unavailable, take_turns


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [headings, ["---"] * len(headings), *rows])


def spread(figures: Sequence[float], style: str = ",.0f", unit: str = "") -> str:
    """The median, and the range of the rounds."""
    middle = f"{median(figures):{style}}{unit}"
    return f"{middle} ({min(figures):{style}}–{max(figures):{style}})" if len(figures) > 1 else middle


def ratios(above: Sequence[float], below: Sequence[float]) -> list[float]:
    """Round by round."""
    return [top / bottom for top, bottom in zip(above, below, strict=True)]


def race(title: str, ours: Measure, peers: Mapping[str, Callable[[], Measure]], options: Options) -> str:
    """A table of mctune's rate and its peers'. A peer that cannot be set up gets a row that says why."""
    us = "mctune, in a match"
    rivals, absent = {us: ours}, []
    for name, set_up in peers.items():
        try:
            rivals[name] = set_up()
        except (Unavailable, ImportError) as error:
            absent.append((name, f"not measured: {error}", ""))
    rates = take_turns(rivals, options)
    rows = [
        (name, spread(theirs), spread(ratios(rates[us], theirs), ".1f", "×") if name != us else "")
        for name, theirs in rates.items()
    ]
    return table((title, "a second", "mctune's lead"), rows + absent)


def describe_machine(options: Options) -> str:
    from mctune.net.cpu.target import TARGET

    info = Path("/proc/cpuinfo")
    fields = dict(re.findall(r"^(.+?)\s*: (.+)$", info.read_text(), re.MULTILINE)) if info.exists() else {}
    cpu = fields.get("model name", platform.processor() or platform.machine())
    if "cpu family" in fields:
        cpu += f" (family {fields['cpu family']}, model {fields['model']})"
    packages = ", ".join(f"{name} {version(name)}" for name in ("mctune", "numba", "torch"))
    return (
        f"{cpu}, {psutil.cpu_count()} cores, kernel `{TARGET.name}`; {platform.system()}, "
        f"Python {platform.python_version()}, {packages}. Each figure is the median of {options.rounds} "
        f"rounds, with their range. The machine was {psutil.cpu_percent(0.5):.0f}% busy at the start."
    )
