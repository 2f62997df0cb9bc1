"""The routes, as a user's program meets them."""

import json
import re
import shlex
import shutil
from types import SimpleNamespace

import pytest
from sgfmill import sgf_grammar

import mctune
from mctune.games.go.sgf import read_games
from mctune.games.variant import Variant
from mctune.matches.openings import read_openings
from mctune.specs.games import Opening
from mctune_server.api import dashboard
from mctune_server.views.responses import Changes
from tests.server.bench import MATCH, made_up_pair
from tests.servers import wait_until

HOSTILE = '=HYPERLINK("x") <b>]\\;B[aa] ../é囲碁\r\nSet-Cookie: a=b'


def refusal(response, status=422):
    assert response.status_code == status, response.text
    return response.json()["field"], response.json()["cause"]


@pytest.mark.parametrize(
    ("change", "field", "cause"),
    [
        ({"kind": "race"}, "kind", "match, study"),
        ({"kind": None}, "kind", "match, study"),
        ({"gmaes": 10}, "gmaes", "no such field"),
        ({"games": 0}, "games", "must be at least 1, not 0"),
        ({"games": 10**9}, "games", "at most 10,000,000"),
        ({"games": True}, "games", "not true or false"),
        ({"sims": 10**9}, "sims", "at most 1,000,000"),
        ({"komi": float("nan")}, "komi", "finite"),
        ({"name": "x" * 201}, "name", "at most 200 characters"),
        ({"name": "a\0b"}, "name", "NUL"),
        ({"notes": "\ud800"}, "notes", ""),
        ({"player": "sofmax-2"}, "player", "softmax-2"),
        ({"player": "softmax:nan,0,rollout=1"}, "player", "nan"),
        ({"player": "softmax:800,800,rollout=1"}, "player", ""),
        ({"player": f"softmax:{'0,' * 17}rollout=1"}, "player", "16"),
        ({"opponent": "gtp:/bin/sh"}, "opponent", "engine"),
        ({"net": "../../mctune.db"}, "net", "no net"),
        ({"openings": ["Z99"]}, "openings.0", "Z99"),
        ({"sprt": {"elo0": 5, "elo1": 5}}, "sprt", "greater than elo0"),
    ],
)
def test_bad_input_is_named_and_not_stored(shared_bench, change, field, cause):
    before = shared_bench.get("/experiments")
    headers = {"Content-Type": "application/json"}
    response = shared_bench.http.post("/api/experiments", content=json.dumps(MATCH | change), headers=headers)
    given_field, given_cause = refusal(response)
    assert given_field == field
    assert cause in given_cause
    assert shared_bench.get("/experiments") == before


@pytest.mark.parametrize(
    ("body", "media_type", "cause"),
    [
        ('{"kind": "match",', "application/json", "not valid JSON"),
        (json.dumps(MATCH), "application/x-www-form-urlencoded", "Content-Type: application/json"),
        ("[]", "application/json", "table of named fields"),
        ("", "application/json", "must be given"),
    ],
)
def test_a_body_that_is_no_experiment_is_explained(shared_bench, body, media_type, cause):
    response = shared_bench.http.post("/api/experiments", content=body, headers={"Content-Type": media_type})
    assert cause in refusal(response)[1]


def test_very_low_knots_are_fine(shared_bench):
    experiment = shared_bench.match(player="softmax:-60,-60,rollout=1")
    assert "nearly flat" in shared_bench.act(experiment, "cancel")["warnings"][0]


@pytest.mark.parametrize("path", ["/experiments/999999", "/matches/999999", "/jobs/999999", "/nothing", ""])
def test_what_is_not_there_is_a_404_in_json(shared_bench, path):
    assert refusal(shared_bench.http.get(f"/api{path}"), 404)[0] is None


def test_an_experiment_can_be_renamed_noted_and_posted_again(bench):
    experiment = bench.match(sprt={"elo1": 10})
    route = f"/api/experiments/{experiment}"
    assert bench.experiment(experiment)["name"] == "softmax-2:rollout=1 against standard:rollout=1"
    bench.http.patch(route, json={"name": HOSTILE, "notes": "first"}).raise_for_status()
    assert bench.http.get(route).json()["spec"].items() >= {"name": HOSTILE, "notes": "first"}.items()
    view = bench.http.patch(route, json={"notes": ""}).json()
    assert (view["name"], view["notes"]) == (HOSTILE, "")
    assert refusal(bench.http.patch(route, json={"name": " "}))[0] == "name"
    assert bench.experiment(bench.create(**view["spec"]))["resolved"] == view["resolved"]


def test_reuse_finds_the_same_experiment_unless_it_was_cancelled(bench):
    def post(**change):
        response = bench.http.post("/api/experiments?reuse=true", json=MATCH | change)
        return response.status_code, response.json()["id"]

    assert [post(), post(notes="other", priority=3, seed=1), post(seed=2)] == [(201, 1), (200, 1), (201, 2)]
    bench.act(1, "cancel")
    assert post() == (201, 3)


