"""Find outside programs, and run our own as a user would."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

MCTUNE = [sys.executable, "-m", "mctune_cli"]


def find_program(name):
    """The program's path or None. Debian keeps games and PostgreSQL's servers off the usual PATH."""
    postgres = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
    return shutil.which(name, path=os.pathsep.join([*map(str, postgres), *os.get_exec_path(), "/usr/games"]))


def run_mctune(*arguments, env=None, **options):
    return subprocess.run(
        [*MCTUNE, *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        env=os.environ | {name: str(value) for name, value in (env or {}).items()},
        **{"timeout": 900} | options,
    )
