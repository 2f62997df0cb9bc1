"""Make `.venv` and install the project into it. It uses the standard library alone."""

import hashlib
import os
import shutil
import signal
import subprocess
import sys
import venv
from pathlib import Path
from typing import NoReturn

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
CPU_TORCH_INDEX = "https://download.pytorch.org/whl/cpu"


def prepare(*extras: str) -> None:
    """Install with these extras, unless that was done since pyproject.toml last changed."""
    if sys.version_info < (3, 11):  # noqa: UP036 (this runs on whatever Python the user has)
        sys.exit(f"mctune needs Python 3.11 or later, but this is {sys.version.split()[0]}.")
    stamp = VENV / "installed.txt"
    state = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    done = stamp.read_text().split() if stamp.exists() and PYTHON.exists() else []
    if done[:1] == [state] and set(extras) <= set(done):
        return
    print(
        "Installing mctune into .venv. The first time, this takes a few minutes.", file=sys.stderr, flush=True
    )
    if not PYTHON.exists() or _pip("--version").returncode:
        venv.create(VENV, clear=True, with_pip=True, symlinks=os.name != "nt")
    if _wants_cpu_torch():
        _install("--no-deps", "--index-url", CPU_TORCH_INDEX, _torch_requirement())
    _install("--editable", f".[{','.join(extras)}]" if extras else ".")
    stamp.write_text(" ".join([state, *extras]))


def hand_over(*arguments: str) -> NoReturn:
    """Run the environment's Python in this process's place, so that it gets every signal."""
    if os.name != "nt":
        os.execv(PYTHON, [str(PYTHON), *arguments])
    signal.signal(signal.SIGINT, lambda *_: None)  # Windows sends Ctrl-C to the child as well
    sys.exit(subprocess.call([PYTHON, *arguments]))


def _wants_cpu_torch() -> bool:
    """On Linux the usual PyTorch brings gigabytes of CUDA. But pip's own sources, if any, are used alone."""
    if sys.platform != "linux" or shutil.which("nvidia-smi"):
        return False
    settings = [line.partition("=")[0] for line in _pip("config", "list").stdout.splitlines()]
    return not any(name.endswith(("index-url", "find-links", "no-index")) for name in settings)


def _torch_requirement() -> str:
    import tomllib

    needs: list[str] = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    return next(need for need in needs if need.startswith("torch"))


def _pip(*arguments: str) -> "subprocess.CompletedProcess[str]":
    return subprocess.run([PYTHON, "-m", "pip", *arguments], cwd=ROOT, capture_output=True, text=True)


def _install(*arguments: str) -> None:
    result = _pip("install", "--quiet", *arguments)
    if result.returncode:
        sys.exit(f"{result.stdout}{result.stderr}\nInstalling failed; pip's own message is above.")
