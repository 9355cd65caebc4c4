"""Kernels are compiled once for each set of types, and linked only into what Python calls."""

import numba
import pytest
from numba.core.typing.templates import _OverloadFunctionTemplate

from evo_hpc.compiler.jit import inlined, kernel


@kernel
def doubled(number):
    return 2 * number


@inlined
def quadrupled(number):
    return doubled(doubled(number))


@kernel
def times_six(number):
    return doubled(number) + quadrupled(number)


def test_a_constant_argument_compiles_no_second_copy():
    assert numba.njit(lambda number: doubled(1) + doubled(2) + doubled(number))(3) == 12
    assert doubled.signatures == [(numba.int64,)]


def test_a_caller_gets_the_kernels_that_its_kernels_call():
    assert numba.njit(lambda number: times_six(number))(7) == 42
    assert numba.njit(lambda number: quadrupled(number) + times_six(number))(1) == 10


def test_a_kernel_is_linked_even_if_its_first_call_is_optimised_away():
    # No other test may have compiled these, or LLVM would find that copy.
    halved = kernel(lambda number: number // 2)
    never_halved = kernel(lambda number: halved(number) if number < number else number)
    quartered = kernel(lambda number: halved(halved(number)))
    assert numba.njit(lambda number: never_halved(number) + quartered(number))(8) == 10


def test_python_cannot_call_a_kernel():
    with pytest.raises(TypeError, match="only from compiled code"):
        kernel(lambda: 1)()


def test_a_failure_to_compile_leaves_numba_as_it_was():
    broken = kernel(lambda: max(1, 2).missing)
    before = dict(vars(_OverloadFunctionTemplate))
    with pytest.raises(numba.TypingError):
        numba.njit(lambda: broken())()
    assert dict(vars(_OverloadFunctionTemplate)) == before
