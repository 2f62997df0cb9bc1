"""The contract that every selection and final move must keep, as `contract` has it for rules."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from mctune.backup.rules.standard import standard
from mctune.backup.tree import NODE
from mctune.compiled.arrays import Array
from mctune.compiled.jit import compiled
from mctune.search.context import SearchContext
from mctune.search.contract import (
    LONG_SEARCH,
    SHORT_SEARCH,
    Check,
    extreme_params,
    run_clauses,
    sample_search,
)
from mctune.search.lockstep import Outcome
from mctune.search.searchers import Searcher
from mctune.search.state import ROOT
from mctune.selection.interface import Choose, Final, Selection
from mctune.selection.moves import NO_MOVE, SelectionSettings, Unvisited
from mctune.selection.native import address_of, call_chooser
from mctune.selection.registry import OWN_FINAL, PUCT
from mctune.specs.notation import Written, write_number
from mctune.specs.player import SearchPlayer
from mctune.system.errors import RuleError

_SEED = 1


def check_chooser(chooser: Selection | Final, context: SearchContext) -> Iterator[Check]:
    contract = _Contract(chooser, context)
    clauses = {
        f"returns legal moves in searches of up to {LONG_SEARCH:,} simulations": contract.plays_legally,
        "returns the same moves in plain Python": contract.matches_python,
    }
    return run_clauses(contract.compiles, "writes only to its own memory", contract.stray_write, clauses)


class _Contract:
    """Each clause raises RuleError if it is broken."""

    def __init__(self, chooser: Selection | Final, context: SearchContext) -> None:
        self._chooser, self._context = chooser, context
        self._choosers = (chooser, OWN_FINAL) if isinstance(chooser, Selection) else (PUCT, chooser)
        #: Each function, and whether it is called at the root alone.
        functions = (chooser.choose, isinstance(chooser, Final)), (self._choosers[0].final, True)
        self._functions = [(function, is_final) for function, is_final in functions if function]

    def compiles(self) -> None:
        for function, _ in self._functions:
            address_of(function, self._chooser)

    def stray_write(self) -> str | None:
        """What else it changes, when called on trees that PUCT grew."""
        for params in extreme_params(self._chooser.parameters):
            for function, _, tree, node, unvisited, settings in self._calls(params, (PUCT, OWN_FINAL)):
                arrays = {
                    "the tree": tree,
                    "unvisited.policy": unvisited.policy,
                    "settings.params": settings.params,
                }
                before = {name: array.tobytes() for name, array in arrays.items()}
                with suppress(Exception), np.errstate(all="ignore"):  # the later clauses report errors
                    function(tree, node, unvisited, settings)
                if changed := [name for name, array in arrays.items() if array.tobytes() != before[name]]:
                    return f"{self._chooser.location}: it changes {' and '.join(changed)}"
        return None

    def plays_legally(self) -> None:
        """The search itself raises RuleError. On a small board it runs out of unvisited moves."""
        for params in extreme_params(self._chooser.parameters):
            for sims, with_net in (2, True), (SHORT_SEARCH, True), (LONG_SEARCH, False):
                self._search(params, self._choosers, sims, with_net)
            self._search(params, self._choosers, LONG_SEARCH // 10, with_net=False, solver=True)

    def matches_python(self) -> None:
        params = extreme_params(self._chooser.parameters)[0]
        for function, address, tree, node, unvisited, settings in self._calls(params, self._choosers):
            own = settings._replace(memory=settings.memory.copy())
            try:
                with np.errstate(all="ignore"):
                    expected = function(tree, node, unvisited, own)
                found = _call(address, tree.view(NODE, np.ndarray), node, unvisited, settings)
            except Exception as error:
                raise RuleError(f"{self._chooser.location}: called directly, it raises {error!r}") from None
            if found != expected:
                raise RuleError(
                    f"{self._chooser.location}: at a node with {tree[node].visits} visits it returns "
                    f"{found}, where plain Python gives {expected}"
                )

    def _calls(
        self, params: dict[str, float], grown_by: tuple[Selection, Final]
    ) -> Iterator[tuple[Choose, int, Any, int, Unvisited, SelectionSettings]]:
        """Each function with its address, and its arguments at the root and at the root's children."""
        numbers = self._choosers[0].memory
        for with_net in (True, False):
            outcome = self._search(params, grown_by, SHORT_SEARCH, with_net)
            memory = outcome.lanes.memory[outcome.lane]
            memory = memory if memory.shape[1] == numbers else np.zeros((SHORT_SEARCH, numbers))
            steps = SHORT_SEARCH - 1
            numbers_given = np.array([*params.values()], np.float64)
            settings = SelectionSettings(numbers_given, 0.5, 0.1, steps, steps, _SEED, memory, (0, numbers))
            first = int(outcome.tree["first_child"][ROOT])
            inner = (first + np.flatnonzero(outcome.children()["child_count"])).tolist()
            for function, is_final in self._functions:
                address = address_of(function, self._chooser)
                for node in [ROOT] if is_final else [ROOT, *inner]:
                    tree = outcome.tree.view(np.recarray)
                    yield function, address, tree, node, _unvisited(outcome, node), settings

    def _search(
        self,
        params: dict[str, float],
        choosers: tuple[Selection, Final],
        sims: int,
        with_net: bool,
        solver: bool = False,
    ) -> Outcome:
        key, keys = self._chooser.key, {name: write_number(number) for name, number in params.items()}
        text = str(Written("standard", (), {key: self._chooser.name} | keys))
        fields: dict[str, Any] = {f"{key}_params": params} | ({"net": "go9"} if with_net else {"rollout": 1})
        player = SearchPlayer(text=text, rule="standard", sims=sims, solver=solver, **fields)
        searcher = Searcher(player, standard, self._context.evaluator(player.net), choosers)
        return sample_search(searcher, self._context, _SEED)


def _unvisited(outcome: Outcome, node: int) -> Unvisited:
    order = outcome.tree["order"][node]
    policy, total = outcome.lanes.policies[outcome.lane, order], float(outcome.details["legal_mass"][order])
    priors = policy.astype(np.float64) / total
    best = int(priors.argmax()) if priors.any() else NO_MOVE
    return Unvisited(
        int(np.count_nonzero(priors)), best, float(priors.max()), float(priors.sum()), policy, total
    )


@compiled
def _call(address: int, tree: Array, node: int, unvisited: Unvisited, settings: SelectionSettings) -> int:
    return int(call_chooser(address, tree, node, unvisited, settings))
