"""numba's own variables: which of them mean other code, and that each works or is refused."""

import os
import platform
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.commands import evo, write_sweep
from tests.support.sweeps import TINY

KERNEL = """
import numpy as np
from evo_hpc import Strategy
from evo_hpc.compiler.jit import entry_point
from evo_hpc.game.classes import is_rival
from evo_hpc.game.errorless_play import extreme_leads

@entry_point
def examine(strategy):
    least, most = extreme_leads(strategy, strategy)
    return is_rival(strategy), least <= 0 <= most

print(*(examine(np.uint64(Strategy(name).id)) for name in ("CAPRI", "WSLS")))
"""


def python(*arguments, **variables):
    env = os.environ | {"NUMBA_CACHE_DIR": os.path.abspath("compiled")} | variables
    return subprocess.check_output([sys.executable, *arguments], env=env, text=True).strip()


@pytest.mark.skipif(platform.machine() != "x86_64", reason="these are features of x86")
@pytest.mark.parametrize(
    "variables",
    [{"NUMBA_ENABLE_AVX": "0"}, {"NUMBA_CPU_NAME": "x86-64", "NUMBA_CPU_FEATURES": "-ssse3"}],
)
def test_vector_code_works_with_fewer_instructions(variables):
    Path("kernel.py").write_text(KERNEL)
    assert python("kernel.py", **variables) == "(True, True) (False, True)"


def test_only_settings_that_change_the_code_compile_again():
    def folder(**variables):
        return python(
            "-c", "from evo_hpc.compiler.disk_cache import *; print(folder())", **variables
        )

    usual = folder()
    assert folder(NUMBA_NUM_THREADS="1", NUMBA_DEBUG_CACHE="1", NUMBA_DISABLE_CUDA="1") == usual
    assert len({usual, folder(NUMBA_CPU_NAME="generic"), folder(NUMBA_OPT="1")}) == 3


def test_a_file_that_is_installed_anew_does_not_count_as_compiled():
    source = Path("kernel.py")
    source.write_text("from evo_hpc.compiler.jit import entry_point\nentry_point(lambda: 1)()")
    for installed, markers in ((1, 1), (1, 1), (2, 2)):
        os.utime(source, (installed, installed))
        python(source)
        assert len([*Path("compiled").glob("*/*.compiled")]) == markers


def test_running_without_the_compiler_is_refused():
    for command in (["match", "TFT", "ALLD"], [write_sweep(**TINY), "--workers=1"]):
        message = evo(*command, env={"NUMBA_DISABLE_JIT": "1"}, status=1).stderr
        assert message.count("NUMBA_DISABLE_JIT is not supported") == 1
