"""Spell out the name of one of our own winners."""

from mctune.backup.registry import rules
from mctune.players.choosers import parameters_of, read_choosers, unheeded_keys
from mctune.specs.named import TUNED_PLAYERS
from mctune.specs.notation import Written, parse
from mctune.system.errors import InputError


def tuned_players() -> dict[str, str]:
    """A plug-in keeps a name that we took only in a later release."""
    taken = rules()
    return {name: text for name, text in TUNED_PLAYERS.items() if name not in taken}


def read_player(text: str) -> Written:
    """Take a player apart. Keys typed after a winner's name replace its own."""
    typed = parse(text)
    if typed.name not in TUNED_PLAYERS or typed.name not in tuned_players():
        return typed
    meant = parse(TUNED_PLAYERS[typed.name])
    if typed.arguments:
        raise InputError(f"{typed.name} has its numbers already; give your own to {meant.name}")
    # Another selection or final move does without what only the winner's own would take.
    own, chosen = read_choosers(meant.keys, ()), read_choosers(meant.keys | typed.keys, ())
    replaced = parameters_of([old for old, new in zip(own, chosen, strict=True) if old != new])
    dropped = {*(parameter.name for parameter in replaced), *unheeded_keys(chosen[0])}
    kept = {key: value for key, value in meant.keys.items() if key not in dropped}
    return meant._replace(keys=kept | typed.keys)
