"""The kind `screen`: many players against one opponent, on shared positions."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from mctune.net.library import NetLibrary
from mctune.screening.ranking import Ranking, resolve_ranking
from mctune.specs.screen import ScreenSpec
from mctune_server.experiments.costs import Cost, position_seconds
from mctune_server.experiments.kind import Kind, Outline
from mctune_server.experiments.screening import calibration_of, count_jobs, order_jobs, results_of
from mctune_server.experiments.transaction import Transaction
from mctune_server.store.tables import ExperimentRow, MatchRow
from mctune_server.views.screens import ScreenDetails


class ScreenKind(Kind[ScreenSpec, Ranking]):
    spec_type = ScreenSpec
    resolved_type = Ranking

    def resolve(self, spec: ScreenSpec, nets: NetLibrary) -> Ranking:
        return resolve_ranking(spec, nets)

    def outline(self, resolved: Ranking, nets: NetLibrary) -> Outline:
        group, names = resolved.group, resolved.names
        each = position_seconds(
            resolved.screen,
            [group.opponent, *group.players],
            len(names),
            nets,
            is_drawn=not resolved.own_positions,
        )
        who = f"{len(names)} players" if len(names) > 1 else names[0]
        return Outline(
            title=f"Screen of {who} against {resolved.opponent_name}",
            games=2 * resolved.calibration_pairs,
            sample=resolved.calibration,
            positions=resolved.positions,
            screen_cost=Cost(resolved.positions * each),
            warnings=resolved.warnings(nets),
        )

    def advance(self, resolved: Ranking, transaction: Transaction) -> None:
        db, experiment = transaction.db, transaction.experiment
        has_scale = (
            not resolved.calibrates
            or calibration_of(transaction, resolved.calibration, resolved.calibration_pairs).is_complete
        )
        done, ordered = count_jobs(db, experiment)
        # Jobs are served before matches, and even the first figures need the calibration.
        if not ordered and not transaction.uncut_pairs():
            jobs = resolved.jobs(keep_choices=True)
            order_jobs(transaction, jobs)
            ordered = len(jobs)
        if ordered and done == ordered and has_scale:
            experiment.headline = self.details(resolved, db, experiment).describe()
            transaction.finish()
            return
        experiment.state = {"share_done": done / max(ordered, 1)}
        experiment.headline = (
            f"Screening against {resolved.opponent_name}: {done} of {ordered} batches of positions are done."
            if ordered
            else "Playing a short match, which tells how much Elo a lead on the screen is worth."
        )

    def details(self, resolved: Ranking, db: Session, experiment: ExperimentRow) -> ScreenDetails:
        match = db.scalar(select(MatchRow).filter_by(experiment_id=experiment.id))
        report = resolved.report(results_of(db, experiment), match.summary if match else None)
        return ScreenDetails(
            **dict(report), positions_planned=resolved.positions, calibration_id=match.id if match else None
        )
