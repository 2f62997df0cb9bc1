import os
import shutil
from functools import partial

import pytest

from mctune.system.settings import OperatorSettings
from mctune_server.store import database
from tests.forks import FORKS, can_fork
from tests.server.bench import open_bench
from tests.server.services import Postgres

_COMPILED = {}


@pytest.fixture(autouse=True)
def quick_benches(monkeypatch):
    """Benches fork the processes that fit their models, and share SQLAlchemy's compiled queries."""
    if can_fork(os.environ):
        monkeypatch.setattr("mctune.system.processes._SPAWN", FORKS)
    for name in ("sqlite_engine", "postgresql_engine"):
        monkeypatch.setattr(database, name, partial(with_compiled_queries, getattr(database, name)))


def with_compiled_queries(make_engine, url):
    engine = make_engine(url)
    shared = _COMPILED.setdefault(engine.name, (engine.dialect, engine._compiled_cache))
    engine.dialect, engine._compiled_cache = shared
    return engine


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture(params=["sqlite", pytest.param("postgresql", marks=pytest.mark.needs("initdb", "pg_ctl"))])
def postgres_or_none(request):
    """Runs a test on each kind of database."""
    return request.getfixturevalue("postgres") if request.param == "postgresql" else None


@pytest.fixture(scope="session")
def unused_data(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unused")
    with open_bench(OperatorSettings(data=folder)):
        return folder


@pytest.fixture
def settings(postgres_or_none, unused_data, tmp_path):
    """For a database without rows. Its tables are not made anew for each test, as those of `store/` are."""
    if postgres_or_none:
        return OperatorSettings(data=tmp_path / "data", database_url=postgres_or_none.cleared_database())
    return OperatorSettings(data=shutil.copytree(unused_data, tmp_path / "data"))


@pytest.fixture
def bench(settings):
    with open_bench(settings) as bench:
        yield bench


@pytest.fixture(scope="module")
def shared_bench(tmp_path_factory):
    """For tests that do not depend on the kind of database, nor on its being empty."""
    with open_bench(OperatorSettings(data=tmp_path_factory.mktemp("data"))) as bench:
        yield bench
