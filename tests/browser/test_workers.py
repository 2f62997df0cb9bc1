"""The checks on workers, on a server whose workers make their games up."""

import pytest
from playwright.sync_api import expect

from tests.browser.driver import HOSTILE, private_tab
from tests.server.bench import MATCH, MadeUpWorker, made_up_pair
from tests.servers import Server

pytestmark = [pytest.mark.slow, pytest.mark.needs("chromium")]

ODD = f"{HOSTILE}/1"


@pytest.fixture
def empty_server(tmp_path):
    with Server(tmp_path, workers=0, env={"MCTUNE_LEASE_SECONDS": 3600}) as server:
        yield server


def play(worker, job, outcome=None):
    pairs = [made_up_pair(number, outcome) | {"replayable": False} for number in job["spec"]["numbers"]]
    worker.report(job, state="done", pairs=pairs)


def test_an_outlier_is_shown_discarded_and_readmitted(window, empty_server):
    server = empty_server
    match = server.create(**MATCH, games=400)
    odd, honest = MadeUpWorker(server.http, ODD, {}), MadeUpWorker(server.http, "attic/1", {})
    play(odd, odd.claim(), outcome=4)
    with private_tab(window, server.url) as tab:
        while job := honest.claim():
            play(honest, job)
        tab.open(f"/experiments/{match}")
        expect(tab.headline).to_contain_text("beats")
        expect(tab.page.locator(".notice", has_text=f"{ODD} scores 100.0%")).to_have_count(1)
        expect(tab.rows("Scores by worker")).to_have_count(2)
        expect(tab.page.get_by_role("columnheader", name="In shared matches")).to_be_visible()

        tab.button(f"Discard {ODD}").click()
        tab.page.get_by_role("checkbox").check()
        tab.button("Discard them").click()
        expect(tab.page.locator(".notice", has_text=f"{HOSTILE} was set aside")).to_be_visible()
        while job := honest.claim():
            play(honest, job)
        expect(tab.page.locator("header .badge")).to_have_text("finished")
        expect(tab.headline).not_to_contain_text("beats")
        expect(tab.page.locator("summary", has_text="Played by 1 worker")).to_be_visible()
        expect(tab.page.locator(".notice", has_text="scores 100.0%")).to_have_count(0)

        tab.link("Workers").click()
        expect(tab.headline).to_contain_text("1 is set aside")
        tab.button(f"Readmit {ODD}").click()
        expect(tab.button(f"Discard {ODD}")).to_be_visible()

        server.create(**MATCH, games=2)
        honest.claim()
        expect(tab.rows("Workers").filter(has_text="attic/1")).to_contain_text("not heard from for")
        expect(tab.headline).to_contain_text("none busy. 1 is silent")
