import pytest

from mctune.system.errors import InputError
from mctune.system.settings import load_settings


def test_the_settings_follow_the_environment_and_not_an_earlier_caller(monkeypatch):
    monkeypatch.setenv("MCTUNE_CACHE_MB", "1")
    load_settings().cache_mb = 5
    assert load_settings().cache_mb == 1
    monkeypatch.setenv("MCTUNE_CACHE_MB", "2")
    assert load_settings().cache_mb == 2
    monkeypatch.setenv("MCTUNE_CACHE_MB", "plenty")
    with pytest.raises(InputError, match="MCTUNE_CACHE_MB"):
        load_settings()
