"""A forked command must behave like one that starts in a new Python."""

import pytest

from tests.programs import run_mctune

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("arguments", "env", "status"),
    [
        (["gtp", "standard", "--sims", 4], {}, 0),
        (["net", "import", "missing.gz", "--name", "mine"], {}, 2),
        (["net", "list"], {"MCTUNE_CACHE_MB": "plenty"}, 2),
    ],
)
def test_it_has_the_same_streams_folder_environment_and_status(tmp_path, arguments, env, status):
    options = {"input": "genmove b\nshowboard\n", "cwd": tmp_path, "env": env}
    forked, new = (run_mctune(*arguments, fork=fork, **options) for fork in (True, False))
    assert (forked.returncode, forked.stdout, forked.stderr) == (status, new.stdout, new.stderr)
    assert new.returncode == status and new.stdout + new.stderr


def test_a_checked_command_that_fails_stops_its_caller_with_the_cause():
    assert "go9" in run_mctune("net", "list", check=True).stdout
    with pytest.raises(AssertionError, match="MCTUNE_CACHE_MB"):
        run_mctune("net", "list", check=True, env={"MCTUNE_CACHE_MB": "plenty"})
