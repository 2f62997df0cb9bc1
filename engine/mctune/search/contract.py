"""The contract that every backup rule must keep. `mctune rule check` and our own tests both run it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import Any, Literal, NamedTuple

import numpy as np

from mctune.backup.interface import Rule
from mctune.backup.native import address_of
from mctune.backup.rules.standard import standard
from mctune.backup.tree import Settings
from mctune.compiled.arrays import Array
from mctune.games.go.game import GoGame
from mctune.games.variant import Variant
from mctune.search.context import SearchContext
from mctune.search.lockstep import Lockstep, Outcome, Request
from mctune.search.searchers import Searcher
from mctune.search.state import ROOT
from mctune.specs.notation import Written, write_number
from mctune.specs.parameter import Parameter
from mctune.specs.player import SearchPlayer
from mctune.specs.profile import PAPER_BOUNDS, from_paper
from mctune.system.errors import RuleError

LONG_SEARCH = 100_000
SHORT_SEARCH = 300
_FLAT_KNOTS = (-60.0, -60.0)
_TOLERANCE = 1e-6
_WRITABLE = ("value", "memory")

#: It raises RuleError if it is broken, and may return a reason why it does not apply.
Clause = Callable[[], str | None]


class Check(NamedTuple):
    clause: str
    status: Literal["passed", "failed", "skipped"]
    detail: str = ""


def check_rule(rule: Rule, context: SearchContext) -> Iterator[Check]:
    contract = _Contract(rule, context)
    clauses = {
        "equals standard at its neutral setting": contract.is_neutral,
        f"stays in [0, 1] at {LONG_SEARCH:,} simulations": contract.stays_in_range,
        "gives the same values in plain Python": contract.matches_python,
    }
    return run_clauses(contract.compiles, "writes only to value and memory", contract.stray_write, clauses)


def run_clauses(
    compiles: Clause, writes: str, stray_write: Callable[[], str | None], others: Mapping[str, Clause]
) -> Iterator[Check]:
    """The other clauses run the plug-in in the search, which a stray write could crash."""
    for clause, check in {"compiles": compiles, **others}.items():
        try:
            reason_to_skip = check()
        except RuleError as error:
            yield Check(clause, "failed", str(error))
            if check == compiles:
                return
        else:
            yield Check(clause, "skipped" if reason_to_skip else "passed", reason_to_skip or "")
        if check == compiles and (written := stray_write()):
            yield Check(writes, "failed", written)
            return


def extreme_params(parameters: Sequence[Parameter]) -> list[dict[str, float]]:
    """The defaults, and then both ends of the ranges."""
    return [
        {each.name: getattr(each, end) if each.is_bounded else each.default for each in parameters}
        for end in ("default", "low", "high")
    ]


def sample_search(searcher: Searcher, context: SearchContext, seed: int = 0, more: str = "") -> Outcome:
    """With a net, in an opening. With playouts, late in a game on a small board. `more` moves follow."""
    game = GoGame(9) if searcher.evaluator else GoGame(5, komi=2.5)
    game.play_vertices("E5 C3 G4 D6" if searcher.evaluator else "C3 C2 B2 D2 D3 B1 B3 E2 E3")
    game.play_vertices(more)
    return Lockstep([searcher], Variant.of(game), context.cache(game.size), width=1).search(
        Request(game, seed=seed)
    )


class _Contract:
    def __init__(self, rule: Rule, context: SearchContext) -> None:
        self._rule, self._context = rule, context
        self._defaults = {parameter.name: parameter.default for parameter in rule.parameters}

    def compiles(self) -> None:
        address_of(self._rule)

    def stray_write(self) -> str | None:
        """What else the rule changes, when called on nodes of all sizes in trees that `standard` grew."""
        for sims, with_net in ((SHORT_SEARCH, True), (LONG_SEARCH, False)):
            players = self._extreme_players(sims, with_net)
            outcome = self._search(standard, players[0].model_copy(update={"sims": SHORT_SEARCH}))
            nodes = _near_main_line(outcome)
            tree: Any = outcome.tree.view(np.recarray)
            tree["visits"] *= sims // SHORT_SEARCH  # a long search's counts, without its cost
            for player in players:
                settings = self._settings(player, outcome)
                before = _read_only_parts(tree, settings)
                for node, (result, usual) in product(nodes, ((0.0, True), (1.0, True), (0.5, False))):
                    with suppress(Exception), np.errstate(all="ignore"):  # the later clauses report errors
                        self._rule.backup(tree, node, result, settings._replace(own=usual, biased=not usual))
                after = _read_only_parts(tree, settings)
                if changed := [name for name in before if before[name] != after[name]]:
                    return f"{self._rule.location}: it changes {' and '.join(changed)}"
        return None

    def is_neutral(self) -> str | None:
        if self._rule.neutral is None:
            return "it declares no neutral setting"
        flat = replace(self._rule, weights=None)
        for with_net in (True, False):
            player = self._player(self._defaults | self._rule.neutral, _FLAT_KNOTS, SHORT_SEARCH, with_net)
            outcome = self._search(flat, player)
            for node in _parents(outcome):
                own, children = outcome.tree[node], outcome.children(node)
                if children.size:
                    mean = (own["evaluation"] + children["visits"] @ (1 - children["value"])) / own["visits"]
                    self._compare(own, mean, f"the plain mean, as {player.text},")
        return None

    def stays_in_range(self) -> None:
        """The search itself raises RuleError. Playouts near a game's end give the most extreme returns."""
        for player in self._extreme_players(LONG_SEARCH, with_net=False):
            sample_search(Searcher(player, self._rule, None), self._context, more="C1 C4 E1 B5 A2 D5 A1 A4")

    def _extreme_players(self, sims: int, with_net: bool) -> list[SearchPlayer]:
        """At the rule's defaults, and at both ends of its ranges."""
        knots = 0.0, *from_paper(PAPER_BOUNDS, sims)
        players = [
            self._player(params, (knot, knot), sims, with_net)
            for params, knot in zip(extreme_params(self._rule.parameters), knots, strict=True)
        ]
        return list({player.text: player for player in players}.values())

    def matches_python(self) -> None:
        for with_net in (True, False):
            player = self._player(self._defaults, (0.0, -3.0, -2.0), SHORT_SEARCH, with_net)
            outcome = self._search(self._rule, player)
            try:
                replayed = self._replay(outcome, player)
            except Exception as error:
                raise RuleError(f"{self._rule.location}: in plain Python it raises {error!r}") from None
            for node in _parents(outcome):
                self._compare(outcome.tree[node], replayed["value"][node], "plain Python")

    def _replay(self, outcome: Outcome, player: SearchPlayer) -> Array:
        """Back the same simulations up again, with the rule's uncompiled function."""
        parents, tree = _parents(outcome), outcome.tree.copy()
        by_order = {int(tree["order"][node]): node for node in parents}
        tree["visits"], tree["child_count"], tree["memory"], tree["value"] = 0, 0, 0, tree["evaluation"]
        tree["returns"] = tree["squares"] = 0
        nodes: Any = tree.view(np.recarray)
        settings = self._settings(player, outcome)
        for order in outcome.details["leaf"][: player.sims].tolist():
            node = by_order[order]
            result = nodes[node].evaluation
            _count_return(nodes[node], result)
            if node != ROOT and nodes[node].visits == 1:
                nodes[parents[node]].child_count += 1
            while node != ROOT:
                node = parents[node]
                _count_return(nodes[node], 1.0 - result)
                result = self._rule.backup(nodes, node, 1.0 - result, settings)
        return tree

    def _settings(self, player: SearchPlayer, outcome: Outcome) -> Settings:
        params, weights = np.array([*player.params.values()], np.float64), self._rule.weight_table(player)
        memory, points = np.zeros((SHORT_SEARCH, self._rule.memory)), outcome.lanes.size**2
        return Settings(params, weights.copy(), player.own, False, points, memory, (0, self._rule.memory))

    def _compare(self, node: Any, expected: float, source: str) -> None:
        if not abs(node["value"] - expected) <= _TOLERANCE:
            found = f"a node with {node['visits']} visits has the value {node['value']:.7f}"
            raise RuleError(f"{self._rule.location}: {found}, where {source} gives {expected:.7f}")

    def _player(
        self, params: dict[str, float], knots: tuple[float, ...], sims: int, with_net: bool
    ) -> SearchPlayer:
        rule, knots = self._rule, knots if self._rule.has_profile else ()
        text = str(Written(rule.name, knots, {name: write_number(number) for name, number in params.items()}))
        search: dict[str, Any] = {"net": "go9"} if with_net else {"rollout": 1, "select": "ucb1"}
        start = rule.profile_start or 0.0
        return SearchPlayer(
            text=text,
            rule=rule.name,
            params=params,
            knots=knots,
            start=start,
            sims=sims,
            horizon=sims,
            **search,
        )

    def _search(self, rule: Rule, player: SearchPlayer) -> Outcome:
        return sample_search(Searcher(player, rule, self._context.evaluator(player.net)), self._context)


