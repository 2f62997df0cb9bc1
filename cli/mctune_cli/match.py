"""`mctune match`: two players, on this machine, with no server."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

from mctune_cli import options
from mctune_cli.output import JsonFlag, print_json, progress_bar, warn
from mctune_cli.running import worker_count

if TYPE_CHECKING:
    from rich.progress import Progress

    from mctune.matches.local import MatchResult
    from mctune.matches.sgf_folder import SgfFolder
    from mctune.specs.games import Match, PairResult
    from mctune.stats.sprt import Sprt

_GAMES, _GAMES_WITH_SPRT = 200, 20_000
#: A process takes about as long to start as these many simulations take.
_SIMULATIONS_A_WORKER = 300_000

GAMES_HELP = f"{_GAMES}, or with --sprt at most {_GAMES_WITH_SPRT:,}."
OpponentArgument = Annotated[str, typer.Argument(help="The player to beat.")]
OpeningMoves = Annotated[int | None, typer.Option(help="The length of each opening.")]
Openings = Annotated[
    Path | None, typer.Option(help="Records of openings: SGF for Go, or else lines of moves.")
]
SprtOption = Annotated[
    str | None,
    typer.Option(metavar="[ELO0,ELO1]", help="Stop at a sequential test's verdict. Alone, it means 0,20."),
]
Workers = Annotated[int | None, typer.Option(help="Processes. By default, up to one a core.")]
SgfOption = Annotated[Path | None, typer.Option(help="A folder that gets every game.")]


class MatchCommand(TyperCommand):
    """Lets `--sprt` stand alone, or before its numbers. Typer has no option whose value may be left out."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if "--sprt" in args:
            start = end = args.index("--sprt")
            while end + 1 < len(args) and re.match(r"[-−+\[]?[\d.]", args[end + 1]):
                end += 1
            args[start : end + 1] = ["--sprt=" + (" ".join(args[start + 1 : end + 1]) or "0,20")]
        return super().parse_args(ctx, args)


def match(
    player: options.PlayerArgument,
    opponent: Annotated[
        str | None, typer.Argument(help="The player to beat.", show_default="standard, or the player's arena")
    ] = None,
    games: Annotated[int | None, typer.Option(help=f"Rounded up to pairs. {GAMES_HELP}")] = None,
    sims: options.Sims = 64,
    size: options.Size = None,
    komi: options.Komi = 7.5,
    seed: options.Seed = 1,
    net: options.Net = None,
    opening_moves: OpeningMoves = None,
    openings: Openings = None,
    sprt: SprtOption = None,
    workers: Workers = None,
    device: options.Device = "cpu",
    sgf: SgfOption = None,
    json: JsonFlag = False,
    seconds: options.Seconds = None,
    evaluations: options.Evaluations = None,
    game: options.Game = None,
) -> None:
    """Play two players against each other, in pairs of games with the colours swapped."""
    from mctune.matches.local import match_spec
    from mctune.matches.resolve import resolve_match, warnings_for
    from mctune.matches.sgf_folder import SgfFolder

    spec, notes = match_spec(
        openings,
        player=player,
        opponent=opponent,
        games=games_for(games, sprt),
        sprt=sprt,
        sims=sims,
        seconds=seconds,
        evaluations=evaluations,
        seed=seed,
        **options.board(game, size, komi, net),
        opening_moves=opening_moves,
    )
    resolved = resolve_match(spec.player, spec.opponent, spec)
    for message in [*notes, *warnings_for(resolved, games=spec.games)]:
        warn(message)
    folder = SgfFolder(sgf, resolved) if sgf else None
    with progress_bar() as bar:
        result = play(resolved, spec.games, spec.sprt, workers, device, folder, bar, "Games")
    if json:
        print_json(result.document(resolved))
    else:
        print("\n".join(_report(resolved, result)))


