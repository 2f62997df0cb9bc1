"""Renew the study that a first visit shows, and the README's picture of it.

From the project's root, with the test extra and Chromium installed: python -m scripts.record_study
"""

import argparse
import os
import tempfile
import time
from pathlib import Path

from mctune_server.api.recorded import RECORDED_STUDY
from tests.browser.driver import ROOT, Tab, chromium
from tests.servers import Server

PICTURE = ROOT / "docs" / "images" / "study.png"
_WIDTH = 1200


def play(folder: Path, preset: str, workers: int) -> bytes:
    """The archive of a preset, played to its end on a server of its own."""
    with Server(folder, workers) as server:
        spec = {each["id"]: each["spec"] for each in server.get("/presets")}[preset]
        study = server.create(**spec)
        print(f"Playing at {server.url}/experiments/{study}", flush=True)
        while not server.get(f"/experiments/{study}/status")["finished_at"]:
            time.sleep(5)
        print(server.wait(study)["headline"])
        return server.http.get(f"/api/experiments/{study}/archive").raise_for_status().content


def photograph(folder: Path) -> None:
    """Open the recorded study as a first visitor does, and save the page down to its first row of charts."""
    screen = {"viewport": {"width": _WIDTH, "height": 1000}, "device_scale_factor": 2}
    with (
        Server(folder, workers=0) as server,
        chromium(server.url, **screen) as window,
        Tab(window) as tab,
    ):
        tab.open("/")
        tab.button("Explore it").click()
        tab.plot("Every w(n) tried").wait_for()
        tab.settle()
        chart = tab.chart("Trials").bounding_box()
        clip = {"x": 0, "y": 0, "width": _WIDTH, "height": chart["y"] + chart["height"] + 15}
        tab.page.screenshot(path=PICTURE, clip=clip)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--preset", default="screened-study", help="the study to play")
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    parser.add_argument("--archive", type=Path, help="take this exported study instead of playing one")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        archive = (
            options.archive.read_bytes()
            if options.archive
            else play(folder / "play", options.preset, options.workers)
        )
        RECORDED_STUDY.write_bytes(archive)
        photograph(folder / "visit")
    print(f"Wrote {RECORDED_STUDY} ({len(archive) / 1e6:.1f} MB) and {PICTURE}")


if __name__ == "__main__":
    main()
