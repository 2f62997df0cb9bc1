"""The rules that are built in, and those of the plug-ins."""

from dataclasses import replace
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from mctune import ENGINE_VERSION
from mctune.backup.interface import Rule
from mctune.specs.named import FIRST_WINNERS
from mctune.specs.profile import PAPER_PROFILES
from mctune.system.plugins import Source, declared_in, load_source, plugin_sources

_BUILT_IN = ("standard", "monotone", "softmax", "erwa", "feedback", "coulom", "maxmcts", "power", "katago")


class Catalogue(NamedTuple):
    rules: dict[str, Rule]
    #: Why plug-ins did not load. One that is broken leaves all other rules usable.
    failures: list[str]


def rules() -> dict[str, Rule]:
    return catalogue().rules


def catalogue() -> Catalogue:
    """The rules as they are now: a plug-in file is loaded again whenever its content has changed."""
    found, (sources, failures) = dict(_built_in()), plugin_sources()
    for source in sources:
        for rule in _rules_in(source):
            if rule.name in PAPER_PROFILES | FIRST_WINNERS or found.setdefault(rule.name, rule) != rule:
                failures.append(f"{rule.location}: the name {rule.name} is taken")
    return Catalogue(found, failures)


def load_file(path: Path) -> list[Rule]:
    return _rules_in(load_source(path))


@cache
def _built_in() -> dict[str, Rule]:
    # The engine's version covers these, so a reworded comment invalidates no stored experiment.
    return {
        rule.name: replace(rule, hash=f"engine-{ENGINE_VERSION}", built_in=True)
        for module in _BUILT_IN
        for rule in declared_in(import_module(f"mctune.backup.rules.{module}"))
        if isinstance(rule, Rule)
    }


def _rules_in(source: Source) -> list[Rule]:
    """Those that it declares. It may also have imported built-in ones."""
    built_in = _built_in()
    return [
        replace(rule, hash=source.hash)
        for rule in source.declared
        if isinstance(rule, Rule) and (rule.name not in built_in or rule.backup != built_in[rule.name].backup)
    ]
