"""The kind `screen`, with a worker that really searches."""

import pytest

from mctune.net.library import NetLibrary
from mctune.screening.choices import choose_moves, totals_of
from mctune.screening.local import run_screen
from mctune.screening.ranking import resolve_ranking
from mctune.specs.screen import ScreenJob, ScreenSpec
from tests.server.players import RealWorker, run_to_the_end

SCREEN = {
    "kind": "screen",
    "players": ["standard:c=3", "standard:sims=1", "standard"],
    "sims": 8,
    "positions": 210,
    "judge": "standard:sims=8",
}


class ScreeningWorker(RealWorker):
    def __init__(self, bench, store):
        super().__init__(bench, "screening")
        self.store = store

    def do(self, job):
        if job["kind"] != "screen":
            return super().do(job)
        choices = choose_moves(ScreenJob(**job["spec"]), self.context, self.store)
        file = self.http.post(f"/api/jobs/{job['id']}/files", content=choices.model_dump_json()).json()
        return self.report(
            job, state="done", result=totals_of(choices).model_dump() | {"choices": file["hash"]}
        )


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return tmp_path_factory.mktemp("store")


@pytest.fixture(scope="module")
def finished(shared_bench, store):
    return run_to_the_end(shared_bench, shared_bench.create(**SCREEN), [ScreeningWorker(shared_bench, store)])


def test_the_server_gives_the_figures_of_the_command_and_calls_them_predictions(
    shared_bench, finished, store
):
    local = run_screen(resolve_ranking(ScreenSpec(**SCREEN), NetLibrary()), store=store)
    assert finished["details"]["players"] == local.model_dump()["players"]
    assert "prediction" in finished["headline"] and finished["summary"] is None
    rows = shared_bench.table(finished["id"], "screen.csv")
    assert [float(row["predicted_elo"]) for row in rows] == [each.elo for each in local.players]
    assert "Predicted Elo" in shared_bench.http.get(f"/api/experiments/{finished['id']}/results.tex").text


def test_differences_add_up_to_the_lead_and_travel_in_an_archive(shared_bench, finished):
    found = shared_bench.get(f"/experiments/{finished['id']}/differences?first=1&limit=200")
    gaps = [each["choices"][0]["worth"] - each["choices"][1]["worth"] for each in found["largest"]]
    assert found["disputed"] == len(gaps) > 5 and gaps == sorted(gaps, key=abs, reverse=True)
    assert sum(gaps) / found["positions"] == pytest.approx(
        finished["details"]["players"][1]["lead"], abs=1e-5
    )
    assert all(
        each["to_move"] == "BW"[len(each["position"]["moves"].split()) % 2] for each in found["largest"]
    )
    assert shared_bench.get(f"/experiments/{finished['id']}/differences?first=2")["disputed"] == 0
    assert shared_bench.http.get(f"/api/experiments/{finished['id']}/differences?first=3").status_code == 422

    archive = shared_bench.http.get(f"/api/experiments/{finished['id']}/archive").content
    copy = shared_bench.http.post("/api/archives", content=archive).raise_for_status().json()["id"]
    assert shared_bench.experiment(copy)["details"]["players"] == finished["details"]["players"]
    assert shared_bench.get(f"/experiments/{copy}/differences?first=1&limit=200") == found


def test_without_calibration_no_game_is_played_and_only_the_scale_changes(shared_bench, finished, store):
    spec = SCREEN | {"calibrate": False}
    usual, plan = (shared_bench.http.post("/api/plan", json=each).json() for each in (SCREEN, spec))
    assert plan["text"].startswith("210 positions on the screen: ") and 0 < plan["seconds"] < usual["seconds"]

    view = run_to_the_end(shared_bench, shared_bench.create(**spec), [ScreeningWorker(shared_bench, store)])
    details = view["details"]
    assert view["games_played"] == 0 and details["calibration"] is None
    assert details["scale"] == pytest.approx(330 * 81 / 1000, rel=0.01)
    leads = [[each["lead"] for each in screen["details"]["players"]] for screen in (view, finished)]
    assert leads[0] == leads[1]
    local = run_screen(resolve_ranking(ScreenSpec(**spec), NetLibrary()), store=store)
    assert details["players"] == local.model_dump()["players"]
    assert "No games were played" in shared_bench.http.get(f"/api/experiments/{view['id']}/report.html").text

    archive = shared_bench.http.get(f"/api/experiments/{view['id']}/archive").content
    copy = shared_bench.http.post("/api/archives", content=archive).raise_for_status().json()["id"]
    assert shared_bench.experiment(copy)["details"] == details


def test_plans_cost_the_players_own_simulations_and_an_odd_state_breaks_no_list(shared_bench, finished):
    usual, large = (
        shared_bench.http.post("/api/plan", json=SCREEN | {"players": [player]}).json()
        for player in ("standard", "standard:sims=20000")
    )
    assert large["seconds"] > 50 * usual["seconds"] and "may take the better moves" in large["warnings"][0]
    screen = shared_bench.create(**SCREEN)
    shared_bench.act(screen, "pause")
    with shared_bench.service.edit(screen) as transaction:
        transaction.experiment.state = {"share_done": "half"}
    assert shared_bench.get("/experiments")[0]["share_done"] == 0


def test_own_positions_are_uploaded_as_sgf_and_a_wrong_result_is_refused(bench, store):
    sgf = b"(;SZ[9];B[ee];W[cc];B[gg])(;SZ[9];B[gg];W[cc];B[ee])(;SZ[9];B[dd])"
    own = bench.http.post("/api/own-positions", content=sgf).json()["positions"]
    screen, worker = bench.create(**SCREEN | {"sims": 2, "own_positions": own}), ScreeningWorker(bench, store)
    run_to_the_end(bench, screen, [worker], until=lambda view: "batches" in view["headline"])
    while (job := worker.claim())["kind"] != "screen":
        worker.do(job)
    worker.report(job, state="done", result={"sizes": [2], "leads": [[[0.0]]]})
    assert bench.settled(screen)["details"]["players"] == []
    assert run_to_the_end(bench, screen, [worker])["details"]["positions"] == 2  # two transpose


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"players": ["standard", "nobody"]}, "players.1"),
        ({"players": ["standard"] * 1000, "positions": 20_000}, "at most 10,000,000"),
        ({"own_positions": ["E5 E5"]}, "own_positions.0"),
        ({"own_positions": ["pass pass"]}, "already over"),
        ({"openings": ["E5"]}, "own_positions"),
    ],
)
def test_refusals(shared_bench, fields, words):
    response = shared_bench.http.post("/api/experiments", json=SCREEN | fields)
    assert response.status_code == 422 and words in response.json()["detail"]
