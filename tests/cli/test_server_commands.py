"""`mctune serve`, `worker` and `run`, as users type them."""

import csv
import json
import shlex
import sys

import pytest

from mctune.net.library import NetLibrary
from mctune.net.weights import Weights
from mctune.specs.shape import Shape
from tests.programs import run_mctune
from tests.server.services import Redis
from tests.servers import SLOW_NET, Command, Server, is_alive, wait_until

TOKEN = {"MCTUNE_TOKEN": "sesame"}
MATCH = 'kind = "match"\nplayer = "softmax-2"\nsims = 8\ngames = 24\nseed = 3\n'

#: A plug-in whose every search ends badly.
BROKEN_RULE = """
from mctune.backup import rule

@rule("broken")
def broken(tree, node, result, settings):
    tree[node].value = result * float("nan")
    return result
"""


def games_of(rows):
    return [(row["pair"], row["black"], row["moves"], row["winner"]) for row in rows]


def read_csv(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("commands") / "Zoë; 100%25 #1"
    (folder / "plugins").mkdir(parents=True)
    env = TOKEN | {"MCTUNE_PLUGINS": folder / "plugins"}
    with Server(folder, workers=2, env=env, fork=False) as server:
        yield server


@pytest.fixture
def file(tmp_path):
    (tmp_path / "match.toml").write_text(MATCH)
    return tmp_path / "match.toml"


def test_one_worker_or_two_and_the_replay_command_give_the_same_games(server, file, tmp_path):
    alone = run_mctune(
        "run",
        file,
        "--data",
        tmp_path / "data",
        "--workers=1",
        "--out",
        tmp_path / "out",
        "--no-images",
        "--json",
    )
    assert alone.returncode == 0, alone.stderr
    summary = json.loads(alone.stdout)["summary"]
    assert {path.name for path in (tmp_path / "out").iterdir()} == {
        *("games.csv", "profile.csv", "results.csv"),
        *("figures.json", "method.txt", "report.html", "results.tex"),
    }

    server.wait_for_idle_workers(2)
    shared = json.loads(run_mctune("run", file, "--server", server.url, "--json", env=TOKEN).stdout)
    assert games_of(server.table(shared["id"], "games.csv")) == games_of(
        read_csv(tmp_path / "out" / "games.csv")
    )

    [result] = read_csv(tmp_path / "out" / "results.csv")
    replayed = json.loads(run_mctune(*shlex.split(result["command"])[1:], "--workers", 1, "--json").stdout)
    assert {name: replayed[name] for name in summary} == summary


def test_run_finds_the_server_that_has_its_data_and_resumes(server, file):
    file.write_text(MATCH.replace("seed = 3", "seed = 4"))
    experiment = server.create(kind="match", player="softmax-2", sims=8, games=24, seed=4)
    server.act(experiment, "pause")
    run = run_mctune("run", file, "--data", server.data, env=TOKEN)
    assert (run.returncode, run.stdout) == (0, server.wait(experiment)["headline"] + "\n")
    assert server.get("/experiments")[0]["id"] == experiment


def test_a_plan_stores_nothing(server, file):
    before = len(server.get("/experiments"))
    plan = run_mctune("run", file, "--server", server.url, "--plan", env=TOKEN)
    assert "24 games" in plan.stdout
    assert len(server.get("/experiments")) == before


def test_events_tell_of_an_experiment(server):
    with server.http.stream("GET", "/api/events") as stream:
        events = (json.loads(line[5:]) for line in stream.iter_lines() if line.startswith("data:"))
        next(events)
        experiment = server.create(kind="match", player="standard", sims=2, games=2)
        assert any(experiment in event["experiments"] for event in events)


def test_workers_on_the_cpu_do_not_load_pytorch(server):
    if not hasattr(server.process, "memory_maps"):
        pytest.skip("cannot list a process's libraries here")
    server.wait(server.create(kind="match", player="standard", sims=2, games=2))
    libraries = {library.path for process in server.family() for library in process.memory_maps()}
    assert any("llvmlite" in path for path in libraries)
    assert not any("torch" in path for path in libraries)


@pytest.mark.parametrize(
    ("arguments", "env", "cause"),
    [
        (["run", "{file}", "--server", "{url}"], {}, "token"),
        (["worker", "--server", "{url}"], {"MCTUNE_TOKEN": "wrong"}, "this is not the token of the server"),
        (["workers", "discard", "nobody/1", "--server", "{url}"], TOKEN, "there is no worker nobody/1"),
        (["worker"], {"MCTUNE_TOKEN": "sésame"}, "MCTUNE_TOKEN: use printable ASCII"),
        (["run", "nothing.toml"], {}, "nothing.toml: there is no such file"),
        (["serve", "--data", "{data}", "--port", "0"], {}, "another mctune server at {url}"),
        pytest.param(["serve", "--port", "{port}"], {}, "cannot listen", marks=pytest.mark.slow),
    ],
)
def test_bad_input_ends_with_one_message(server, file, arguments, env, cause):
    names = {"file": file, "url": server.url, "data": server.data, "port": server.port}
    run = run_mctune(*(argument.format(**names) for argument in arguments), env=env)
    assert (run.returncode, len(run.stderr.splitlines())) == (2, 1), run.stderr
    assert cause.format(**names) in run.stderr


@pytest.mark.slow
def test_a_new_plugin_needs_no_restart_and_fails_only_its_own_experiment(server, file):
    (server.env["MCTUNE_PLUGINS"] / "broken.py").write_text(BROKEN_RULE)
    file.write_text(MATCH.replace("softmax-2", "broken"))
    run = run_mctune("run", file, "--server", server.url, env=TOKEN)
    assert run.returncode == 1
    assert "broken.py" in run.stderr
    assert "NaN" in run.stderr
    server.wait(server.create(kind="match", player="standard", sims=2, games=2))


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals")
def test_an_interrupted_run_leaves_no_process_and_is_taken_up_again(file, tmp_path):
    file.write_text('kind = "match"\nplayer = "softmax-2"\nnet = "slow"\nsize = 5\nsims = 4\ngames = 144\n')
    arguments, stand_in = ("run", file, "--data", tmp_path / "data", "--workers", 1), Server(tmp_path)
    with Command(tmp_path / "run.log", *arguments, env=SLOW_NET) as run:
        stand_in.connect(run)
        wait_until(lambda: any(entry["games_played"] for entry in stand_in.get("/experiments")))
        family = run.family()
        assert run.interrupt() == 130
        wait_until(lambda: not any(map(is_alive, family)), "every process to end")
    experiment = json.loads(run_mctune(*arguments, "--json", env=SLOW_NET | {"SLOW_NET_SECONDS": 0}).stdout)
    assert (experiment["id"], experiment["status"], experiment["games_played"]) == (1, "finished", 144)


@pytest.mark.slow
@pytest.mark.needs("redis-server")
def test_another_machine_joins_fetches_the_net_and_outlasts_the_server(tmp_path):
    net = NetLibrary(tmp_path / "data" / "nets").add(Weights.random(Shape(5, 1, 8, 2, 8), seed=1), "mine")
    match = {"kind": "match", "player": "softmax-2", "size": 5, "net": "mine", "sims": 8, "games": 8}
    with (
        Redis() as redis,
        Server(tmp_path, workers=0, env=TOKEN | {"MCTUNE_BROKER_URL": redis.url}) as server,
    ):
        arguments = "--server", server.url, "--processes", 1, "--name", "attic", "--data", tmp_path / "attic"
        with Command(tmp_path / "worker.log", "worker", *arguments, env=TOKEN):
            server.wait_for_idle_workers(1)
            server.kill()
            server.start()
            experiment = server.wait(server.create(**match))["id"]
        assert {row["worker"] for row in server.table(experiment, "games.csv")} == {"attic/1"}
    assert NetLibrary(tmp_path / "attic" / "nets").weights(net.hash).hash == net.hash
