"""`mctune screen`: predict many players' Elo, on this machine, with no server."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mctune_cli import options
from mctune_cli.output import JsonFlag, print_json, progress_bar, warn
from mctune_cli.running import worker_count

if TYPE_CHECKING:
    from mctune.screening.ranking import ScreenReport


def screen(
    players: Annotated[list[str], typer.Argument(help="The players to rank.", show_default=False)],
    against: Annotated[str, typer.Option(help="The player that they are measured against.")] = "standard",
    positions: Annotated[
        int | None, typer.Option(help="How many positions to use.", show_default="3,000, or all of your own")
    ] = None,
    own_positions: Annotated[
        Path | None,
        typer.Option(help="Records to take the positions from: SGF for Go, or else lines of moves."),
    ] = None,
    judge: Annotated[str | None, typer.Option(help="The player that values the moves.")] = None,
    sims: options.Sims = 64,
    size: options.Size = None,
    komi: options.Komi = 7.5,
    seed: Annotated[int, typer.Option(help="Decides the positions.")] = 1,
    net: options.Net = None,
    workers: Annotated[int | None, typer.Option(help="Processes.", show_default="one a core")] = None,
    device: options.Device = "cpu",
    json: JsonFlag = False,
    game: options.Game = None,
    calibrate: Annotated[
        bool, typer.Option(help="Play a short match to learn how much Elo a lead is worth.")
    ] = True,
) -> None:
    """Predict many players' Elo from the moves that they choose on shared positions."""
    from mctune.net.library import NetLibrary
    from mctune.screening.local import run_screen
    from mctune.screening.positions import read_positions
    from mctune.screening.ranking import resolve_ranking
    from mctune.specs.screen import ScreenSpec

    spec = options.checked(
        ScreenSpec,
        kind="screen",
        players=players,
        opponent=against,
        positions=positions,
        judge=judge,
        calibrate=calibrate,
        sims=sims,
        seed=seed,
        **options.board(game, size, komi, net),
    )
    own, notes = read_positions(own_positions, spec.variant) if own_positions else ([], [])
    nets = NetLibrary()
    ranking = resolve_ranking(spec.model_copy(update={"own_positions": tuple(own)}), nets)
    for message in [*notes, *ranking.warnings(nets)]:
        warn(message)
    with progress_bar() as bar:
        choosing = bar.add_task("Positions", total=ranking.positions, note="")
        playing = bar.add_task(
            "Calibration games", total=2 * ranking.calibration_pairs, visible=calibrate, note=""
        )
        report = run_screen(
            ranking,
            workers=worker_count(None, device) if workers is None else workers,
            device=device,
            nets=nets,
            on_positions=partial(bar.advance, choosing),
            on_games=partial(bar.advance, playing),
        )
    for message in report.cautions:
        warn(message)
    print_json(report.model_dump(mode="json")) if json else print("\n".join(_lines(report)))


def _lines(report: "ScreenReport") -> list[str]:
    ranked = sorted(report.players, key=lambda each: -each.elo)
    return [
        f"Predicted Elo against {report.opponent}, from {report.positions:,} positions, with 95% intervals:",
        *(
            f"{each.elo:+z6.0f}  ({each.elo_low:+z4.0f} to {each.elo_high:+z4.0f})  {each.player}"
            for each in ranked
        ),
        f"Judged by {report.judge}. These are predictions: confirm one with `mctune match`.",
    ]
