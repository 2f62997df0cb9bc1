"""The learner, and whole runs in one process."""

import json
import shutil
from itertools import pairwise

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest

from mctune.games.go.sgf import read_games
from mctune.matches.local import play_match
from mctune.net.evaluator import make_evaluator
from mctune.net.library import NetLibrary
from mctune.specs.training import TrainingOptions
from mctune.system.errors import InputError
from mctune.training import recipes
from mctune.training.batches import make_batch
from mctune.training.learning import hold_out, new_learner, train_round
from mctune.training.records import collect
from mctune.training.run import train
from tests.engine.games.records import crawling_games
from tests.programs import run_mctune
from tests.servers import Command, wait_until

TINY = {"size": 5, "blocks": 1, "filters": 8, "batch": 32, "sims": 8, "test_games": 0}


class Observer:
    """Interrupts the run once it has learnt from `limit` samples."""

    def __init__(self, limit=float("inf")):
        self.limit = limit

    def learning(self, samples):
        if samples >= self.limit:
            raise KeyboardInterrupt

    def reading(self, games):
        pass

    def recorded(self, history):
        pass


@pytest.fixture(scope="module")
def records(tmp_path_factory):
    path = tmp_path_factory.mktemp("records") / "games.sgf"
    path.write_bytes(b"".join(crawling_games(200)))
    return path


@pytest.fixture
def run(tmp_path):
    def run(name, *sgf, limit=float("inf"), threads=1, **options):
        nets = NetLibrary(tmp_path / "nets")
        return train(
            tmp_path / name, TrainingOptions(**TINY | options), sgf, nets, Observer(limit), threads=threads
        )

    return run


def test_a_net_learns_what_holds_in_games_that_it_never_saw(run, records):
    history, weights = run("run", records, samples=4000, rounds=4, blocks=5)
    first, last = history.rounds[0].held_out, history.rounds[-1].held_out
    # Guessing among the free points would cost 3 nats, and among the last move's neighbours about 1.2.
    assert last.policy < min(first.policy, 1.9)
    assert weights.shape.blocks == 5 and weights.metadata["samples"] == 4000
    assert all(weights.tensors[f"tower.{block}.second.norm.weight"].any() for block in range(5))


def test_whole_games_are_held_out(records):
    corpus, _ = collect(read_games(records), None, lambda games: None)
    learnt, unseen = ({tuple(moves) for moves in np.split(p.moves, p.starts[1:])} for p in hold_out(corpus))
    assert len(unseen) == 10 and len(learnt | unseen) == corpus.games == len(learnt) + 10


def test_the_net_that_plays_is_the_one_that_learnt_and_can_learn_on(records, tmp_path):
    nets = NetLibrary(tmp_path / "nets")
    corpus, source = collect(read_games(records), None, lambda games: None)
    recipe = recipes.make_recipe(TrainingOptions(**TINY, samples=320, rounds=1), nets, source)
    learner = new_learner(recipe, nets, "cpu")
    _, weights = train_round(learner, recipe, 1, [corpus], lambda samples: None)
    sequel = recipes.make_recipe(TrainingOptions(start=nets.add(weights).hash), nets)
    inputs = make_batch(corpus, recipe.variant, np.arange(20), np.arange(20) % 8, recipe.shape.history).inputs
    policy, value = np.empty((20, 26), np.float32), np.empty(20, np.float32)
    make_evaluator(weights).evaluate(inputs, policy, value)
    for model in (learner.model, new_learner(sequel, nets, "cpu").model):
        with torch.no_grad():
            outputs = model.eval()(model.net.unpack(inputs), depth=1, bfloat16=False)
        assert np.allclose(outputs.policy.softmax(1), policy, atol=1e-4)
        assert np.allclose(outputs.win.sigmoid(), value, atol=1e-4)


@pytest.mark.parametrize("supervised", [False, True])
def test_an_interrupted_run_ends_with_the_same_net(run, records, supervised, tmp_path):
    sgf, options = [records] * supervised, {"samples": 640, "rounds": 5, "blocks": 4, "test_games": 2}
    expected = run("whole", *sgf, **options)
    for limit in (64, 300, 600):
        with pytest.raises(KeyboardInterrupt):
            run("broken", *sgf, limit=limit, **options)
    history, weights = run("broken", *sgf, **options)
    assert (history, weights.hash) == (expected[0], expected[1].hash)
    assert [(test.round, test.against, test.summary.games) for test in history.strengths] == [
        (later, earlier, 2) for earlier, later in pairwise(range(1, 6))
    ]
    assert [path.read_bytes() for path in (tmp_path / "broken" / "files").iterdir()] == [weights.to_bytes()]


