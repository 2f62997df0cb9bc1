"""A function behaves the same whether Python or compiled code calls it, in whichever order."""

import numpy as np
import pytest

from mctune.compiled.jit import compile_with, compiled, inlined


@pytest.fixture(autouse=True)
def nothing_compiled(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))


@pytest.mark.parametrize("decorate", [compiled, inlined])
def test_a_callee_gets_machine_code_of_its_own_only_once_python_calls_it(decorate):
    @decorate
    def double(number):
        return 2 * number

    @compiled
    def odd(number):
        return double(number) + 1

    assert (odd(20), double.signatures) == (41, [])
    assert (double(20), len(double.signatures)) == (40, 1)
    assert odd(0.25) == 1.5


@compiled
def factorial(number):
    return 1 if number < 2 else number * factorial(number - 1)


def test_a_function_may_call_itself():
    @compiled
    def halved(number):
        return factorial(number) // 2

    assert (factorial(5), halved(6)) == (120, 360)


def test_a_callees_arrays_prints_and_errors_reach_python_from_new_and_from_cached_code(capsys):
    for is_cached in (False, True):

        @compile_with()
        def zeros(count):
            print("count", count)
            if count < 1:
                raise ValueError(f"{count} is too few")
            return np.zeros(count)

        @compile_with()
        def ones(count):
            return zeros(count) + 1

        assert (ones(3).tolist(), capsys.readouterr().out) == ([1, 1, 1], "count 3\n")
        with pytest.raises(ValueError, match=r"^0 is too few$"):
            ones(0)
        assert (bool(ones.stats.cache_hits), capsys.readouterr().out) == (is_cached, "count 0\n")
