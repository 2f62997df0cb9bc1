"""Who gets which job, and what becomes of jobs that fail."""

import errno
from collections import Counter
from contextlib import suppress
from unittest.mock import Mock

import pytest

from mctune.specs.jobs import JobSpec, Needs
from mctune_server.experiments.costs import job_size
from mctune_server.experiments.registry import KINDS
from mctune_server.scheduler.workforce import MAX_FAILURES
from tests.server.bench import made_up_pair, open_bench


class Errand(JobSpec):
    kind = "errand"

    def needs(self):
        return Needs(engines=("mine",))


def seed_of(job):
    """The tests give each experiment a seed to know its jobs by."""
    return job["spec"]["match"]["seed"]


def test_experiments_share_the_workers_evenly(bench):
    for seed in (1, 2, 3):
        bench.match(games=100_000, seed=seed)
    jobs = [bench.worker(f"w{number}").claim() for number in range(6)]
    assert Counter(map(seed_of, jobs)) == {1: 2, 2: 2, 3: 2}


def test_one_worker_shares_its_time_not_its_jobs(bench):
    bench.match(games=100_000, seed=1)
    bench.match(games=100_000, seed=2)
    worker, spent = bench.worker(), Counter()
    for _ in range(8):
        job = worker.claim()
        seconds = {1: 9, 2: 2.9}[seed_of(job)]
        worker.play(job, seconds=seconds)
        spent[seed_of(job)] += seconds
    assert spent == pytest.approx({1: 18, 2: 17.4})


def test_a_stream_of_short_experiments_leaves_a_long_one_its_share(bench):
    bench.match(games=100_000, seed=1)
    worker, turns = bench.worker(), []
    worker.play(worker.claim(), seconds=500)
    for seed in (2, 3):
        short = bench.match(games=100_000, seed=seed)
        for _ in range(4):
            job = worker.claim()
            worker.play(job, seconds=12)
            turns.append(seed_of(job))
        bench.http.post(f"/api/experiments/{short}/cancel").raise_for_status()
    assert turns == [2, 1, 2, 1, 3, 1, 3, 1]


def test_a_higher_priority_takes_every_worker(bench):
    bench.match(games=100_000, seed=1)
    urgent = bench.match(games=100_000, seed=2, priority=1)
    assert [seed_of(bench.worker(name).claim()) for name in "ab"] == [2, 2]
    bench.http.patch(f"/api/experiments/{urgent}", json={"priority": -1}).raise_for_status()
    assert [seed_of(bench.worker(name).claim()) for name in "cd"] == [1, 1]


def test_a_long_job_is_set_aside_for_a_quick_match(bench):
    bench.match(games=100_000, seed=1)
    worker = bench.worker()
    long_job = worker.claim()
    assert not worker.report(long_job, seconds=1)["interrupt"]
    quick = bench.match(games=2, seed=2)
    assert not worker.report(long_job, seconds=2)["interrupt"]

    assert worker.report(long_job, seconds=60)["interrupt"]
    worker.play(worker.claim(beside=long_job))
    assert worker.claim(beside=long_job) is None
    assert bench.settled(quick)["status"] == "finished"
    assert worker.report(long_job, seconds=61) == {"stop": False, "interrupt": False, "wait_seconds": 1}


def test_a_job_that_a_user_waits_for_goes_first(bench):
    bench.match(games=100_000, priority=100)
    unable = bench.worker("unable")
    errand = bench.service.submit(Errand())
    assert (
        bench.get(f"/jobs/{errand}")["waiting"] == "No worker can take this work. They lack the engine mine."
    )
    assert not unable.report(unable.claim())["interrupt"]

    able = bench.worker("able", engines=["mine"])
    job = able.claim()
    assert job["id"] == errand
    able.report(job, progress={"step": 1})
    able.report(job, state="done", result={"answer": 42})
    view = bench.get(f"/jobs/{errand}")
    assert (view["status"], view["progress"], view["result"]) == ("done", {"step": 1}, {"answer": 42})


@pytest.mark.parametrize(
    ("abilities", "lack"),
    [
        ({"engine_version": 0}, "engine version"),
        ({"rules": {}}, "the rule softmax"),
        ({"rules": {"softmax": "edited", "standard": "edited"}}, "of the rule softmax"),
    ],
)
def test_work_that_no_worker_can_take_says_why(bench, abilities, lack):
    experiment = bench.match()
    assert "No worker is connected" in bench.experiment(experiment)["waiting"]
    bench.http.put("/api/workers/new", json={"name": "new"})
    assert "compile" in bench.experiment(experiment)["waiting"]
    assert bench.worker(**abilities).claim() is None
    assert lack in bench.experiment(experiment)["waiting"]
    assert bench.worker("able").claim()
    assert bench.experiment(experiment)["waiting"] is None


def test_a_lost_lease_is_no_failure(bench):
    experiment, worker = bench.match(games=2), bench.worker()
    for _ in range(2 * MAX_FAILURES):
        job = worker.claim()
        bench.expire_leases()
    assert bench.get("/workers")[0]["status"] == "gone"

    # The laptop wakes up, and nobody has taken its job meanwhile.
    assert not worker.report(job)["stop"]
    assert bench.worker("other").claim() is None
    worker.play(job)
    assert bench.settled(experiment)["status"] == "finished"


