import pytest

from mctune_cli.follow import terminal_progress


@pytest.mark.parametrize(("played", "planned", "count"), [(10, 40, "10/40"), (0, 0, "0/?")])
def test_a_screens_bar_is_not_full_just_because_it_plans_no_games(capsys, played, planned, count):
    screen = {"kind": "screen", "status": "running", "summary": None, "waiting": None, "share_done": 0.25}
    with terminal_progress("A screen") as show:
        show(screen | {"games_played": played, "games_planned": planned})
    line = capsys.readouterr().err
    assert count in line and "25% done" in line
