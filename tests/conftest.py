import gc
import os
from collections import Counter

import pytest
from hypothesis import settings
from xdist.scheduler import LoadFileScheduling

from tests.programs import find_program

gc.set_threshold(100_000)  # collect less often than after every 700 new objects
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="also run slow tests and those with outside programs")


def batch_of(test):
    """A batch runs in one process, and so shares its servers. It is a file, or all the browser's tests."""
    return "tests/browser" if test.startswith("tests/browser/") else test.partition("::")[0]


class BatchScheduling(LoadFileScheduling):
    _split_scope = staticmethod(batch_of)


def pytest_xdist_make_scheduler(config, log):
    if config.getoption("dist") == "loadfile":
        config.option.loadscopereorder = False
        return BatchScheduling(config, log)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """Batches with many slow tests go first, and then long files, so that the processes end together."""
    slow = Counter(batch_of(item.nodeid) for item in items if {"slow", "needs"} & set(item.keywords))
    sizes = {batch_of(item.nodeid): item.path.stat().st_size for item in items}
    items.sort(key=lambda item: (-slow[batch := batch_of(item.nodeid)], -sizes[batch], batch))
    gc.freeze()  # or each full collection would walk all the libraries


def pytest_runtest_setup(item):
    programs = [name for mark in item.iter_markers("needs") for name in mark.args]
    if not item.config.getoption("--all"):
        if programs:
            pytest.skip(f"uses {', '.join(programs)}; run with --all")
        if item.get_closest_marker("slow"):
            pytest.skip("slow; run with --all")
    for name in programs:
        if find_program(name) is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")


@pytest.fixture(scope="session", autouse=True)
def private_settings(tmp_path_factory):
    """Keep the tests away from the user's own data, server and plug-ins."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("MCTUNE_")]:
            patch.delenv(name)
        patch.setenv("MCTUNE_DATA", str(tmp_path_factory.mktemp("data")))
        patch.setenv("MCTUNE_CACHE_MB", "32")
        if shell := find_program("chromium-headless-shell"):
            patch.setenv("BROWSER_PATH", shell)  # for Kaleido; it starts sooner than Chromium
        yield