def _count_return(node: Any, result: float) -> None:
    node.visits, node.returns, node.squares = (
        node.visits + 1,
        node.returns + result,
        node.squares + result * result,
    )


def _read_only_parts(tree: Array, settings: Settings) -> dict[str, bytes]:
    fields = {f"a node's {name}": tree[name] for name in tree.dtype.names or () if name not in _WRITABLE}
    arrays = fields | {"settings.params": settings.params, "settings.weights": settings.weights}
    return {name: array.tobytes() for name, array in arrays.items()}


def _near_main_line(outcome: Outcome) -> list[int]:
    """The nodes of the most visited line, and their children, but no leaves."""
    nodes, node = [ROOT], ROOT
    while (visits := outcome.children(node)["visits"]).size:
        first = int(outcome.tree["first_child"][node])
        nodes += (first + np.flatnonzero(visits > 1)).tolist()
        node = first + int(visits.argmax())
    return nodes


def _parents(outcome: Outcome) -> dict[int, int]:
    """Every node's parent. The root is its own."""
    parents, unseen = {ROOT: ROOT}, [ROOT]
    while unseen:
        node = unseen.pop()
        first = int(outcome.tree["first_child"][node])
        children = range(first, first + len(outcome.children(node)))
        parents |= dict.fromkeys(children, node)
        unseen += children
    return parents
