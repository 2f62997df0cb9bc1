"""Find outside programs, and run our own as a user would."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from tests.forks import ForkedCommand, can_fork

MCTUNE = [sys.executable, "-m", "mctune_cli"]
#: Seconds. Generous: the first start compiles the engine, perhaps on a busy machine.
PATIENCE = 600


def find_program(name):
    """The program's path or None. Debian keeps games and PostgreSQL's servers off the usual PATH."""
    postgres = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
    return shutil.which(name, path=os.pathsep.join([*map(str, postgres), *os.get_exec_path(), "/usr/games"]))


def start_mctune(arguments, streams, env=None, cwd=None, wrapper=(), fork=True):
    """A process in a group of its own. `streams` are the files of its input, its output and its errors."""
    arguments = [*map(str, arguments)]
    env = os.environ | {name: str(value) for name, value in (env or {}).items()}
    if fork and not wrapper and can_fork(env):
        return ForkedCommand(arguments, env, cwd, streams)
    source, output, errors = map(Path, streams)
    with source.open("rb") as stdin, output.open("ab") as stdout, errors.open("ab") as stderr:
        options = {"stdin": stdin, "stdout": stdout, "stderr": stderr, "env": env, "cwd": cwd}
        group = 0 if os.name == "posix" else None
        return psutil.Popen([*wrapper, *MCTUNE, *arguments], process_group=group, **options)


def run_mctune(*arguments, input="", check=False, **options):
    with TemporaryDirectory() as folder:
        source, *outputs = (Path(folder, name) for name in ("input", "output", "errors"))
        source.write_text(input, "utf-8")
        process = start_mctune(arguments, [source, *outputs], **options)
        try:
            status = process.wait(PATIENCE)
        finally:
            if process.poll() is None:
                process.kill()
        done = subprocess.CompletedProcess(arguments, status, *(file.read_text("utf-8") for file in outputs))
    assert not (check and status), done.stderr
    return done
