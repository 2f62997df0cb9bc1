"""Which results the page's figures show. They are the product's own figures."""

import hashlib
from collections.abc import Iterator
from pathlib import Path

from benchmarks.paper.ledger import Result
from mctune.players.resolve import resolve_player
from mctune.specs.games import Conditions
from mctune_cli.images import write_images
from mctune_server.figures.figure import Figure
from mctune_server.figures.forest import WIN_RATE, forest, win_rate_row
from mctune_server.figures.profiles import named_weights
from mctune_server.views.curves import curve_of, paper_curves


def page_figures(results: list[Result]) -> dict[str, Figure]:
    return dict([*_scores(results), *_profiles(results)])


def draw_figures(folder: Path, results: list[Result]) -> None:
    """Plotly puts random ids in each SVG, so a file is drawn again only if its figure has changed."""
    files = {folder / f"{name}.svg": figure for name, figure in page_figures(results).items()}
    stale = {
        file: figure
        for file, figure in files.items()
        if not (file.exists() and file.read_bytes().endswith(_stamp(figure)))
    }
    if stale:
        write_images({file: figure.model_dump() for file, figure in stale.items()})
    for file, figure in stale.items():
        file.write_bytes(file.read_bytes() + _stamp(figure))


def _stamp(figure: Figure) -> bytes:
    return f"\n<!-- {hashlib.sha256(figure.model_dump_json().encode()).hexdigest()} -->\n".encode()


def _scores(results: list[Result]) -> Iterator[tuple[str, Figure]]:
    """Every match that the paper played too."""
    shown = [each for each in results if each.fixture.paper_win_rate and each.row]
    shown.sort(key=lambda each: (each.fixture.match.size, each.fixture.match.player.sims))
    if rows := [win_rate_row(_label(each), each.summary, each.fixture.paper_win_rate) for each in shown]:
        yield "scores", forest("Beside the paper", "", rows, WIN_RATE, wide=True)


def _profiles(results: list[Result]) -> Iterator[tuple[str, Figure]]:
    """For each rule, the w(n) of its studies at the largest budget, beside the paper's at that budget."""
    studies = [each for each in results if each.fixture.is_study and each.fixture.match.player.knots]
    winners = {
        fixture.player_name: resolve_player(row["player"], Conditions(sims=fixture.match.player.sims))
        for fixture, row in studies
        if row
    }
    for rule in sorted({player.rule for player in winners.values()}):
        sims = max(player.sims for player in winners.values() if player.rule == rule)
        own = {name: player for name, player in winners.items() if (player.rule, player.sims) == (rule, sims)}
        ours = [curve_of(player, name) for name, player in own.items()]
        papers = paper_curves(next(iter(own.values())))
        named = [curve.model_copy(update={"name": f"{curve.name} (the paper)"}) for curve in papers]
        yield f"profiles-{rule}", named_weights(rule.title(), "", [*ours, *named])


def _label(result: Result) -> str:
    fixture = result.fixture
    player, opponent = (
        name.partition(",horizon")[0] for name in (fixture.player_name, fixture.opponent_name)
    )
    return f"{player} – {opponent} ({fixture.match.size}×{fixture.match.size}, {fixture.match.player.sims:,})"
