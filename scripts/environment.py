"""Make `.venv` and install the project into it. It uses the standard library alone."""

import ast
import hashlib
import os
import platform
import re
import shutil
import signal
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path
from typing import NoReturn

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
CONSTRAINTS = ROOT / "constraints.txt"
CPU_TORCH_INDEX = "https://download.pytorch.org/whl/cpu"

#: Where the pinned PyTorch and Numba have wheels.
OLDEST_PYTHON, NEWEST_PYTHON = (3, 11), (3, 14)
MACHINES = {"Linux": ("x86_64", "aarch64"), "Darwin": ("arm64",), "Windows": ("win-amd64",)}
SUPPORTED = "Python 3.11 to 3.14, on Linux (x86-64 or Arm), macOS 14+ (Apple silicon) or Windows (x86-64)"


def prepare(*extras: str, with_uv: bool = False) -> None:
    """Install with these extras, unless that was done since the requirements last changed.

    uv is several times as fast as pip, but of pip's settings it gets only `index-url` and `find-links`.
    """
    stamp = VENV / "installed.txt"
    requirements = (ROOT / "pyproject.toml").read_bytes() + CONSTRAINTS.read_bytes()
    state = hashlib.sha256(requirements + os.fsencode(ROOT)).hexdigest()
    done = stamp.read_text().split() if stamp.exists() and PYTHON.exists() else []
    if done[:1] == [state] and set(extras) <= set(done):
        return
    is_new = not PYTHON.exists() or _pip("--version").returncode
    if is_new:
        # On Windows, `platform.machine` names the CPU even where Python is emulated.
        machine = sysconfig.get_platform() if os.name == "nt" else platform.machine()
        check_platform(sys.version_info[:2], platform.system(), machine)
    print(
        "Installing mctune into .venv. The first time, this takes a few minutes.", file=sys.stderr, flush=True
    )
    if is_new:
        venv.create(VENV, clear=True, with_pip=True, symlinks=os.name != "nt")
    sources = _own_sources()
    # On Linux the usual PyTorch brings gigabytes of CUDA. But pip's own sources, if any, are used alone.
    if sys.platform == "linux" and not shutil.which("nvidia-smi") and not sources:
        _install("--no-deps", "--index-url", CPU_TORCH_INDEX, "torch")
    project = "--editable", f".[{','.join(extras)}]" if extras else "."
    if with_uv:
        _install("uv")
        options = [
            f"--{name}={each}" for name in ("index-url", "find-links") for each in sources.get(name, ())
        ]
        uv = [PYTHON, "-m", "uv", "pip", "install", "--quiet", "--constraint", CONSTRAINTS]
        subprocess.run([*uv, *options, *project], cwd=ROOT, check=True)
    else:
        _install(*project)
    stamp.write_text(" ".join([state, *extras]))


def check_platform(python: "tuple[int, int]", system: str, machine: str) -> None:
    if not (OLDEST_PYTHON <= python <= NEWEST_PYTHON and machine in MACHINES.get(system, ())):
        sys.exit(
            f"mctune needs {SUPPORTED}, but this is Python {python[0]}.{python[1]} on {system} {machine}."
        )


def hand_over(*arguments: str) -> NoReturn:
    """Run the environment's Python in this process's place, so that it gets every signal."""
    if os.name != "nt":
        os.execv(PYTHON, [str(PYTHON), *arguments])
    signal.signal(signal.SIGINT, lambda *_: None)  # Windows sends Ctrl-C to the child as well
    sys.exit(subprocess.call([PYTHON, *arguments]))


def _own_sources() -> "dict[str, list[str]]":
    """Where pip's settings tell it to look for packages."""
    found = re.findall(r"\.([\w-]*index-url|find-links|no-index)=(.*)", _pip("config", "list").stdout)
    # Those of the environment, which overrule the files', are listed first.
    return {name: ast.literal_eval(value).split() for name, value in reversed(found)}


def _pip(*arguments: str) -> "subprocess.CompletedProcess[str]":
    return subprocess.run([PYTHON, "-m", "pip", *arguments], cwd=ROOT, capture_output=True, text=True)


def _install(*arguments: str) -> None:
    # Most of the installed modules are never imported, and Python compiles the others when they are.
    bytecode = "--compile" if sys.dont_write_bytecode else "--no-compile"
    result = _pip("install", "--quiet", bytecode, "--constraint", str(CONSTRAINTS), *arguments)
    if result.returncode:
        sys.exit(f"{result.stdout}{result.stderr}\nInstalling failed; pip's own message is above.")
