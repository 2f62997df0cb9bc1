"""The form for a new experiment."""

import re
import tomllib

import pytest
from playwright.sync_api import expect

import mctune
from mctune.presets import presets
from mctune.specs.named import TUNED_PLAYERS
from tests.servers import wait_until

pytestmark = pytest.mark.needs("chromium")


def as_toml(tab):
    tab.button("Copy as TOML or a command").click()
    text = tab.page.locator("dialog pre").first.inner_text()
    tab.button("Close").click()
    return tomllib.loads(text)


def test_the_first_page_leads_to_a_screened_study_and_hides_nothing_that_is_set(tab):
    tab.open("/")
    tab.link("Set up a study").click()
    expect(tab.page.get_by_label("Tune bias")).to_be_checked()
    expect(tab.field("Seed")).to_be_hidden()
    preset = tomllib.loads(presets()["screened-study"].read_text("utf-8"))
    del preset["name"], preset["notes"]
    assert as_toml(tab).items() >= preset.items()

    tab.open("/new?kind=study&seed=5&also_tune=solver")
    expect(tab.field("Seed")).to_be_visible()
    expect(tab.page.get_by_label("Tune solver")).to_be_visible()


def test_the_preview_follows_the_knots(tab):
    tab.open("/new?kind=match&player=monotone:-2,-3,-1")
    tab.field("Knot p1").fill("0.5")
    expect(tab.field("Player")).to_have_value("monotone:-2,0.5,-1")
    tab.button("Add a knot").click()

    last = mctune.Profile([-2, 0.5, -1, -1], horizon=64, start=1.0)(64)
    wait_until(
        lambda: tab.traces("w(n) of the player")["This player"]["y"][-1] == pytest.approx(last, rel=1e-4)
    )


def test_a_winner_is_on_the_list_and_is_spelt_out_when_it_is_edited(tab):
    tab.open("/new?kind=match")
    tab.field("Rule").first.select_option(label="softmax-joint (ours)")
    expect(tab.field("Player")).to_have_value("softmax-joint")
    first, second, rest = TUNED_PLAYERS["softmax-joint"].split(",", 2)
    expect(tab.page.locator(".knots .number").nth(1)).to_have_text(second.replace("-", "−"))
    tab.field("Knot p1").fill("0.5")
    expect(tab.field("Player")).to_have_value(f"{first},0.5,{rest}")

    tab.fill(Player="best:final=visits")
    tab.page.get_by_text("Search settings").first.click()
    tab.field("c").first.fill("0.8")
    expect(tab.field("Player")).to_have_value(re.compile(r"^katago:0.558,final=visits,c=0.8,(?!.*stdevs)"))


def test_a_rule_brings_its_own_fields_and_help(tab):
    tab.open("/new?kind=match")
    tab.field("Rule").first.select_option("coulom")
    expect(tab.field("x")).to_have_accessible_description(re.compile("The mean's weight"))
    tab.fill(Player="coulom:2,16")
    expect(tab.field("y")).to_have_value("16")
    tab.fill(y=4)
    tab.page.get_by_text("Search settings").first.click()
    tab.field("c").first.fill("0.8")
    expect(tab.field("Player")).to_have_value("coulom:x=2,y=4,c=0.8")
    expect(tab.page.get_by_role("region", name="Plan")).to_contain_text("200 games")


@pytest.mark.parametrize(
    ("label", "text", "cause"),
    [
        ("Family", "sofmax", "did you mean softmax"),
        ("Board size", "4", "5"),
        ("Priority", "high", "Must be a whole number, not 'high'"),
    ],
)
def test_an_error_stands_beside_its_field_and_nothing_is_stored(tab, server, label, text, cause):
    tab.allow("422")
    before = len(server.get("/experiments"))
    tab.open("/new")
    tab.page.get_by_text("More options").click()
    tab.field(label).fill(text)
    with tab.page.expect_response("**/api/experiments"):
        tab.button("Start the study").click()
    expect(tab.field(label)).to_have_attribute("aria-invalid", "true")
    expect(tab.field(label)).to_have_accessible_description(re.compile(cause))
    assert len(server.get("/experiments")) == before


def test_a_clone_of_any_kind_has_the_same_specification(tab, server, finished):
    for experiment in finished.values():
        tab.open(f"/experiments/{experiment['id']}")
        tab.from_menu("More", "Clone")
        expect(tab.field("Notes")).to_have_value(experiment["notes"])
        with tab.page.expect_response("**/api/experiments") as posted:
            tab.button(f"Start the {experiment['kind']}").click()
        clone = posted.value.json()
        server.http.delete(f"/api/experiments/{clone['id']}")
        tab.allow("404")
        assert clone["spec"] == experiment["spec"]


