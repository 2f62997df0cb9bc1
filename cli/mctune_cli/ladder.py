"""`mctune ladder`: two players at several budgets, on this machine, with no server."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from mctune_cli import match, options
from mctune_cli.output import JsonFlag, print_json, progress_bar, warn

if TYPE_CHECKING:
    from mctune.stats.ladder import Rung


def ladder(
    player: options.PlayerArgument,
    opponent: match.OpponentArgument = "standard",
    budgets: Annotated[str, typer.Option(help="The simulations a move on each rung.")] = "64,200,800",
    games: Annotated[int | None, typer.Option(help=f"For each rung. {match.GAMES_HELP}")] = None,
    size: options.Size = None,
    komi: options.Komi = 7.5,
    seed: options.Seed = 1,
    net: options.Net = None,
    opening_moves: match.OpeningMoves = None,
    openings: match.Openings = None,
    sprt: match.SprtOption = None,
    workers: match.Workers = None,
    device: options.Device = "cpu",
    sgf: match.SgfOption = None,
    json: JsonFlag = False,
    game: options.Game = None,
) -> None:
    """Play a match at each of several numbers of simulations, and show how the Elo changes."""
    from pydantic import ValidationError

    from mctune.matches.ladder import resolve_ladder
    from mctune.matches.local import match_spec
    from mctune.matches.sgf_folder import SgfFolder
    from mctune.specs.ladder import LadderSpec
    from mctune.stats.ladder import judge_rungs, ladder_verdict
    from mctune.system.complaints import input_error

    each, notes = match_spec(
        openings,
        player=player,
        opponent=opponent,
        games=match.games_for(games, sprt),
        sprt=sprt,
        seed=seed,
        **options.board(game, size, komi, net),
        opening_moves=opening_moves,
    )
    try:
        spec = LadderSpec.model_validate(
            each.model_dump(exclude={"sims"}) | {"kind": "ladder", "budgets": budgets}
        )
    except ValidationError as error:
        raise input_error(error) from None
    resolved = resolve_ladder(spec)
    for message in [*notes, *resolved.warnings()]:
        warn(message)
    matches, results = resolved.matches(), {}
    folders = {sims: SgfFolder(sgf / f"sims-{sims}", rung) for sims, rung in matches.items() if sgf}
    with progress_bar() as bar:
        for sims, rung in matches.items():
            title = f"{sims:,} simulations"
            results[sims] = match.play(
                rung, spec.games, resolved.sprt, workers, device, folders.get(sims), bar, title
            )
    rungs = judge_rungs([(sims, result, result.sprt) for sims, result in results.items()], spec.games)
    headline = ladder_verdict(*resolved.names, rungs)
    if json:
        documents = [
            rung.model_dump(mode="json") | results[rung.sims].document(matches[rung.sims]) for rung in rungs
        ]
        print_json({"rungs": documents, "headline": headline, "notes": resolved.notes})
    else:
        print("\n".join([*_table(rungs), "", headline, *resolved.notes]))


def _table(rungs: Sequence["Rung"]) -> list[str]:
    from mctune.stats.ladder import describe_elo

    def test(rung: "Rung") -> str:
        if rung.sprt:
            return rung.sprt.verdict or "undecided"
        return "< 0.001" if (rung.holm_p_value or 0) < 0.001 else f"{rung.holm_p_value:.3f}"

    header = "Simulations", "Games", "Win rate", "Elo (95% interval)", "SPRT" if rungs[0].sprt else "Holm's p"
    rows = [(*header, "Finding")] + [
        (
            f"{rung.sims:,}",
            f"{rung.games:,}",
            rung.describe_score(),
            describe_elo(rung),
            test(rung),
            str(rung.finding),
        )
        for rung in rungs
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.rjust, row, widths)) for row in rows]
