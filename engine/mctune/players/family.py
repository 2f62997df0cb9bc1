"""A family: a player with some of its settings left open, for a tuner to fill in."""

import math
from collections.abc import Container, Mapping
from typing import Any, Literal, Self, get_args, get_origin

from mctune.backup.interface import Rule
from mctune.net.library import NetLibrary
from mctune.players.choosers import parameters_of, unheeded_keys
from mctune.players.named import read_player
from mctune.players.resolve import check_profile, find_rule_or_engine, keys_of, resolve_player
from mctune.players.variants import with_choosers
from mctune.selection.registry import FINALS, SELECTIONS, choosers_of
from mctune.specs.base import Spec, blaming
from mctune.specs.choices import Choices, Domain, Setting
from mctune.specs.games import Conditions
from mctune.specs.notation import Value, Written, parse, unknown, write_value
from mctune.specs.parameter import Parameter
from mctune.specs.player import Keys, Player, Range, SearchPlayer
from mctune.specs.profile import DEFAULT_KNOTS, PAPER_BOUNDS, PAPER_PROFILES, from_paper
from mctune.system.errors import InputError

_KEY_RANGES = {
    "c": Range(low=0.1, high=2, log=True),
    "fpu": Range(low=0, high=0.5),
    "bias": Range(low=0, high=0.8),
    "rollout": Range(low=0, high=0.9),
}
_LATER_KEY_RANGES = {
    "c_base": Range(low=20, high=20_000, log=True),
    "c_variance": Range(low=0, high=1),
    "temperature": Range(low=0.5, high=2, log=True),
}
_CHOOSERS = {"select": SELECTIONS, "final": FINALS}


class Family(Spec):
    """It pins its net and rule, so it can be stored and will give the same players later."""

    #: Holds the value of every number that is not tuned.
    base: Player
    #: What is tuned unless the user says more: the knots `p0`, `p1`, …, or the arguments.
    open: dict[str, Domain]
    #: Everything that can be tuned, with its default range.
    ranges: dict[str, Domain]
    #: Known points to start from: the user's own arguments, and the paper's profiles.
    starts: tuple[Setting, ...]
    #: The least and most that each of the rule's or engine's own numbers may be.
    limits: dict[str, tuple[float, float]]

    def values(self) -> Setting:
        """The base player's value of everything that can be tuned."""
        known = {**_by_knot(self.base.knots), **self.base.params}
        if isinstance(self.base, SearchPlayer):
            known |= self.base.select_params | self.base.final_params
        return {name: known[name] if name in known else getattr(self.base, name) for name in self.tunable}

    @property
    def tunable(self) -> list[str]:
        """The names in `ranges`, and an engine's options that declare no range."""
        return list(dict.fromkeys([*self.ranges, *self.limits]))

    def trimmed(self, tuned: Container[str]) -> Self:
        """Without the later keys that are not tuned. A stored study then equals its file's for good."""
        unused = [
            name for name in _later_keys(self.base) if name not in tuned and name not in self.base.params
        ]
        ranges = {name: span for name, span in self.ranges.items() if name not in unused}
        return self.model_copy(update={"ranges": ranges})

    def player(self, given: Mapping[str, Value]) -> Player:
        with blaming("params"):
            params = {name: self.checked(name, value) for name, value in given.items()}
        base, written = self.base, parse(self.base.text)
        knots = tuple(float(params.get(name, knot)) for name, knot in _by_knot(base.knots).items())
        own = {name: params.get(name, number) for name, number in base.params.items()}
        others = {name: value for name, value in params.items() if name not in own}
        keys = {name: others[name] for name in others if name in Keys.model_fields and name not in _CHOOSERS}
        arguments = knots or (tuple(map(float, own.values())) if written.arguments else ())
        by_name = keys | {name: number for name, number in own.items() if name in written.keys}
        spelled = written.keys | {name: write_value(value) for name, value in by_name.items()}
        if keys.get("rollout") == 1 and isinstance(base, SearchPlayer) and base.net_name:
            spelled.setdefault("net", base.net_name)  # or the text would stand for playouts with no net
        name = base.rule if written.name in PAPER_PROFILES else written.name
        changes: dict[str, Any] = {
            "text": str(Written(name, arguments, spelled)),
            "knots": knots,
            "params": own,
        }
        with blaming("params"):
            player = type(base)(**dict(base) | keys | changes)
            check_profile(player)
            return with_choosers(player, others) if isinstance(player, SearchPlayer) else player

    def checked(self, name: str, value: Value) -> Value:
        """The value, if the parameter may have it. A choice comes back as it was declared."""
        if name not in self.tunable:
            raise InputError(unknown("parameter", name, self.tunable))
        usual = self.ranges.get(name)
        if isinstance(usual, Choices):
            return usual.find(name, value)
        if isinstance(value, bool | str):
            raise InputError(f"{name} must be a number, not {write_value(value)!r}")
        least, most = self.limits.get(name, (-math.inf, math.inf))
        if not (math.isfinite(value) and least <= value <= most):
            raise InputError(f"{name} must lie between {least:g} and {most:g}, not {value:g}")
        if usual and usual.integer and value % 1:
            raise InputError(f"{name} must be a whole number, not {value:g}")
        return value