def test_downloads_keep_the_order_of_games_and_text_as_text(bench):
    experiment = bench.match(games=10, name=HOSTILE)
    bench.worker().play_all()

    games = bench.table(experiment, "games.csv")
    assert [game["winner"] for game in games] == ["W", "B", "", "B", "W", "W", "B", "", "B", "W"]
    assert [game["black"] for game in games[:2]] == ["softmax-2:horizon=8,rollout=1", "standard:rollout=1"]
    assert (games[1]["white"], games[1]["moves"]) == (games[0]["black"], "C3 pass pass")

    [result] = bench.table(experiment, "results.csv")
    assert (result["name"], result["win_rate"], result["draws"]) == (f"'{HOSTILE}", "0.5", "2")
    assert shlex.split(result["command"])[:4] == ["mctune", "match", games[0]["black"], games[0]["white"]]

    response = bench.http.get(f"/api/experiments/{experiment}/games.sgf")
    assert len(sgf_grammar.parse_sgf_collection(response.content)) == 10
    assert [game.winner or "" for game in read_games(response.content)] == [game["winner"] for game in games]
    disposition = response.headers["Content-Disposition"]
    assert disposition.isascii()
    assert not set(disposition) & set("\r\n/<\\")


def test_profile_csv_holds_the_players_weights(shared_bench):
    experiment = shared_bench.match(player="monotone:0,-2,rollout=1")
    profile = mctune.Profile([0, -2], horizon=8, start=1.0)
    rows = shared_bench.table(experiment, "profile.csv")
    assert [(int(row["n"]), float(row["w"])) for row in rows] == [
        (n, pytest.approx(profile(n))) for n in range(9)
    ]
    plain = shared_bench.match(player="standard:rollout=1")
    assert (
        "no weight profile" in shared_bench.http.get(f"/api/experiments/{plain}/profile.csv").json()["cause"]
    )


def test_own_openings_come_back_as_the_replay_command_reads_them(shared_bench, tmp_path):
    openings = [{"moves": "C3 pass B2"}, {"black": "A1 B2", "white": "E5", "first": "W"}, {"moves": "D4"}]
    experiment = shared_bench.match(openings=openings)
    file = tmp_path / "openings.sgf"
    file.write_bytes(shared_bench.http.get(f"/api/experiments/{experiment}/openings.sgf").content)
    [result] = shared_bench.table(experiment, "results.csv")
    assert result["command"].endswith("--opening-moves 3 --openings openings.sgf")
    assert read_openings(file, Variant(size=5), 3) == (tuple(Opening(**opening) for opening in openings), [])


def test_a_large_page_may_lag_behind_its_games_but_not_behind_its_user(bench, monkeypatch):
    monkeypatch.setattr("mctune_server.pages.cache.LARGE_BYTES", 0)
    experiment, worker = bench.match(), bench.worker()
    job = worker.claim()
    assert bench.experiment(experiment)["games_played"] == 0
    worker.report(job, pairs=[made_up_pair(0)])
    with bench.service.events.listening() as news:
        assert bench.experiment(experiment)["games_played"] == 0
        assert wait_until(lambda: next(news)) == Changes(experiments={experiment})
    assert bench.experiment(experiment)["games_played"] == 2
    bench.http.patch(f"/api/experiments/{experiment}", json={"name": "new"})
    assert bench.experiment(experiment)["name"] == "new"


def test_listeners_hear_what_was_committed(bench):
    with bench.service.events.listening() as news:
        experiment = bench.match()
        assert next(news) == Changes(experiments={experiment})
        worker = bench.worker()
        assert next(news) == Changes(workers=True)
        bench.worker()
        with pytest.raises(RuntimeError), bench.service.edit(experiment) as transaction:
            transaction.experiment.name = "never"
            transaction.db.flush()
            raise RuntimeError
        assert next(news) is None
        worker.report(worker.claim(), pairs=[made_up_pair(0)])
        assert next(news) == Changes(experiments={experiment}, workers=True)
        bench.http.delete(f"/api/experiments/{experiment}")
        assert next(news) == Changes(experiments={experiment})


@pytest.mark.parametrize(
    ("path", "status", "media_type"),
    [
        ("/", 200, "text/html"),
        ("/experiments/7", 200, "text/html"),
        ("/js/main.js", 200, "text/javascript"),
        ("/vendor/plotly.min.js", 200, "text/javascript"),
        ("/js/missing.js", 404, "application/json"),
        ("/%2e%2e/__init__.py", 200, "text/html"),
    ],
)
def test_the_dashboard_is_served(shared_bench, path, status, media_type):
    response = shared_bench.http.get(path)
    assert (response.status_code, response.headers["Content-Type"].split(";")[0]) == (status, media_type)
    assert response.headers["Cache-Control"] == "no-cache"


def test_a_browser_keeps_the_dashboards_files_until_one_changes(shared_bench, tmp_path, monkeypatch):
    static = shutil.copytree(dashboard._STATIC, tmp_path / "static")
    monkeypatch.setattr(dashboard, "_STATIC", static)

    def folder_with(plotly, style):
        monkeypatch.setattr(dashboard, "metadata", SimpleNamespace(version={"plotly": plotly}.get))
        (static / "css" / "base.css").write_text(style)
        return re.search(r'src="(.+)/js/main.js"', shared_bench.http.get("/").text)[1]

    def fetch(path):
        response = shared_bench.http.get(path)
        return response.status_code, "immutable" in response.headers["Cache-Control"]

    old, between, new = folder_with("6.1", "a"), folder_with("6.2", "a"), folder_with("6.2", "b")
    assert len({old, between, new}) == 3 and new in shared_bench.http.get("/lab").text
    assert fetch(f"{new}/js/main.js") == fetch(f"{new}/vendor/plotly.min.js") == (200, True)
    assert fetch(f"{old}/js/main.js") == (200, False)
    assert fetch(f"{new}/js/missing.js") == fetch(new) == (404, False)
