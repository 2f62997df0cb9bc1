"""From what users write to a resolved player: every default filled in, every hash pinned."""

from collections.abc import Sequence
from typing import Any

from mctune.backup.interface import Rule
from mctune.backup.registry import catalogue
from mctune.engines.fingerprint import fingerprint
from mctune.engines.registry import Engine, find_engine
from mctune.games.variant import Variant, board_name
from mctune.net.library import NetInfo, NetLibrary
from mctune.players.choosers import check_heeded, chooser_fields, parameters_of, read_choosers, spelled_params
from mctune.players.named import read_player
from mctune.selection.interface import Chooser
from mctune.specs.base import blaming
from mctune.specs.choices import Choice, Setting
from mctune.specs.fingerprint import write_fingerprint
from mctune.specs.games import Conditions
from mctune.specs.named import TUNED_PLAYERS
from mctune.specs.notation import Written, read_number, unknown, write_number, write_value
from mctune.specs.parameter import Parameter
from mctune.specs.player import EnginePlayer, Keys, Player, SearchPlayer
from mctune.specs.profile import MAX_KNOTS, MIN_KNOTS, PAPER_PROFILES, from_paper
from mctune.system.errors import InputError

#: A profile that rises by less than this over a whole search barely differs from `standard`.
_FLAT_RISE = 1.0
_BUDGETS = ("sims", "seconds", "evaluations")


def resolve_player(
    text: str | Player, conditions: Conditions, nets: NetLibrary | None = None, field: str = "player"
) -> Player:
    if isinstance(text, Player):
        return text
    nets = nets or NetLibrary()
    variant = conditions.variant
    shared_net = find_net(conditions.net, variant, nets)
    if conditions.seconds and conditions.evaluations:
        raise InputError("give either seconds or evaluations, not both", "evaluations")
    with blaming(field):
        written = read_player(text)
        maker = find_rule_or_engine(written.name)
        choosers = () if isinstance(maker, Engine) else read_choosers(written.keys, _names(maker.parameters))
        keys = _read_keys(written, maker, choosers, conditions)
        knots, params = _read_knots(written, maker, keys), _read_params(written, maker)
        fields: dict[str, Any] = dict(keys) | {"text": _spell_out(written, maker, choosers, keys, params)}
        fields |= {"knots": knots, "params": params, "start": maker.profile_start or 0.0}
        for chooser in choosers:
            check_heeded(chooser, keys)
            fields |= chooser_fields(chooser, written.keys)
        player: Player
        if isinstance(maker, Engine):
            if not variant.is_go:
                plays = "its own game" if maker.kind == "arena" else "only Go"
                raise InputError(f"{maker.label} plays {plays}, and the game is {variant.game}")
            pinned = write_fingerprint(fingerprint(maker))
            player = EnginePlayer(rule=maker.kind, engine=maker.name, rule_hash=pinned, **fields)
        else:
            if "net" in written.keys or keys.rollout < 1:
                net = find_net(written.keys["net"], variant, nets) if "net" in written.keys else shared_net
                fields |= _net_fields(net, variant)
            player = SearchPlayer(rule=maker.name, rule_hash=maker.hash, **fields)
        check_profile(player)
        return player


def check_profile(player: Player) -> None:
    if profile := player.profile():
        profile(player.most_visits if isinstance(player, SearchPlayer) else player.sims)


def find_rule_or_engine(name: str) -> Rule | Engine:
    """The rule or outside engine that a player's name stands for."""
    if name.partition(":")[0] in ("gtp", "arena"):
        engine = find_engine(name.partition(":")[2])
        if engine.label != name:
            raise InputError(f"{engine.name} is registered as {engine.label}, not as {name}")
        return engine
    rules, failures = catalogue()
    rule = PAPER_PROFILES[name][0] if name in PAPER_PROFILES else name
    if rule not in rules:
        message = unknown("rule", name, [*rules, *PAPER_PROFILES, *TUNED_PLAYERS, "gtp:NAME", "arena:NAME"])
        raise InputError(
            "".join([message, *(f" (A plug-in did not load: {failure})" for failure in failures)])
        )
    return rules[rule]


def keys_of(maker: Rule | Engine) -> list[str]:
    """The search's keys that mean something to this rule or engine."""
    profile = ["horizon", "spacing", "scale"] if maker.has_profile else []
    if isinstance(maker, Engine):
        own_options = {option.name for option in maker.parameters}
        return [key for key in ["sims", *profile] if profile and key not in own_options]
    optional = {
        "bias": maker.from_children,
        "own": maker.own_optional,
        "spacing": maker.has_profile,
        "scale": maker.has_weights,
        **{parameter.name: False for parameter in maker.parameters},
    }
    return [key for key in (*Keys.model_fields, "net") if optional.get(key, True)]


def _names(parameters: Sequence[Parameter | Choice]) -> list[str]:
    return [parameter.name for parameter in parameters]


