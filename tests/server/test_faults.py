"""Real servers, workers, brokers and databases, and everything that can go wrong with them.

Whatever happens, a match must end with exactly the games of an undisturbed run.
"""

import signal
import sys

import psutil
import pytest

from mctune.matches.pairs import play_pairs
from mctune.matches.resolve import resolve_match
from mctune.search.context import SearchContext
from mctune.specs.games import Conditions
from tests.server.services import Postgres, Redis
from tests.servers import SLOW_NET, Server, is_alive, wait_until

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals")]

CONDITIONS, PAIRS = {"net": "slow", "size": 5, "sims": 4}, 72
ENV = SLOW_NET | {"MCTUNE_LEASE_SECONDS": 2}


@pytest.fixture(scope="module")
def undisturbed():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MCTUNE_PLUGINS", SLOW_NET["MCTUNE_PLUGINS"])
        match = resolve_match("softmax-2", "standard", Conditions(**CONDITIONS))
        pairs = sorted(play_pairs(match, range(PAIRS), SearchContext()), key=lambda pair: pair.number)
    return [(pair.number, game.moves, game.winner) for pair in pairs for game in pair.games]


@pytest.fixture
def match(server, undisturbed):
    """A match that is under way. After the test it must finish as if nothing had happened."""
    server.wait_for_idle_workers(2)
    experiment = server.create(kind="match", player="softmax-2", games=len(undisturbed), **CONDITIONS)
    server.wait_for_games(experiment)
    yield experiment
    wait_until(lambda: server.http.get("/api/health").is_success, "the server to recover")
    assert server.wait(experiment)["games_played"] == len(undisturbed)
    games = server.table(experiment, "games.csv")
    assert [(int(game["pair"]), game["moves"], game["winner"]) for game in games] == undisturbed


def workers_of(server):
    """Matches start no other child processes, but for a fork server or the library's resource tracker."""
    spawned = [child for child in server.process.children() if "spawn_main" in " ".join(child.cmdline())]
    return spawned or server.process.children()[0].children()


def statuses(server):
    return [worker["status"] for worker in server.get("/workers")]


def short_match(server):
    """Idle workers hear of it only through the broker."""
    return server.create(kind="match", player="standard", sims=2, games=2)


def stranded_match(server):
    """A match that waits for the broker. A worker that is still looking for jobs may take the first."""

    def has_settled():
        entry = server.experiment(experiment)
        return entry["finished_at"] or "broker" in (entry["waiting"] or "")

    experiment = short_match(server)
    wait_until(has_settled, "the server to miss its broker")
    return stranded_match(server) if server.experiment(experiment)["finished_at"] else experiment


class Faults:
    """Those of both set-ups. A set-up's tests share its data, and so the after-effects of earlier faults."""

    def test_a_worker_is_killed(self, server, match):
        workers_of(server)[0].kill()
        wait_until(
            lambda: any("signal 9" in (worker["last_error"] or "") for worker in server.get("/workers"))
        )
        server.wait_for_idle_workers(2)

    def test_a_worker_stalls_past_its_lease_and_reports_late(self, server, match):
        sleeper = workers_of(server)[0]
        gone = statuses(server).count("gone")
        sleeper.suspend()
        try:
            wait_until(lambda: statuses(server).count("gone") > gone, "the lease to run out")
        finally:
            sleeper.resume()
        server.wait_for_idle_workers(2)
        assert not any(worker["failures"] for worker in server.get("/workers") if worker["status"] != "gone")

    def test_the_server_is_killed(self, server, match):
        family = server.family()
        server.process.kill()
        wait_until(lambda: not any(map(is_alive, family)), "its workers to end")
        server.start()

    def test_a_study_is_paused_and_killed_on_the_way_to_its_verdict(self, server):
        lengths = {"trials": 8, "games_per_trial": 8, "confirmation_games": 40}
        study = server.create(kind="study", family="softmax", net="go9-int", sims=8, **lengths)
        server.wait_for_games(study)
        paused = server.act(study, "pause")
        server.kill()
        server.start()
        assert server.experiment(study)["details"] == paused["details"]

        server.act(study, "resume")
        finished = server.wait(study)
        assert (finished["games_played"], finished["summary"]["games"]) == (8 * 8 + 40, 40)
        assert len({trial["player"] for trial in server.table(study, "trials.csv")}) == 8


