"""A screen on this machine, with no server."""

from collections.abc import Callable, Iterable
from functools import cache, partial
from pathlib import Path

from mctune.matches.local import check_workers, play_match
from mctune.matches.pairs import backend_of
from mctune.net.library import NetLibrary
from mctune.screening.choices import choose_moves, totals_of
from mctune.screening.ranking import Ranking, ScreenReport
from mctune.screening.store import Stored, store_in
from mctune.search.context import SearchContext
from mctune.specs.screen import LeadTotals, ScreenJob
from mctune.stats.pairs import Summary
from mctune.system.processes import map_in_children
from mctune.system.settings import load_settings


def run_screen(
    ranking: Ranking,
    *,
    workers: int = 1,
    device: str = "cpu",
    nets: NetLibrary | None = None,
    store: Path | None = None,
    on_positions: Callable[[int], None] = lambda _: None,
    on_games: Callable[[int], None] = lambda _: None,
) -> ScreenReport:
    """The callbacks are told how many more positions, or games of the calibration, are done."""
    check_workers(workers)
    nets, store = nets or NetLibrary(), store or store_in(load_settings().data)
    context, match, pairs = _context(nets.folder, device), ranking.calibration, ranking.calibration_pairs
    context.warm_up([ranking.screen.judge, *ranking.group.members], match.variant)

    jobs, do = ranking.jobs(), partial(_do_job, nets.folder, device, store)
    processes = min(workers, len(jobs))
    results: Iterable[LeadTotals] = map_in_children(do, jobs, processes) if processes > 1 else map(do, jobs)
    batches = []
    for totals in results:
        batches.append(totals)
        on_positions(sum(totals.sizes))
    if not ranking.calibrates:
        return ranking.report(batches, None)

    stored = Stored(store, Summary, match, pairs, backend_of(match, context))
    if calibration := stored.read():
        on_games(calibration.games)
    else:
        played = play_match(
            match, 2 * pairs, workers=workers, device=device, nets=nets, on_pair=lambda _: on_games(2)
        )
        calibration = stored.write(
            Summary.model_validate(played.model_dump(include=set(Summary.model_fields)))
        )
    return ranking.report(batches, calibration)


@cache
def _context(nets: Path, device: str) -> SearchContext:
    """One for each process, since it holds the nets and the evaluation cache."""
    return SearchContext(NetLibrary(nets), device)


def _do_job(nets: Path, device: str, store: Path, job: ScreenJob) -> LeadTotals:
    """Its totals are stored too, so that an interrupted command goes on where it stopped."""
    context = _context(nets, device)
    stored = Stored(store, LeadTotals, job, backend_of(job.screen.source, context))
    return stored.read() or stored.write(totals_of(choose_moves(job, context, store)))