@pytest.mark.parametrize("supervised", [False, True])
def test_a_folder_in_the_layout_of_the_first_release_resumes(run, records, supervised, tmp_path):
    sgf, options, folder = [records] * supervised, {"samples": 320, "rounds": 5}, tmp_path / "old"
    with pytest.raises(KeyboardInterrupt):
        run("old", *sgf, limit=160, **options)
    state = json.loads((folder / "run.json").read_bytes())
    names = {file: f"round-{number}.games" for number, [file] in state["games"].items()}
    for file, name in (names | {state["latest"]["checkpoint"]: "round-2.checkpoint"}).items():
        (folder / "files" / file).rename(folder / name.replace("round-0", "records"))
    shutil.rmtree(folder / "files")
    released = {key: state[key] for key in ("recipe", "source", "rounds", "strengths", "options", "sgf")}
    (folder / "run.json").write_text(json.dumps(released))
    assert run("old", *sgf, **options)[0] == run("whole", *sgf, **options)[0]
    assert not list(folder.glob("*.games")) + list(folder.glob("*.checkpoint"))


def test_two_threads_play_and_learn_as_one_does(run):
    """A short run, since two threads take several times the CPU time of one on a busy machine."""
    options = {"samples": 128, "rounds": 2, "games_per_round": 8}
    two, one = (run(f"on {threads}", threads=threads, **options)[1].tensors for threads in (2, 1))
    assert all(np.allclose(two[name], one[name], atol=1e-3) for name in one)


def test_a_folder_is_not_resumed_with_other_settings(run, records):
    run("run", samples=32)
    with pytest.raises(InputError, match="began with other samples, SGF files"):
        run("run", records, samples=64)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"komi": 7.3}, "komi: give whole or half points"),
        ({"size": 5, "komi": 25}, "komi: give whole or half points, fewer than the board has"),
        ({"samples": 512, "rounds": 3}, "rounds: 512 samples make only 2 steps"),
        ({"size": 19, "games_per_round": 20_000}, "games_per_round: .* a replay window of"),
        ({"start": "nobody"}, "start: no net has the name"),
        ({"start": "go9", "size": 13}, "size: the net go9 has 9, not 13"),
    ],
)
def test_bad_options_name_their_field(options, message):
    with pytest.raises(InputError, match=message):
        recipes.check_options(TrainingOptions(**options), NetLibrary(), supervised=False)


@given(st.integers(1, 10**7), st.integers(1, 40), st.integers(1, 64))
def test_any_schedule_uses_every_block_and_game_once(samples, blocks, workers):
    recipe = recipes.make_recipe(TrainingOptions(samples=samples, blocks=blocks), NetLibrary())
    assert all(recipe.steps_after(done) < recipe.steps_after(done + 1) for done in range(recipe.rounds))
    assert recipe.steps_after(recipe.rounds) * recipe.batch >= samples
    assert recipes.depth_at(recipe, recipe.steps - 1) == blocks
    assert recipes.rate_at(recipe, 0) > 0 and recipes.rate_at(recipe, recipe.steps - 1) > 0
    games = [
        game for number in (1, 2) for share in recipes.shares_of(recipe, number, workers) for game in share
    ]
    assert games == list(range(2 * recipe.games_per_round))


@pytest.mark.slow
def test_self_play_from_random_weights_beats_its_early_self(run, tmp_path):
    options = {"komi": 0.5, "sims": 32, "samples": 30_000, "rounds": 10, "games_per_round": 40}
    history, weights = run("run", test_games=2, **options)
    nets = NetLibrary(tmp_path / "run" / "nets")
    match = recipes.match_between(history.recipe, weights.hash, history.rounds[0].net, nets)
    pairs = play_match(match, 100, nets=nets).pairs
    # A sign test, since a clean sweep has no interval.
    assert binomtest(sum(pairs[3:]), sum(pairs) - pairs[2], alternative="greater").pvalue < 0.025


@pytest.mark.slow
def test_the_command_resumes_after_a_kill_and_its_net_plays(records, tmp_path):
    env = {"MCTUNE_DATA": tmp_path}
    arguments = ["net", "train", records, "--name", "Mine", "--blocks", 1, "--filters", 8, "--threads", 1]
    arguments += ["--samples", 9600, "--batch", 32, "--test-games", 0]
    with Command(tmp_path / "log", *arguments, env=env) as first:
        wait_until(lambda: "Round 2 of" in first.output() or first.process.poll() is not None, "two rounds")
    second = run_mctune(*arguments, "--json", env=env)
    net = json.loads(second.stdout)
    assert "Resuming after round" in second.stderr and "Round 1 of" not in second.stderr
    assert (net["name"], net["size"], len(net["rounds"])) == ("mine", 5, 20)
    assert f"{len(set(crawling_games(200))) - 10} recorded games, with 10 more held out" in net["card"]
    match = run_mctune("match", "softmax-2", "standard", "--net", "mine", "--games", 2, "--json", env=env)
    assert json.loads(match.stdout)["games"] == 2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--name go9", "go9 is a net that ships"),
        ("--name mine --samples 0", "samples: must be at least"),
    ],
)
def test_the_command_refuses_bad_input_before_it_stores_anything(arguments, cause, tmp_path):
    result = run_mctune("net", "train", *arguments.split(), "--data", tmp_path)
    assert result.returncode == 2 and cause in result.stderr and not list(tmp_path.iterdir())
