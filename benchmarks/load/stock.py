"""Fills a data folder with a long match and a large study, from copies of a few real games."""

import random
from pathlib import Path

from sqlalchemy import func, insert, select

from mctune.matches.pairs import play_pairs
from mctune.matches.resolve import resolve_match
from mctune.search.context import SearchContext
from mctune.specs.experiments import MatchSpec
from mctune.specs.games import Conditions
from mctune.specs.study import OwnTrial, StudySpec
from mctune.stats.pairs import tally
from mctune.system.settings import OperatorSettings
from mctune_server.actions import lifecycle
from mctune_server.experiments.registry import KINDS
from mctune_server.experiments.study.run import Run
from mctune_server.service import Service
from mctune_server.store.matches import pair_columns
from mctune_server.store.tables import MatchRow, PairRow

TRIAL_PAIRS = 50
#: The study must not reach its confirmation, whose openings are longer than those of the copied pairs.
_TRIALS_LEFT = 2000
_CHUNK = 5000


def real_pairs(count=40):
    """The server's referee accepts them for any 9×9 match with the default komi and openings."""
    match = resolve_match("softmax-2", "standard", Conditions(sims=16))
    return list(play_pairs(match, range(count), SearchContext()))


def stock(data: Path, database_url, pairs, games, trials):
    """Return the ids of the match and the study. Both still have work to give."""
    with Service(OperatorSettings(data=data, database_url=database_url)) as service:
        match, _ = lifecycle.create(service, MatchSpec(kind="match", player="softmax-2", games=10_000_000))
        lengths = {"trials": trials + _TRIALS_LEFT, "games_per_trial": 2 * TRIAL_PAIRS}
        spec = StudySpec(kind="study", family="softmax", **lengths)
        study, _ = lifecycle.create(service, spec)
        with service.edit(study) as transaction:
            _add_trials(transaction, trials)
            for row in transaction.matches():
                _fill(transaction, row, TRIAL_PAIRS, pairs)
        with service.edit(match) as transaction:
            stored = transaction.db.scalar(select(func.count(PairRow.id)))
            _fill(transaction, transaction.matches()[0], max(games // 2 - stored, 1), pairs)
    return match, study


def _add_trials(transaction, trials):
    design, chance = KINDS["study"].resolved_of(transaction.experiment), random.Random(1)
    space, run = design.tuning.search.space, Run(design, transaction)
    for _ in range(trials):
        run.queue(
            OwnTrial(params={name: round(chance.uniform(at.low, at.high), 3) for name, at in space.items()})
        )
    run.save()


def _fill(transaction, match: MatchRow, length, pairs):
    """Straight into the tables: through the referee, a million games would take a quarter of an hour."""
    chance = random.Random(match.id)
    for start in range(0, length, _CHUNK):
        numbers = range(start, min(start + _CHUNK, length))
        results = [chance.choice(pairs).model_copy(update={"number": number}) for number in numbers]
        transaction.db.execute(insert(PairRow), [pair_columns(match, result, "stock") for result in results])
        match.counts = list(tally((result.half_points for result in results), match.counts))
        match.history = [*match.history, match.counts]
    match.done = match.cut = length
    transaction.experiment.games_played += 2 * length
