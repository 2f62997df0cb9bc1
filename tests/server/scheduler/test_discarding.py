"""An operator takes a worker's results out, and every kind of experiment recovers."""

import random

import pytest

from mctune.specs.jobs import JobSpec
from mctune.stats.sprt import Sprt
from mctune_server.scheduler import housekeeping
from tests.server.bench import MATCH, made_up_pair, open_bench
from tests.server.scheduler.test_trouble import overwrite


def discard(bench, name="liar"):
    return bench.http.post(f"/api/workers/{name}/discard").raise_for_status().json()


def play(worker, jobs, outcome=None):
    for _ in range(jobs):
        worker.play(worker.claim(), outcome)


def test_a_finished_match_is_played_again_to_the_honest_figures(bench):
    honest, liar = bench.worker("honest"), bench.worker("liar")
    clean = bench.match(games=400)
    honest.play_all()
    expected, experiment = bench.settled(clean), bench.match(games=400)
    play(honest, 1)
    play(liar, 1, outcome=4)
    honest.play_all()
    assert " beats " in bench.settled(experiment)["headline"]

    taken = discard(bench)
    assert taken == {"worker": "liar", "pairs": 64, "jobs": 0, "experiments": [experiment]}
    view = bench.experiment(experiment)
    assert (view["status"], view["games_played"], view["finished_at"]) == ("running", 128, None)
    assert "withdrawn" in view["headline"]
    assert liar.claim() is None

    honest.play_all()
    view = bench.settled(experiment)
    assert "liar was set aside because an operator asked for it. Its 128 games" in view["warnings"][-1]
    assert (view["headline"], view["games_played"]) == (expected["headline"], 400)
    for figure in ("summary", "tally", "curve"):
        assert view["details"]["match"][figure] == expected["details"]["match"][figure]
    assert bench.experiment(clean) == expected

    archive = bench.http.get(f"/api/experiments/{experiment}/archive").content
    assert bench.http.post("/api/archives", content=archive).json()["warnings"] == view["warnings"]


def test_an_sprt_that_a_liar_stopped_goes_on_to_the_honest_verdict(bench):
    outcomes = random.Random(1).choices(range(5), weights=[3, 2, 3, 1, 1], k=1000)
    experiment, honest = bench.match(games=2000, sprt={}), bench.worker("honest")
    bench.worker("liar").play_all(outcome=4)
    assert bench.settled(experiment)["details"]["match"]["sprt"]["verdict"] == "H1"
    discard(bench)
    assert bench.settled(experiment)["games_planned"] == 2000
    while job := honest.claim():
        honest.report(job, state="done", pairs=[made_up_pair(n, outcomes[n]) for n in job["spec"]["numbers"]])
    expected = Sprt().start().after(outcomes)
    assert expected.verdict == "H0"
    assert bench.settled(experiment)["details"]["match"]["sprt"] == expected.model_dump(mode="json")


def test_a_tournament_is_rated_again(bench):
    conditions = {key: MATCH[key] for key in ("size", "komi", "sims", "opening_moves")}
    players = [MATCH["player"], MATCH["opponent"], "standard:rollout=1,c=2"]
    experiment = bench.create(kind="tournament", players=players, games=50, **conditions)
    honest = bench.worker("honest")
    play(bench.worker("liar"), 1, outcome=4)
    honest.play_all()
    assert bench.settled(experiment)["details"]["cells"][0]["summary"]["win_rate"] > 0.5
    discard(bench)
    honest.play_all()
    view = bench.settled(experiment)
    assert view["status"] == "finished"
    assert [cell["summary"]["pairs"] for cell in view["details"]["cells"]] == [[5] * 5] * 3


@pytest.mark.parametrize("action", ["pause", "cancel"])
def test_an_experiment_that_stands_still_loses_the_games_and_stays_as_it_is(bench, action):
    experiment = bench.match(games=400)
    play(bench.worker("liar"), 1, outcome=4)
    status = bench.act(experiment, action)["status"]
    discard(bench)
    view = bench.settled(experiment)
    assert (view["status"], view["games_played"], view["summary"]["games"]) == (status, 0, 0)
    assert ("withdrawn" if action == "pause" else "no result") in view["headline"]


def test_whoever_took_over_the_liars_job_is_not_blamed_for_the_gap(bench):
    experiment, liar = bench.match(games=8), bench.worker("liar")
    liar.report(liar.claim(), pairs=[made_up_pair(0, outcome=4)])
    bench.expire_leases()
    honest = bench.worker("honest")
    job = honest.claim()
    discard(bench)
    honest.play(job)
    honest.play_all()
    assert bench.settled(experiment)["summary"]["pairs"] == [1, 1, 1, 1, 0]
    assert not any(worker["failures"] for worker in bench.get("/workers"))


def test_an_archives_worker_of_the_same_name_is_another_worker(bench):
    experiment = bench.match(games=8)
    bench.worker("liar").play_all()
    bench.settled(experiment)
    archive = bench.http.get(f"/api/experiments/{experiment}/archive").content
    copy = bench.http.post("/api/archives", content=archive).json()
    assert discard(bench)["experiments"] == [experiment]
    assert bench.experiment(copy["id"]) == copy


def test_a_name_stays_set_aside_through_restarts_until_it_is_readmitted(settings):
    with open_bench(settings) as bench:
        bench.match()
        liar = bench.worker("liar")
        job = liar.claim()
        discard(bench)
        assert liar.play(job)["stop"]
        assert bench.http.post("/api/workers/nobody/discard").status_code == 404
    with open_bench(settings) as bench:
        liar.http, liar.route = bench.http, "/api/workers/reborn"
        assert liar.claim() is None
        assert bench.get("/experiments")[0]["games_played"] == 0
        bench.http.post("/api/workers/reborn/readmit").raise_for_status()
        assert liar.claim()