def games_for(games: int | None, sprt: str | None) -> int:
    return games if games is not None else _GAMES if sprt is None else _GAMES_WITH_SPRT


def play(
    match: "Match",
    games: int,
    sprt: "Sprt | None",
    workers: int | None,
    device: str,
    folder: "SgfFolder | None",
    bar: "Progress",
    title: str,
) -> "MatchResult":
    """Play with a line of its own in the progress bar, and save the games if there is a folder."""
    from mctune.matches.local import play_match
    from mctune.stats.pairs import summarize, tally

    pairs, counts = -(-games // 2), tally([])
    task = bar.add_task(title, total=2 * pairs, note="")

    def on_pair(pair: "PairResult") -> None:
        nonlocal counts
        if pair.void:
            return warn(f"pair {pair.number} is void: {pair.void}")
        counts = tally([pair.half_points], counts)
        bar.update(task, advance=2, note=summarize(counts).describe_score())
        if folder:
            folder.save(pair)

    workers = _usual_workers(match, pairs, device) if workers is None else workers
    result = play_match(match, games, sprt=sprt, workers=workers, device=device, on_pair=on_pair)
    bar.update(task, note=result.describe_score())  # without any repeated openings
    return result


def _usual_workers(match: "Match", pairs: int, device: str) -> int:
    """As many processes as repay their start-up time. Only one if an outside engine may use the cores."""
    from mctune.specs.player import usual_sims

    simulations = pairs * match.size**2 * (usual_sims(match.player) + usual_sims(match.opponent))
    worthwhile = 1 if match.engines else simulations // _SIMULATIONS_A_WORKER
    return min(worthwhile, worker_count(None, device)) if worthwhile > 1 else 1


def _report(match: "Match", result: "MatchResult") -> list[str]:
    tally, pairs = result.tally, result.games // 2
    interval = f"95% interval {result.elo_low:+.0f} to {result.elo_high:+.0f}"
    lines = [
        f"{match.player.text} against {match.opponent.text}: {result.describe()}",
        f"Elo {result.elo:+.0f} ({interval}), likelihood of superiority {result.los:.1%}",
    ]
    if test := result.sprt:
        verdicts = {"H1": "H1 accepted", "H0": "H0 accepted", None: "no verdict"}
        early = ". It stopped early, so the estimate above is biased" if test.verdict else ""
        bounds = f"LLR {test.llr:.2f} between {test.lower:.2f} and {test.upper:.2f}"
        lines.append(
            f"SPRT, {test.elo0:g} against {test.elo1:g} Elo: {verdicts[test.verdict]}, {bounds}{early}"
        )
    black = (tally.points_as_black + pairs - tally.points_as_white) / result.games
    lines += [
        f"{result.wins:,} wins, {result.losses:,} losses, {result.draws:,} draws; "
        f"pairs scoring 0, ¼, ½, ¾, 1: {', '.join(map(str, result.pairs))}",
    ]
    if not match.is_arena:
        lines.append(
            f"Black scored {black:.1%}; one colour won both games in {tally.split_pairs:,} of {pairs:,} pairs"
        )
    events = "adjudicated", "capped", "resigned", "forfeited", "void", "repeated_openings"
    if counted := [
        f"{count:,} {name.replace('_', ' ')}" for name in events if (count := getattr(tally, name))
    ]:
        lines.append(", ".join(counted))
    if tally.audited:
        lines.append(
            f"Adjudication would have misjudged {tally.misjudged} of {tally.audited} games played out"
        )
    if match.is_arena:
        return [*lines, f"{result.seconds:.1f} s of play"]
    if tally.unreplayable:
        lines.append("These games cannot be replayed from their seed")
    simulations, evaluations = result.simulations / result.seconds, result.evaluations / result.seconds
    speed = f"{simulations:,.0f} simulations and {evaluations:,.0f} evaluations a second"
    return [*lines, f"{result.seconds:.1f} s of play: {speed}"]
