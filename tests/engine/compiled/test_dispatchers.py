"""A function behaves the same whether Python or compiled code calls it, in whichever order."""

import numba
import numpy as np
import pytest

from mctune.compiled import maths
from mctune.compiled.jit import compile_with, compiled, inlined


@pytest.fixture(autouse=True)
def nothing_compiled(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))


def ours(function):
    function.__module__ = "mctune.compiled"
    return function


@pytest.mark.parametrize("decorate", [compiled, inlined])
def test_a_callee_gets_machine_code_of_its_own_only_once_python_calls_it(decorate):
    @decorate
    @ours
    def double(number):
        return 2 * number

    @compiled
    def odd(number):
        return double(number) + 1

    assert (odd(20), double.signatures) == (41, [])
    assert (double(20), len(double.signatures)) == (40, 1)
    assert odd(0.25) == 1.5


@compiled
@ours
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
        @ours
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


@compiled
def is_even(number):
    return True if number == 0 else is_odd(number - 1)


@compiled
def is_odd(number):
    return False if number == 0 else is_even(number - 1)


def test_a_users_functions_may_call_each_other():
    assert (is_even(6), is_odd(6)) == (True, False)


def test_a_users_own_numba_code_may_call_ours_or_take_it_as_an_argument():
    number = numba.float64
    apply = numba.njit(number(numba.types.FunctionType(number(number)), number))(lambda f, x: maths.log(f(x)))
    assert apply(maths.exp, 2.0) == pytest.approx(2)
