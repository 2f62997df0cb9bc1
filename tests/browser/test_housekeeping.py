"""Renaming, searching, deleting, uploading and downloading."""

import re
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.needs("chromium")


def test_an_experiment_is_renamed_found_by_its_notes_and_deleted(tab, server):
    match_id = server.create(kind="match", player="standard", sims=2, games=2)
    server.wait(match_id)
    tab.open(f"/experiments/{match_id}")
    tab.from_menu("More", "Name, notes and priority")
    tab.fill(Name="Baseline", Notes="For the Zürich talk")
    tab.button("Save").click()
    expect(tab.page.get_by_role("heading", level=1)).to_have_text("Baseline")

    tab.link("Experiments").click()
    tab.field("Search experiments").fill("talk ZÜRICH")
    expect(tab.rows("Experiments")).to_have_count(1)
    tab.link("Baseline").click()

    tab.allow("404")
    tab.from_menu("More", "Delete")
    tab.button("Keep it").click()
    assert server.experiment(match_id)["name"] == "Baseline"
    tab.from_menu("More", "Delete")
    tab.button("Delete for good").click()
    expect(tab.page).to_have_url(f"{server.url}/")
    assert match_id not in [entry["id"] for entry in server.get("/experiments")]


def test_every_offered_download_exists(tab, server, finished):
    for experiment in finished.values():
        tab.open(f"/experiments/{experiment['id']}")
        offered = tab.page.locator("a[download]").evaluate_all("links => links.map(link => link.pathname)")
        assert len(offered) >= 5
        assert {path: server.http.get(path).status_code for path in offered} == dict.fromkeys(offered, 200)


def test_a_chart_is_saved_as_svg_and_png(tab, finished):
    tab.open(f"/experiments/{finished['tournament']['id']}")
    svg = tab.download(tab.button("Download “Cross-table” as SVG").click)
    assert "standard:c=3" in "".join(ElementTree.fromstring(svg).itertext())
    assert tab.download(tab.button("Download “Ratings” as PNG").click).startswith(b"\x89PNG")


def test_a_net_is_downloaded_and_uploaded_again(tab, server, finished):
    tab.allow("422")
    tab.open("/nets/tiny")
    weights = tab.download(lambda: tab.from_menu("Download", "safetensors"))
    tab.link("Nets").click()
    tab.fill(Name="again")

    def send(content):
        tab.field("Weights").set_input_files({"name": "net", "mimeType": "text/plain", "buffer": content})
        tab.button("Upload").click()

    send(weights[:-100])
    expect(tab.page.get_by_role("alert")).to_be_visible()
    send(weights)
    expect(tab.page).to_have_url(re.compile("/nets/again$"))
    expect(tab.page.locator("main")).to_contain_text(server.get("/nets/tiny")["hash"])