def test_lists_tests_and_openings_reach_the_specification(tab):
    tab.open("/new?kind=match")
    tab.page.get_by_label("SPRT").and_(tab.page.locator("input")).check()
    tab.field("Elo under H1").fill("35")
    assert as_toml(tab)["sprt"] == {"elo1": 35}

    tab.button("Tournament").click()
    with tab.page.expect_response(lambda response: response.status == 422):
        tab.fill(Players="")
    tab.fill(Pairings="erwa:0.1 v standard:c=0.8 : 0.51\n\nsoftmax-1 v gax")
    tab.page.get_by_text("More options").click()
    tab.upload(
        "Upload an SGF file or archive", "two.sgf", b"(;SZ[9];B[ee];W[cc])(;SZ[9];B[gg])(;SZ[19];B[dd])"
    )
    expect(tab.page.get_by_role("group", name="Openings")).to_contain_text("two.sgf: its board is 19×19")
    spec = as_toml(tab)
    assert spec["openings"] == [{"moves": "E5 C7"}, {"moves": "G3"}]
    assert spec["pairings"] == [
        {"player": "erwa:0.1", "opponent": "standard:c=0.8", "published": 0.51},
        {"player": "softmax-1", "opponent": "gax"},
    ]


def test_numbers_are_read_as_people_write_them(tab):
    tab.open("/new?kind=match&player=power")
    tab.page.get_by_text("Search settings").first.click()
    tab.page.get_by_text("More options").click()
    for label, typed in {"p": "1,5", "fpu": "0,2", "Games": "1,000", "Komi": "6,5"}.items():
        tab.field(label).first.press_sequentially(typed)
        expect(tab.field(label).first).to_have_value(typed)
    assert as_toml(tab).items() >= {"player": "power:p=1.5,fpu=0.2", "games": 1000, "komi": 6.5}.items()

    tab.fill(p="1,500")
    expect(tab.field("p")).to_have_accessible_description(re.compile("Write one number"))
    expect(tab.page.get_by_role("region", name="Plan")).to_contain_text("Player: P must be a finite number")


def test_a_comma_in_a_players_text_never_becomes_a_knot_or_vanishes(tab):
    tab.open("/new?kind=match&player=softmax:-2,-3,fpu=0,2,c=1")
    tab.page.get_by_text("Search settings").first.click()
    expect(tab.field("fpu").first).to_have_accessible_description(re.compile("Write one number"))
    tab.field("fpu").first.fill("0,2")
    expect(tab.field("Player")).to_have_value("softmax:-2,-3,fpu=0.2,c=1")


def test_lines_are_read_as_people_write_them(tab):
    tab.open("/new?kind=tournament")
    tab.fill(Pairings="gay vs gby : 0,51\ngax")
    expect(tab.field("Pairings")).to_have_accessible_description(re.compile("Entry 2, opponent: Must be"))
    tab.fill(Pairings="gay vs gby : 0,51")
    assert as_toml(tab)["pairings"] == [{"player": "gay", "opponent": "gby", "published": 0.51}]

    tab.button("Study").click()
    tab.page.get_by_text("More options").click()
    tab.fill(Starts="p0=-2,5, p1=-4,c=0,6")
    assert as_toml(tab)["starts"] == [{"p0": -2.5, "p1": -4, "c": 0.6}]


def test_enter_starts_nothing_and_a_draft_outlasts_back_and_reload(tab, server):
    before = len(server.get("/experiments"))
    tab.open("/new")
    tab.fill(Knots=99, Notes="Mine")
    tab.field("Knots").press("Enter")
    expect(tab.field("Knots")).to_have_accessible_description(re.compile("Must be at most 16"))
    tab.fill(Knots=4)
    tab.field("Knots").press("Enter")
    tab.fill(Knots=99)
    tab.button("Match").click()
    tab.button("Study").click()
    tab.link("Workers").click()
    for come_back in (tab.page.go_back, tab.page.reload):
        come_back()
        expect(tab.field("Notes")).to_have_value("Mine")
        expect(tab.field("Knots")).to_have_value("99")
    tab.link("Skip to the page").press("Enter")
    expect(tab.field("Notes")).to_have_value("Mine")
    tab.link("New experiment").click()
    expect(tab.field("Notes")).to_have_value("")
    tab.page.go_back()
    expect(tab.field("Notes")).to_have_value("Mine")
    assert len(server.get("/experiments")) == before


def test_with_a_slow_server_the_form_keeps_up_and_starts_once(tab, server):
    tab.open("/new?kind=match&sims=1")
    plan = tab.page.get_by_role("region", name="Plan")
    expect(plan).to_contain_text("200 games")
    with tab.slow("**/api/plan"):
        tab.fill(Games=2)
        expect(plan.get_by_text("200 games")).to_have_attribute("aria-busy", "true")
    with tab.slow("**/api/preview"):
        tab.fill(Simulations=2)
        expect(tab.field("Knot p1")).to_be_disabled()  # its knots are those of the old budget

    before = len(server.get("/experiments"))
    with tab.slow("**/api/experiments"):
        tab.button("Start the match").dblclick()
        tab.link("Workers").click()
    assert tab.page.url.endswith("/workers")
    assert len(server.get("/experiments")) == before + 1


