"""A real `mctune serve` for tests, as a user would start it."""

import csv
import io
import json
import os
import signal
import time
from contextlib import suppress
from pathlib import Path

import httpx
import psutil

from tests.programs import PATIENCE, start_mctune

#: The environment for the net `slow`, with which a match is still running when a test disturbs it.
SLOW_NET = {
    "MCTUNE_PLUGINS": str(Path(__file__).parent / "server" / "slow_net.py"),
    # At this pace, 144 games at 4 simulations take two workers three seconds.
    "SLOW_NET_SECONDS": "0.0003",
    # Without a cache, a match that is played again takes as long.
    "MCTUNE_CACHE_MB": "0",
}


def wait_until(condition, what="the condition", seconds=PATIENCE, longest_pause=0.25):
    """The condition's first true value. Asking takes CPU time from what it waits for, so the pauses grow."""
    started = time.monotonic()
    while not (value := condition()):
        waited = time.monotonic() - started
        assert waited < seconds, f"gave up waiting for {what}"
        time.sleep(min(0.05 + waited / 20, longest_pause))
    return value


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Command:
    """An mctune command in the background. Leaving the `with` block ends it and all that it started."""

    #: A command to run it with.
    wrapper = ()

    def __init__(self, log, *arguments, env=None, fork=True):
        self.log, self.arguments, self.env, self.fork = log, arguments, env or {}, fork

    def start(self):
        self.log.parent.mkdir(parents=True, exist_ok=True)
        self.log.touch()
        streams = os.devnull, self.log, self.log
        self.process = start_mctune(self.arguments, streams, self.env, wrapper=self.wrapper, fork=self.fork)
        return self

    def output(self):
        return self.log.read_text(encoding="utf-8", errors="replace")

    def family(self):
        """The process and its descendants."""
        with suppress(psutil.NoSuchProcess):
            return [self.process, *self.process.children(recursive=True)]
        return []

    def interrupt(self):
        """Press Ctrl-C, which a terminal sends to the whole group, and return the exit status."""
        os.killpg(self.process.pid, signal.SIGINT)
        return self.process.wait(PATIENCE)

    def kill(self):
        """SIGKILL all of it at once."""
        family = self.family()
        for process in family:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.wait(PATIENCE)
        wait_until(lambda: not any(map(is_alive, family)), "the processes to end")

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()
        print(self.output())  # pytest shows it if the test failed


class Api:
    """Shorthands over `self.http`, an httpx client."""

    def get(self, path):
        return self.http.get(f"/api{path}").raise_for_status().json()

    def create(self, **spec):
        response = self.http.post("/api/experiments", json=spec)
        assert response.status_code == 201, response.text
        return response.json()["id"]

    def experiment(self, experiment_id):
        return self.get(f"/experiments/{experiment_id}")

    def act(self, experiment_id, action):
        return self.http.post(f"/api/experiments/{experiment_id}/{action}").raise_for_status().json()

    def table(self, experiment_id, name):
        response = self.http.get(f"/api/experiments/{experiment_id}/{name}").raise_for_status()
        return list(csv.DictReader(io.StringIO(response.text, newline="")))


class Server(Command, Api):
    """Keeps its data in `folder / "data"`. Once it has ended, `start` brings it back on its port."""

    def __init__(self, folder, workers=1, env=None, fork=True):
        super().__init__(folder / "server.log", env=env, fork=fork)
        self.data, self.workers, self.port = folder / "data", workers, 0
        #: Where we see its data, which `wrapper` may have mounted for it alone.
        self.seen_at = self.data

    def start(self):
        (self.seen_at / "server.json").unlink(missing_ok=True)
        options = "--data", self.data, "--workers", self.workers, "--port", self.port
        self.arguments = "serve", "--no-browser", *options
        return self.connect(super().start())

    def connect(self, command):
        """Wait for the server that this command starts on our data."""
        address = self.seen_at / "server.json"
        wait_until(lambda: address.exists() or command.process.poll() is not None, "the server to start")
        assert address.exists(), command.output()
        self.url = json.loads(address.read_bytes())["url"]
        self.port = httpx.URL(self.url).port
        token = self.env.get("MCTUNE_TOKEN")
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        plain = {"trust_env": False, "verify": False}  # no proxy, and no certificates to read
        self.http = httpx.Client(base_url=self.url, headers=headers, timeout=PATIENCE, **plain)
        return self

    def wait(self, experiment_id, status="finished"):
        """The experiment once it has ended, which it must do in this status."""
        route = f"/experiments/{experiment_id}/status"
        wait_until(lambda: self.get(route)["finished_at"], "the experiment to end", longest_pause=0.5)
        experiment = self.experiment(experiment_id)
        assert experiment["status"] == status, experiment["error"]
        return experiment

    def wait_for_games(self, experiment_id, games=1):
        def has_them():
            entry = self.get(f"/experiments/{experiment_id}/status")
            assert entry["status"] != "failed", entry["error"]
            return entry["games_played"] >= games

        wait_until(has_them, f"{games} games")

    def wait_for_idle_workers(self, count):
        wait_until(
            lambda: [row["status"] for row in self.get("/workers")].count("idle") >= count, "idle workers"
        )
