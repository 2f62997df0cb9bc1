"""Whose turn it is: by priority, then by the fewest workers, then by the least recent use."""

import time

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from mctune_server.scheduler.backlog import active_experiments
from mctune_server.store.tables import ExperimentRow, JobRow

_HALF_LIFE_SECONDS = 300


class Shares:
    """Use fades, so a newcomer catches up for minutes, not for the week that a study has run before it."""

    def __init__(self) -> None:
        self._use: dict[int, tuple[float, float]] = {}

    def charge(self, experiment: int, seconds: float) -> None:
        self._use[experiment] = self._recent_use(experiment) + seconds, time.monotonic()

    def in_turn(self, db: Session, freed: JobRow | None = None) -> list[ExperimentRow]:
        """The active experiments, the most deserving first, counting the worker of `freed` as free."""
        leases = select(JobRow.experiment_id, func.count()).filter_by(status="leased")
        if freed:
            leases = leases.where(JobRow.id != freed.id)
        workers = dict(db.execute(leases.group_by(JobRow.experiment_id)).all())

        def rank(row: ExperimentRow) -> tuple[float, ...]:
            return -row.priority, workers.get(row.id, 0), self._recent_use(row.id), row.id

        return sorted(active_experiments(db), key=rank)

    def _recent_use(self, experiment: int) -> float:
        seconds, when = self._use.get(experiment, (0.0, time.monotonic()))
        return float(seconds * 0.5 ** ((time.monotonic() - when) / _HALF_LIFE_SECONDS))