def test_a_machine_is_discarded_by_its_name_long_after_it_has_left(bench, monkeypatch):
    experiment = bench.match(games=2000)
    for name in ("attic/1", "attic/2", "Attic/1", "attic 2/1"):
        play(bench.worker(name), 1)
    bench.expire_leases()
    monkeypatch.setattr(housekeeping, "_WEEK", -1)
    housekeeping.sweep(bench.service.database, bench.service.files)
    assert bench.get("/workers") == []

    assert discard(bench, "attic")["pairs"] == 128
    assert bench.worker("attic/2").claim() is None
    assert sum("attic was set aside" in text for text in bench.experiment(experiment)["warnings"]) == 1
    assert discard(bench, "attic 2/1")["pairs"] == 64
    assert bench.settled(experiment)["games_played"] == 0
    assert bench.http.post("/api/workers/att/discard").status_code == 404


def test_a_damaged_experiment_fails_and_does_not_keep_the_liar_in_the_others(bench):
    damaged, sound = bench.match(games=4), bench.match(games=4)
    bench.worker("liar").play_all()
    bench.service.scheduler.step()
    before = overwrite(bench, damaged, "experiment", "resolved", "{}")
    assert discard(bench)["pairs"] == 2
    assert bench.get(f"/experiments/{sound}/status")["games_played"] == 0
    assert "cannot be taken out" in bench.get(f"/experiments/{damaged}/status")["error"]

    overwrite(bench, damaged, "experiment", "resolved", before)
    assert discard(bench)["experiments"] == [damaged]
    bench.act(damaged, "resume")
    bench.worker("honest").play_all()
    assert {row["worker"] for row in bench.table(damaged, "games.csv")} == {"honest"}


class Errand(JobSpec):
    kind = "errand"


def test_by_default_a_kinds_other_jobs_are_done_again(bench):
    experiment, liar = bench.match(games=2), bench.worker("liar")
    with bench.service.edit(experiment) as transaction:
        transaction.add_job("errand", Errand())
    liar.report(job := liar.claim(), state="done", result={"answer": 41})
    assert discard(bench)["jobs"] == 1
    assert bench.get(f"/jobs/{job['id']}")["result"] is None
    assert bench.worker("honest").claim()["id"] == job["id"]


@pytest.mark.parametrize("replayable", [False, True])
def test_an_outlier_is_named_where_games_cannot_be_replayed(bench, replayable):
    experiment = bench.match(games=600)
    workers = {name: bench.worker(name) for name in ("ann", "bob", "odd")}
    while jobs := {name: job for name, worker in workers.items() if (job := worker.claim())}:
        for name, job in jobs.items():
            pairs = [made_up_pair(n, 4 if name == "odd" else None) for n in job["spec"]["numbers"]]
            workers[name].report(
                job, state="done", pairs=[pair | {"replayable": replayable} for pair in pairs]
            )
    warnings = [warning for warning in bench.settled(experiment)["warnings"] if "The worker" in warning]
    ann, bob, odd = bench.get(f"/experiments/{experiment}/workers")
    assert (odd["summary"]["win_rate"], odd["others"]) == (1, pytest.approx(0.5, abs=0.01))
    assert (ann["warning"], bob["warning"]) == (None, None)
    assert warnings == ([] if replayable else [odd["warning"]])

    discard(bench, "odd")
    workers["ann"].play_all()
    assert not set(warnings) & set(bench.settled(experiment)["warnings"])


def test_workers_are_compared_in_the_matches_that_they_shared(bench):
    conditions = {key: MATCH[key] for key in ("size", "komi", "sims", "opening_moves")}
    players = [f"standard:rollout=1,c={c}" for c in (1, 2, 3)]
    experiment = bench.create(kind="tournament", players=players, games=400, **conditions)
    ann, bob = bench.worker("ann"), bench.worker("bob")
    shared = (job := bob.claim())["spec"]["match"]
    bob.play(job, outcome=0)
    while bench.settled(experiment)["status"] == "running":
        job = ann.claim()
        ann.play(job, outcome=0 if job["spec"]["match"] == shared else 4)
    row, _ = bench.get(f"/experiments/{experiment}/workers")
    assert row["summary"]["win_rate"] > 2 / 3
    assert (row["shared"], row["others"]) == (0, 0)


def test_an_outlier_is_named_before_the_end(bench):
    experiment = bench.match(games=2000)
    for name, outcome in [("ann", None), ("bob", None), ("odd", 4)]:
        job = (worker := bench.worker(name)).claim()
        pairs = [made_up_pair(n, outcome) | {"replayable": False} for n in job["spec"]["numbers"]]
        worker.report(job, state="done", pairs=pairs)
    assert "odd scores 100.0%" in bench.settled(experiment)["warnings"][-1]


def test_a_worker_that_has_gone_silent_is_shown_so(bench, monkeypatch):
    bench.match()
    bench.worker("busy").claim()
    bench.worker("idle")
    assert [worker["silent_seconds"] for worker in bench.get("/workers")] == [None, None]
    monkeypatch.setattr("mctune_server.pages.workers._LATE_SECONDS", -2)  # as if 6 seconds had passed
    assert [worker["silent_seconds"] is not None for worker in bench.get("/workers")] == [True, False]
