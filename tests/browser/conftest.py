import pytest

from tests.browser.driver import HOSTILE, ROOT, Tab, chromium
from tests.servers import Server


@pytest.fixture(scope="package")
def window(server):
    # Playwright keeps an event loop running, which other packages' tests must not find.
    with chromium(server.url) as window:
        yield window


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    plugins = {"MCTUNE_PLUGINS": ROOT / "examples" / "spread.py"}
    with Server(tmp_path_factory.mktemp("dashboard"), env=plugins) as server:
        yield server


@pytest.fixture(scope="package")
def shared_tab(window):
    with Tab(window) as tab:
        yield tab


@pytest.fixture
def tab(shared_tab):
    yield shared_tab
    assert shared_tab.reset() == []


@pytest.fixture(scope="package")
def finished(server):
    """A small experiment of each kind, really played. Every name and note is hostile."""
    specs = {
        "study": {
            "family": "softmax",
            "sims": 4,
            "trials": 6,
            "games_per_trial": 8,
            "confirmation_games": 40,
        },
        "match": {"player": "softmax-2:sims=12", "sims": 3, "games": 60, "sprt": {"elo1": 5}},
        "ladder": {"player": "softmax-2", "opponent": "standard:sims=1", "budgets": [1, 16], "games": 30},
        "tournament": {
            "players": ["standard", "standard:c=3"],
            "pairings": [{"player": "softmax-2", "opponent": "standard", "published": 0.595}],
            "sims": 4,
            "games": 40,
        },
        "training": {
            **{"size": 5, "blocks": 1, "filters": 8, "net_name": "tiny"},
            **{"samples": 256, "batch": 32, "rounds": 2, "games_per_round": 4, "sims": 4, "test_games": 4},
        },
    }
    ids = {
        kind: server.create(kind=kind, name=f"{HOSTILE} {kind}", notes=HOSTILE, **spec)
        for kind, spec in specs.items()
    }
    return {kind: server.wait(experiment_id) for kind, experiment_id in ids.items()}