def _read_keys(
    written: Written, maker: Rule | Engine, choosers: Sequence[Chooser], conditions: Conditions
) -> Keys:
    allowed = keys_of(maker)
    params = _names([*maker.parameters, *parameters_of(choosers)])
    given: dict[str, Any] = {}
    for key, value in written.keys.items():
        if key in params or (key == "net" and key in allowed):
            continue
        field = Keys.model_fields.get(key)
        if field is None or (key not in allowed and isinstance(maker, Engine)):
            raise InputError(unknown("key", key, [*params, *allowed]))
        given[key] = read_number(value, key) if field.annotation in (int, float) or key in _BUDGETS else value
    budgets = [key for key in _BUDGETS if key in given]
    if len(budgets) > 1:
        raise InputError(f"give either {budgets[0]} or {budgets[1]}, not both")
    shared = (
        {}
        if budgets or isinstance(maker, Engine)
        else {"seconds": conditions.seconds, "evaluations": conditions.evaluations}
    )
    given.setdefault("sims", conditions.sims)
    keys = Keys(**{"horizon": given["sims"]} | shared | given)
    for key in given.keys() - {"sims", *allowed}:
        if getattr(keys, key) != Keys.model_fields[key].default:
            raise InputError(f"{maker.name} does not take {key}: {_NOT_TAKEN[key]}")
    return keys


_NOT_TAKEN = {
    "bias": "it does not recompute values from a node's children",
    "own": "it has no form without the node's own evaluation",
    "spacing": "it has no knots",
    "scale": "it has no weights",
}


def _read_knots(written: Written, maker: Rule | Engine, keys: Keys) -> tuple[float, ...]:
    if written.name in PAPER_PROFILES:
        if written.arguments:
            raise InputError(f"{written.name} has its knots already; give your own to {maker.name}")
        return from_paper(PAPER_PROFILES[written.name][1], keys.horizon)
    if maker.has_profile and not written.arguments:
        example = Written(written.name, (0, -2, -2), {})
        raise InputError(f"{written.name} needs {MIN_KNOTS} to {MAX_KNOTS} knots, as in {example}")
    return written.arguments if maker.has_profile else ()


def _positional(maker: Rule | Engine) -> Sequence[Parameter]:
    """Where the arguments are knots, or the maker an engine, parameters are given by name."""
    return () if maker.has_profile or isinstance(maker, Engine) else maker.parameters


def _read_params(written: Written, maker: Rule | Engine) -> Setting:
    names = _names(_positional(maker))
    if not maker.has_profile and len(written.arguments) > len(names):
        takes = f"only {' and '.join(names)}" if names else "no arguments"
        raise InputError(f"{written.name} takes {takes}, but has {len(written.arguments)}")
    by_place, params = dict(zip(names, written.arguments, strict=False)), Setting()
    for parameter in maker.parameters:
        name = parameter.name
        if name in written.keys and name in by_place:
            raise InputError(f"{name} is given twice")
        if isinstance(parameter, Choice):
            params[name] = parameter.range.find(name, written.keys.get(name, parameter.default))
            continue
        number = read_number(written.keys[name], name) if name in written.keys else by_place.get(name)
        params[name] = parameter.check(parameter.default if number is None else number)
    return params


def _spell_out(
    written: Written, maker: Rule | Engine, choosers: Sequence[Chooser], keys: Keys, params: Setting
) -> str:
    """The player's one spelling. It names its horizon, so that it means the same at any budget."""
    arguments = tuple(map(float, params.values())) if _positional(maker) else written.arguments
    shown = {} if _positional(maker) else {name: write_value(value) for name, value in params.items()}
    for key, value in keys:
        if key == "horizon":
            wanted = maker.has_weights
        else:
            wanted = key in written.keys if key == "sims" else value != Keys.model_fields[key].default
        if wanted and key not in params:
            shown[key] = write_number(value) if isinstance(value, float) else str(value).lower()
    for chooser in choosers:
        shown |= spelled_params(chooser, written.keys)
    if "net" in written.keys and "net" not in params:
        shown["net"] = written.keys["net"]
    return str(Written(written.name, arguments, shown))


def find_net(name: str | None, variant: Variant, nets: NetLibrary) -> NetInfo | None:
    net = nets.default(variant.size, variant.game) if name is None else nets.find(name)
    if net and not net.fits(variant.game, variant.size):
        board = board_name(variant.game, variant.size) + " Go" * (variant.is_go and net.game != variant.game)
        raise InputError(f"{net.name} plays on {net.board}, but the board is {board}", "net")
    if net and net.kind != "python" and net.marks != variant.rules.marks:
        raise InputError(
            f"{net.name} sees {net.marks} marks, but {net.game} now has {variant.rules.marks}", "net"
        )
    return net


def _net_fields(net: NetInfo | None, variant: Variant) -> dict[str, str]:
    if net is None:
        board = board_name(variant.game, variant.size)
        raise InputError(f"there is no default net for {board}: name one, or add rollout=1 to use playouts")
    return {"net": net.hash, "net_name": net.name}


def flat_profile_warning(player: Player) -> str | None:
    profile = player.profile()
    if profile is None or (rise := profile(player.sims) - profile.start) >= _FLAT_RISE:
        return None
    if player.scale:
        advice = "Raise its knots."
    elif player.horizon > player.sims:
        advice = f"To squeeze all of its {player.horizon:,} visits into them, give scale=true."
    else:
        advice = "For knots meant for 5,000 simulations, give horizon=5000,scale=true."
    return (
        f"{player.text} is nearly flat: w rises by only {rise:.2g} over {player.sims:,} simulations. {advice}"
    )
