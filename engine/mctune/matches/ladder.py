"""From a ladder's specification to its matches, with what each budget means to the two players."""

from pydantic import BaseModel

from mctune.matches.resolve import resolve_match, warnings_for
from mctune.net.library import NetLibrary
from mctune.players.named import read_player
from mctune.players.resolve import find_rule_or_engine, resolve_player
from mctune.specs.games import Conditions, Match
from mctune.specs.ladder import LadderSpec
from mctune.specs.player import Player, own_budget
from mctune.specs.profile import PAPER_PROFILES
from mctune.stats.ladder import sprt_for_each
from mctune.stats.sprt import Sprt
from mctune.system.errors import InputError


class Ladder(BaseModel):
    #: The players as they were typed. Their full text may differ from rung to rung.
    names: tuple[str, str]
    #: Both players on each rung, by its simulations, from the smallest up.
    sides: list[tuple[int, Player, Player]]
    #: The top rung's match. The others differ from it only in their players.
    conditions: Match
    #: For each rung, like the test.
    pairs: int
    sprt: Sprt | None
    #: How each player changes from rung to rung, where that is not just by its simulations.
    notes: list[str]

    def matches(self) -> dict[int, Match]:
        """By their simulations. They share a seed, so each is the plain match at that budget."""
        return {
            sims: self.conditions.model_copy(update={"player": player, "opponent": opponent})
            for sims, player, opponent in self.sides
        }

    def warnings(self, nets: NetLibrary | None = None) -> list[str]:
        """Those of the top rung: that a profile is nearly flat on a low one is no mistake."""
        return warnings_for(self.conditions, nets, 2 * self.pairs)


def resolve_ladder(spec: LadderSpec, nets: NetLibrary | None = None) -> Ladder:
    nets = nets or NetLibrary()

    def both(conditions: Conditions) -> tuple[Player, Player]:
        return (
            resolve_player(spec.player, conditions, nets),
            resolve_player(spec.opponent, conditions, nets, "opponent"),
        )

    sides = [(sims, *both(spec.model_copy(update={"sims": sims}))) for sims in spec.budgets]
    _, player, opponent = sides[-1]
    seats = {"The player": (spec.player, player), "The opponent": (spec.opponent, opponent)}
    if all(_fixed_effort(*seat) for seat in seats.values()):
        raise InputError(
            "neither player follows them, so every rung would be the same match. A player with its own "
            "sims=, or an outside engine, keeps its effort",
            "budgets",
        )
    notes = {who: _fixed_effort(*seat) or _weights(*seat) for who, seat in seats.items()}
    pairs = (spec.games + 1) // 2
    conditions = resolve_match(player, opponent, spec, nets)
    return Ladder(
        names=(spec.player.strip(), spec.opponent.strip()),
        sides=sides,
        conditions=conditions.model_copy(update={"openings": conditions.openings[:pairs]}),
        pairs=pairs,
        sprt=spec.sprt and sprt_for_each(spec.sprt, len(sides)),
        notes=[f"{who} {note}." for who, note in notes.items() if note],
    )


def _fixed_effort(text: str, player: Player) -> str | None:
    if player.engine:
        return "is an outside engine, and searches as it is registered on every rung"
    if budget := own_budget(player):
        return f"has its own {budget}, and keeps that on every rung"
    if "sims" in read_player(text).keys:
        return f"has its own sims={player.sims}, and keeps that on every rung"
    return None


def _weights(text: str, highest: Player) -> str | None:
    """`highest` is the player on the top rung."""
    written = read_player(text)
    if not find_rule_or_engine(written.name).has_weights:
        return None
    if "horizon" in written.keys:
        horizon = f"their horizon of {highest.horizon:,} visits"
        if highest.scale:
            return f"has its weights stretched from {horizon} to each rung's simulations"
        beyond = f". Larger rungs go past {horizon}, and scale=true would stretch them instead"
        return "has the same weights on every rung" + beyond * (highest.sims > highest.horizon)
    if highest.knots and written.name not in PAPER_PROFILES:
        return (
            "names no horizon, so its knots spread over each rung's simulations, and w(n) ends higher on "
            "each. Add horizon= to keep one w(n), and scale=true to stretch that"
        )
    return "has its weights stretched to each rung's simulations"
