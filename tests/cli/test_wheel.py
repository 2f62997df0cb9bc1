import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests.programs import run_mctune

ROOT = Path(__file__).parents[2]
STUDY = (
    'kind = "study"\nfamily = "softmax"\nsims = 4\ntrials = 2\ngames_per_trial = 4\nconfirmation_games = 4\n'
)


@pytest.mark.slow
def test_the_wheel_holds_every_file_and_runs_a_study_from_another_folder(tmp_path, monkeypatch):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(installed := tmp_path / "installed")
    sources = [path for package in ROOT.glob("*/mctune*/") for path in package.rglob("*") if path.is_file()]
    expected = {
        Path(*path.relative_to(ROOT).parts[1:]) for path in sources if "__pycache__" not in path.parts
    }
    assert len(expected) > 200 and [path for path in expected if not (installed / path).is_file()] == []

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", os.fspath(installed))
    home = subprocess.check_output([sys.executable, "-c", "import mctune; print(mctune.__file__)"], text=True)
    assert Path(home.strip()).is_relative_to(installed)
    Path("study.toml").write_text(STUDY)
    done = run_mctune("run", "study.toml", "--data", "data", "--workers", 1, "--out", "out", "--json")
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["games_played"] == 12 and Path("out/profile.csv").is_file()