class TestOnOneMachine(Faults):
    @pytest.fixture(scope="class")
    @classmethod
    def server(cls, tmp_path_factory):
        """It starts just as a user's does, and meets its faults so until it is first killed."""
        with Server(tmp_path_factory.mktemp("faults"), workers=2, env=ENV, fork=False) as server:
            server.fork = True
            yield server

    @pytest.fixture
    def unforked(self, server):
        server.kill()
        server.fork = False
        server.start()
        server.fork = True

    def test_everything_is_killed(self, server, match):
        server.kill()
        server.start()

    def test_ctrl_c_leaves_no_process_behind(self, server, unforked, match):
        family = server.family()
        with server.http.stream("GET", "/api/events"):
            assert server.interrupt() == 0
        wait_until(lambda: not any(map(is_alive, family)), "every process to end")
        assert "Traceback" not in server.output()
        server.start()

    @pytest.mark.skipif(
        not hasattr(psutil.Process, "rlimit"), reason="cannot limit another process's files here"
    )
    def test_the_disk_fills_up(self, server, match):
        earlier = server.process.rlimit(psutil.RLIMIT_FSIZE)
        server.process.rlimit(psutil.RLIMIT_FSIZE, (0, earlier[1]))
        try:
            refusal = server.http.post("/api/experiments", json={"kind": "match", "player": "standard"})
            assert (refusal.status_code, refusal.json()["field"]) == (503, None)
            wait_until(lambda: "Waiting, since" in server.output(), "a worker to run into it")
            assert server.experiment(match)["status"] == "running"
            assert server.http.get("/api/health").status_code == 503
        finally:
            server.process.rlimit(psutil.RLIMIT_FSIZE, earlier)


@pytest.mark.needs("initdb", "pg_ctl", "redis-server")
class TestOnManyMachines(Faults):
    @pytest.fixture(scope="class")
    @classmethod
    def server(cls, tmp_path_factory):
        with Postgres() as postgres, Redis() as redis:
            env = ENV | {"MCTUNE_DATABASE_URL": postgres.empty_database(), "MCTUNE_BROKER_URL": redis.url}
            with Server(tmp_path_factory.mktemp("faults"), workers=2, env=env) as server:
                server.postgres, server.redis = postgres, redis
                yield server

    def test_everything_is_killed_with_its_database_and_broker(self, server, match):
        server.kill()
        for service in (server.postgres, server.redis):
            service.stop()
            service.start()
        server.start()

    def test_postgresql_restarts(self, server, match):
        server.postgres.stop()
        assert server.http.get("/api/health").status_code == 503
        wait_until(lambda: "Experiments wait" in server.output())
        server.postgres.start()

    def test_redis_restarts(self, server, match):
        server.redis.stop()
        server.wait(match)
        server.wait_for_idle_workers(2)
        waiting = stranded_match(server)
        server.redis.start()
        server.wait(waiting)

    def test_redis_is_flushed(self, server, match):
        server.redis.client.flushall()
        server.wait(match)
        server.wait_for_idle_workers(2)
        server.redis.client.flushall()
        server.wait(short_match(server))

    def test_redis_freezes(self, server):
        server.wait_for_idle_workers(2)
        server.redis.process.send_signal(signal.SIGSTOP)
        try:
            waiting = stranded_match(server)
        finally:
            server.redis.process.send_signal(signal.SIGCONT)
        server.wait(waiting)