def test_an_own_trial_says_what_it_costs(tab, server):
    study = server.create(kind="study", family="softmax", sims=1)
    server.act(study, "pause")
    tab.open(f"/experiments/{study}")
    tab.button("Queue your own trial").click()
    expect(tab.field("Games")).to_have_value("200")
    expect(tab.field("Games")).to_have_accessible_description("They come out of the tuning budget.")
    tab.fill(p0="-1,5", Games="1.000")
    tab.button("Queue it").click()
    expect(tab.rows("Trials").filter(has_text="yours")).to_contain_text(re.compile("0 of 1,000.*−1.50"))
    server.act(study, "cancel")


def test_another_rule_keeps_what_it_can_use_and_names_the_rest(tab):
    tab.open("/new?kind=match&player=power:p=2,c=0.8")
    tab.field("Rule").first.select_option("softmax-2")
    expect(tab.field("Player")).to_have_value("softmax-2:c=0.8")
    expect(tab.page.get_by_text("Left behind with the old rule: p=2.")).to_be_visible()

    tab.fill(Player="erwa:0.1")
    tab.field("Rule").first.select_option("standard")
    expect(tab.page.get_by_text("Left behind with the old rule: erwa:0.1.")).to_be_visible()

    tab.button("Study").click()
    tab.page.get_by_label("Tune c How").check()
    tab.fill(Knots=4)
    tab.field("Rule").first.select_option("power")
    expect(tab.page.get_by_text("Left behind with the old rule: the number of knots.")).to_be_visible()
    assert as_toml(tab)["also_tune"] == ["c"]


def test_an_emptied_bound_is_the_usual_one(tab):
    tab.open("/new")
    tab.fill(Lowest_knot=-9, Highest_knot=1)
    tab.fill(Lowest_knot="", Simulations=5000)
    expect(tab.field("Lowest knot")).to_have_attribute("placeholder", "−10")
    wait_until(lambda: as_toml(tab)["bounds"] == {"low": -10, "high": 1})
    tab.page.get_by_label("Tune c How").check()
    tab.fill(Lowest_c="0,2")
    tab.fill(Highest_knot="", Lowest_c="")
    spec = as_toml(tab)
    assert (spec.get("bounds"), spec.get("space"), spec["also_tune"]) == (None, None, ["c"])


def test_a_nudged_profile_of_the_paper_keeps_its_shape_at_any_budget(tab, server):
    tab.open("/new?kind=match&player=softmax-2")
    tab.field("Knot p1").fill("-5.5")
    tab.fill(Simulations=800)
    nudged, named = (
        server.http.post("/api/preview", json={"text": text, "sims": 800}).json()["featured"]["w"][-1]
        for text in (as_toml(tab)["player"], "softmax-2")
    )
    assert named < nudged < 1.05 * named


def test_a_clone_and_its_toml_have_the_new_name_and_notes(tab, server):
    experiment = server.create(kind="match", player="standard", sims=1, games=2)
    tab.open(f"/experiments/{experiment}")
    server.http.patch(f"/api/experiments/{experiment}", json={"name": "New", "notes": "Why"})
    tab.from_menu("More", "Clone")
    assert as_toml(tab).items() >= {"name": "New", "notes": "Why"}.items()


def test_a_selection_brings_its_own_fields_and_plays_on_a_clock(tab):
    tab.open("/new?kind=match&player=standard:c=0.8&games=2")
    tab.page.get_by_text("Search settings").first.click()
    tab.field("select").first.select_option("gumbel")
    expect(tab.field("Player")).to_have_value("standard:select=gumbel")
    expect(tab.page.get_by_text("Left behind with the old selection: c=0.8.")).to_be_visible()
    expect(tab.field("c")).to_have_count(1)  # the opponent's
    tab.field("considered").fill("4")
    tab.field("final").first.select_option("lcb")
    tab.field("Rule").first.select_option("power")
    expect(tab.field("Player")).to_have_value("power:select=gumbel,considered=4,final=lcb")
    tab.page.get_by_text("More options").click()
    tab.field("Seconds a move").fill("0.001")
    tab.button("Start the match").click()
    expect(tab.page.get_by_text("0.001 s a move")).to_be_visible()
    expect(tab.page.get_by_text("Not replayable")).to_be_visible(timeout=120_000)


def test_a_study_offers_the_parameters_of_its_selection(tab):
    tab.open("/new?kind=study&family=standard:c=0.8")
    tab.page.get_by_label("Tune fpu").check()
    tab.page.get_by_text("Fixed settings").click()
    tab.field("select").first.select_option("gumbel")
    expect(tab.page.get_by_label("Tune considered")).to_be_checked()
    tab.field("noise").fill("0")
    tab.page.get_by_text("More to tune").click()
    tab.page.get_by_label("Tune temperature").check()
    spec = as_toml(tab)
    assert (spec["family"], spec["also_tune"]) == ("standard:select=gumbel,noise=0", ["temperature"])
