from evo_hpc.compiler.numba_internals import has_private_hooks


def test_this_numba_has_the_private_hooks():
    assert has_private_hooks(), "results are right, but compiling is slow: adapt numba_internals.py"
