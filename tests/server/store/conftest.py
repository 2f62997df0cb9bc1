import pytest

from mctune.system.settings import OperatorSettings


@pytest.fixture
def settings(postgres_or_none, tmp_path):
    """For a new database, whose schema a test may change."""
    url = postgres_or_none and postgres_or_none.empty_database()
    return OperatorSettings(data=tmp_path / "data", database_url=url)
