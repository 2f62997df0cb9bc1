import os

import pytest

from mctune.system.settings import OperatorSettings
from tests.forks import FORKS, can_fork
from tests.server.bench import open_bench
from tests.server.services import Postgres


@pytest.fixture(autouse=True)
def forked_children(monkeypatch):
    """A bench fits its models in child processes, which would each import SciPy and Optuna."""
    if can_fork(os.environ):
        monkeypatch.setattr("mctune.system.processes._SPAWN", FORKS)


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture(params=["sqlite", pytest.param("postgresql", marks=pytest.mark.needs("initdb", "pg_ctl"))])
def settings(request, tmp_path):
    """For a new database of each kind."""
    url = request.getfixturevalue("postgres").empty_database() if request.param == "postgresql" else None
    return OperatorSettings(data=tmp_path / "data", database_url=url)


@pytest.fixture
def bench(settings):
    with open_bench(settings) as bench:
        yield bench


@pytest.fixture(scope="module")
def shared_bench(tmp_path_factory):
    """For tests that do not depend on the kind of database, nor on its being empty."""
    with open_bench(OperatorSettings(data=tmp_path_factory.mktemp("data"))) as bench:
        yield bench
