"""Compiled code is used again exactly when nothing that it was made from has changed."""

import importlib
import os
import shutil
import subprocess
import sys
import time

import pytest

from mctune.compiled.cache import UNUSED_SECONDS, cache_folder

HELPER = '''
from typing import NamedTuple

from mctune.compiled.jit import inlined

STEP = 1
UNUSED = 5


class Point(NamedTuple):
    first: int
    second: int


@inlined
def step(point):
    """One further."""
    return point.first + STEP
'''
KERNEL = """
from mctune.compiled.jit import compiled
{line}


@compiled
def kernel(point):
    return 10 * {call}(point)
"""
IMPORTS = {
    "from sample.helper import step": "step",
    "from .helper import step as other": "other",
    "from sample import helper": "helper.step",
    "import sample.helper": "sample.helper.step",
    "if True:\n    from sample.helper import (\n        step,\n    )": "step",
}


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Writes a package afresh and runs its kernel. Gives the result, and whether it had to be compiled."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(tmp_path)

    def run(helper=HELPER, line="from sample.helper import step"):
        shutil.rmtree(tmp_path / "sample", ignore_errors=True)
        (tmp_path / "sample").mkdir()
        (tmp_path / "sample" / "helper.py").write_text(helper)
        (tmp_path / "sample" / "kernel.py").write_text(KERNEL.format(line=line, call=IMPORTS[line]))
        importlib.invalidate_caches()
        try:
            kernel = importlib.import_module("sample.kernel").kernel
            return kernel(sys.modules["sample.helper"].Point(3, 7)), bool(kernel.stats.cache_misses)
        finally:
            for name in ("sample", "sample.helper", "sample.kernel"):
                del sys.modules[name]

    return run


@pytest.mark.parametrize("line", IMPORTS)
def test_a_change_in_another_module_is_seen_however_it_was_imported(run, line):
    assert run(line=line) == (40, True)
    assert run(HELPER.replace("STEP = 1", "STEP = 2"), line) == (50, True)
    assert run(line=line) == (40, False)


def test_a_change_of_code_or_of_a_tuples_fields_is_seen(run):
    run()
    assert run(HELPER.replace("+ STEP", "- STEP")) == (20, True)
    assert run(HELPER.replace("first: int\n    second", "second: int\n    first")) == (80, True)


def test_what_the_code_does_not_use_may_change(run):
    run()
    edited = "# A comment.\nimport json\n" + HELPER.replace("UNUSED = 5", "UNUSED = 6").replace("One f", "F")
    assert run(edited) == (40, False)


@pytest.mark.parametrize("damage", [lambda data: data[:100], lambda data: data[:99] + bytes(len(data) - 99)])
def test_damaged_code_is_compiled_again(run, damage):
    run()
    for file in cache_folder().glob("*.code"):
        file.write_bytes(damage(file.read_bytes()))
    assert run() == (40, True)
    assert run() == (40, False)


def test_code_that_has_long_been_unused_is_deleted(run):
    old, recent = cache_folder() / "old.code", cache_folder() / "recent.code"
    cache_folder().mkdir(parents=True)
    for file, age in ((old, UNUSED_SECONDS + 60), (recent, UNUSED_SECONDS - 60)):
        file.touch()
        os.utime(file, (time.time() - age,) * 2)
    run()
    assert (old.exists(), recent.exists()) == (False, True)


def test_the_engines_fingerprint_is_the_same_in_every_process():
    program = (
        "from mctune.compiled.fingerprint import fingerprint\n"
        "from mctune.net.cpu.forward import forward\n"
        "from mctune.search.loop import advance\n"
        "print(fingerprint(forward, advance))"
    )
    printed = {
        subprocess.check_output([sys.executable, "-c", program], env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in "12"
    }
    assert len(printed) == 1


def test_a_new_process_runs_cached_code_without_loading_the_compiler(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    program = (
        "import sys, numpy as np\n"
        "from mctune.compiled.jit import compile_with\n"
        "kernel = compile_with()(lambda text: (hash(text), len(np.empty(3))))\n"
        "print(kernel('word') == (hash('word'), 3), 'numba.np.linalg' in sys.modules)"
    )
    first, second = (subprocess.check_output([sys.executable, "-c", program], text=True) for _ in range(2))
    assert (first.split(), second.split()) == (["True", "True"], ["True", "False"])


def test_processes_that_start_together_compile_once(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "new"))
    program = (
        "from mctune.compiled.hashing import combine\n"
        "print(flush=True), input()\n"
        "print(combine(1, 2), len(combine.stats.cache_misses))"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    both = [subprocess.Popen([sys.executable, "-c", program], **pipes) for _ in range(2)]
    for process in both:
        process.stdout.readline()
    for process in both:
        print(file=process.stdin, flush=True)
    (one, compiled), (other, also_compiled) = (process.communicate()[0].split() for process in both)
    assert one == other and {compiled, also_compiled} == {"0", "1"}