def resolve_family(
    text: str,
    conditions: Conditions,
    knots: int | None = None,
    nets: NetLibrary | None = None,
    field: str = "family",
) -> Family:
    """`knots` is how many a profile has, when the text gives none."""
    with blaming(field):
        written = read_player(text)
        maker = find_rule_or_engine(written.name)
    typed = bool(written.arguments) or written.name in PAPER_PROFILES
    if maker.has_profile and not typed:
        written = written._replace(arguments=(PAPER_BOUNDS[0],) * (knots or DEFAULT_KNOTS))
    base = resolve_player(str(written), conditions, nets, field)
    if knots and len(base.knots) != knots:
        raise InputError(f"{written.name} has {len(base.knots) or 'no'} knots here, not {knots}", "knots")

    low, high = from_paper(PAPER_BOUNDS, base.horizon)
    ranges: dict[str, Domain] = dict.fromkeys(_by_knot(base.knots), Range(low=low, high=high))
    choosers = choosers_of(base) if isinstance(base, SearchPlayer) else ()
    parameters = *maker.parameters, *parameters_of(choosers)
    ranges |= {each.name: each.range for each in parameters if each.is_bounded}
    left_open = {name: span for name, span in ranges.items() if name not in written.keys}
    if isinstance(maker, Rule):
        usable = set(keys_of(maker)) - (set() if base.net else {"rollout"})
        usable -= {key for chooser in choosers for key in unheeded_keys(chooser)}
        ranges |= {name: span for name, span in (_KEY_RANGES | _later_keys(base)).items() if name in usable}

    starts: list[Setting] = [{**_by_knot(base.knots), **base.params}] if typed else []
    for rule, paper_knots in PAPER_PROFILES.values():
        if rule == base.rule and len(paper_knots) == len(base.knots) and base.spacing == "linear":
            starts.append(_by_knot(from_paper(paper_knots, base.horizon)))
    distinct = tuple(start for index, start in enumerate(starts) if start not in starts[:index])
    limits = {each.name: each.bounds for each in parameters if isinstance(each, Parameter)}
    return Family(base=base, open=left_open, ranges=ranges, starts=distinct, limits=limits)


def _later_keys(base: Player) -> dict[str, Domain]:
    """The keys that the first release could not tune. A plug-in is a choice only if `base` has pinned it."""
    domains: dict[str, Domain] = dict(_LATER_KEY_RANGES)
    for name, field in Keys.model_fields.items():
        if name in _CHOOSERS:
            names = [*(each.name for each in _CHOOSERS[name]), getattr(base, name, field.default)]
            domains[name] = Choices(choices=tuple(dict.fromkeys(names)))
        elif field.annotation is bool or get_origin(field.annotation) is Literal:
            domains[name] = Choices(choices=get_args(field.annotation) or (False, True))
    return domains


def _by_knot(knots: tuple[float, ...]) -> Setting:
    return {f"p{index}": knot for index, knot in enumerate(knots)}