def test_a_job_that_always_fails_stops_its_own_experiment_only(bench):
    broken, sound, worker = bench.match(seed=1), bench.match(seed=2), bench.worker()
    while job := worker.claim():
        worker.fail(job, "out of memory") if seed_of(job) == 1 else worker.play(job)
    view = bench.settled(broken)
    assert (view["status"], view["error"]) == ("failed", f"A job failed {MAX_FAILURES} times: out of memory")
    assert bench.settled(sound)["status"] == "finished"

    assert bench.act(broken, "resume")["error"] is None
    worker.play_all()
    assert bench.settled(broken)["games_played"] == 200


def test_a_failure_that_retrying_cannot_mend_is_final(bench):
    experiment, worker = bench.match(), bench.worker()
    worker.fail(worker.claim(), "the rule returned NaN", final=True)
    assert bench.experiment(experiment)["error"] == "the rule returned NaN"


def test_one_broken_machine_fails_no_experiment(bench):
    experiment, broken, sound = bench.match(games=40), bench.worker("broken"), bench.worker("sound")
    while job := broken.claim():
        broken.fail(job)
    sound.play_all()
    assert bench.settled(experiment)["status"] == "finished"


def test_a_job_that_kills_its_workers_stops_its_experiment(bench):
    experiment = bench.match(games=2)
    for _ in range(MAX_FAILURES):
        worker = bench.worker()
        assert worker.claim()
        bench.http.post(f"{worker.route}/farewell", json={"crash": "killed by signal 11"}).raise_for_status()
    assert "signal 11" in bench.experiment(experiment)["error"]


def test_a_kind_that_raises_fails_its_own_experiment(bench, monkeypatch):
    experiment = bench.match()
    monkeypatch.setattr(KINDS["match"], "advance", lambda *_: 1 / 0)
    bench.service.scheduler.step()
    assert bench.experiment(experiment)["error"] == "ZeroDivisionError: division by zero"


@pytest.mark.parametrize(("code", "status"), [(errno.ENOSPC, "queued"), (errno.ENOENT, "failed")])
def test_a_full_disk_fails_no_experiment_but_a_lost_file_does(bench, monkeypatch, code, status):
    experiment = bench.match()
    monkeypatch.setattr(KINDS["match"], "advance", Mock(side_effect=OSError(code, "trouble")))
    with suppress(OSError):
        bench.service.scheduler.step()
    assert bench.experiment(experiment)["status"] == status


def test_a_pause_freezes_the_figures_and_loses_no_game(bench):
    experiment, worker = bench.match(games=8), bench.worker()
    job = worker.claim()
    worker.report(job, pairs=[made_up_pair(0)])
    paused = bench.act(experiment, "pause")
    assert worker.report(job, pairs=[made_up_pair(1)])["stop"]
    assert worker.claim() is None
    assert bench.settled(experiment) == paused

    assert bench.act(experiment, "resume")["games_played"] == 4
    assert worker.claim()["spec"]["numbers"] == [2, 3]


def test_a_cancelled_experiment_stays_cancelled(bench):
    experiment, worker = bench.match(), bench.worker()
    job = worker.claim()
    bench.act(experiment, "cancel")
    assert worker.play(job)["stop"]
    assert worker.claim() is None
    refusal = bench.http.post(f"/api/experiments/{experiment}/resume")
    assert (refusal.status_code, refusal.json()["cause"]) == (
        409,
        "experiment 1 is cancelled, so it cannot be resumed",
    )
    assert bench.settled(experiment)["games_played"] == 0


def test_a_late_report_on_a_deleted_experiment_reaches_no_other(bench):
    experiment, worker = bench.match(), bench.worker()
    job = worker.claim()
    worker.report(job, pairs=[made_up_pair(0)])
    assert bench.http.delete(f"/api/experiments/{experiment}").status_code == 204
    successor = bench.match()
    bench.worker("other").claim()
    assert worker.play(job)["stop"]
    assert [(entry["id"], entry["games_played"]) for entry in bench.get("/experiments")] == [(successor, 0)]


def test_a_lease_outlasts_a_restart_of_the_server(settings):
    with open_bench(settings) as bench:
        experiment, worker = bench.match(games=8), bench.worker()
        job = worker.claim()
    with open_bench(settings) as bench:
        bench.service.scheduler.step()
        assert bench.worker("other").claim() is None
        worker.http = bench.http
        worker.play(job)
        assert bench.settled(experiment)["status"] == "finished"


@pytest.mark.parametrize(
    ("seconds_per_pair", "share", "in_lockstep", "pairs"),
    [
        (0.01, 1000, True, 64),
        (0.25, 1000, True, 40),
        (10, 1000, True, 18),
        (300, 1000, True, 2),
        (0.01, 30, True, 30),
        (0.01, 1, True, 4),
        (5, 1000, False, 2),
    ],
)
def test_jobs_scale_with_their_cost(seconds_per_pair, share, in_lockstep, pairs):
    assert job_size(seconds_per_pair, share, in_lockstep, on_gpu=False) == pairs


@pytest.mark.parametrize(("seconds_per_pair", "pairs"), [(0.01, 256), (1, 256), (10, 60)])
def test_a_gpus_job_fills_its_batch_unless_that_takes_over_ten_minutes(seconds_per_pair, pairs):
    assert job_size(seconds_per_pair, 1000, in_lockstep=True, on_gpu=True) == pairs
