"""Who played an experiment's games, how they were checked, and whose score stands out."""

from collections import Counter, defaultdict

from pydantic import BaseModel, Field
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from mctune.stats.outliers import Scores, compare, find_outliers
from mctune.stats.pairs import NO_PAIRS, Summary, summarize
from mctune_server.store.matches import IS_COUNTED
from mctune_server.store.tables import AuditRow, ExperimentRow, MatchRow, PairRow

_OUTLIER_ADVICE = "audits cannot check these games. Compare the machines, and discard the faulty one."


class Discarded(BaseModel):
    """What was taken out."""

    worker: str
    pairs: int
    jobs: int = Field(description="Work other than pairs of games.")
    experiments: list[int]


class WorkerScore(BaseModel):
    """A worker's part in one experiment. Scores are those of each match's first player."""

    worker: str
    summary: Summary
    shared: float | None = Field(description="Its score in the matches that other workers had a part in.")
    others: float | None = Field(
        description="What the other workers scored in the same matches, weighted as this one's pairs are."
    )
    deviations: float | None = Field(description="How many standard deviations it lies from them.")
    audited: int = Field(description="Its pairs that were played again with the same result.")
    auditable: bool = Field(description="False if the experiment has games that nobody could play again.")
    warning: str | None = Field(description="For an outlier, unless the experiment is auditable.")


def worker_scores(db: Session, experiment: ExperimentRow) -> list[WorkerScore]:
    scores = _scores(db, experiment)
    passed = select(AuditRow.worker, func.count()).filter_by(status="passed", experiment_id=experiment.id)
    audited = dict(db.execute(passed.group_by(AuditRow.worker)).all())
    auditable = not _escapes_audits(db, experiment)
    warnings = {} if auditable else _warnings(scores)
    comparisons = compare(scores)
    return [
        WorkerScore(
            worker=name,
            summary=summarize(
                map(sum, zip(*(match[name] for match in scores if name in match), strict=True))
            ),
            shared=comparisons[name].score if name in comparisons else None,
            others=comparisons[name].others if name in comparisons else None,
            deviations=comparisons[name].deviations if name in comparisons else None,
            audited=audited.get(name, 0),
            auditable=auditable,
            warning=warnings.get(name),
        )
        for name in sorted({name for match in scores for name in match})
    ]


def outlier_warnings(db: Session, experiment: ExperimentRow) -> list[str]:
    return list(_warnings(_scores(db, experiment)).values()) if _escapes_audits(db, experiment) else []


def is_outlier_warning(warning: str) -> bool:
    return warning.endswith(_OUTLIER_ADVICE)


def _escapes_audits(db: Session, experiment: ExperimentRow) -> bool:
    """Elsewhere an outlier could only be chance, and a warning a false alarm."""
    doubts = select(AuditRow.id).where(
        AuditRow.status.in_(("unchecked", "unsettled")), AuditRow.experiment_id == experiment.id
    )
    tallies = db.scalars(select(MatchRow.tally).filter_by(experiment_id=experiment.id)).all()
    return any(tally.unreplayable for tally in tallies) or db.scalar(doubts.limit(1)) is not None


def _scores(db: Session, experiment: ExperimentRow) -> Scores:
    groups = PairRow.match_id, PairRow.worker, PairRow.outcome
    counts = (
        select(*groups, func.count())
        .join(MatchRow)
        .where(MatchRow.experiment_id == experiment.id, IS_COUNTED, PairRow.number < MatchRow.done)
    )
    matches = defaultdict[int, defaultdict[str, Counter[int | None]]](lambda: defaultdict(Counter))
    for match, worker, outcome, pairs in db.execute(counts.group_by(*groups)):
        matches[match][worker][outcome] = pairs
    return [
        {name: [outcomes[outcome] for outcome in range(len(NO_PAIRS))] for name, outcomes in match.items()}
        for match in matches.values()
    ]


def _warnings(scores: Scores) -> dict[str, str]:
    return {
        name: f"The worker {name} scores {found.score:.1%} over {2 * found.pairs:,} games, where the others "
        f"score {found.others:.1%}. That is {abs(found.deviations):.1f} standard deviations apart, too far "
        f"for chance, and {_OUTLIER_ADVICE}"
        for name, found in find_outliers(scores).items()
    }
