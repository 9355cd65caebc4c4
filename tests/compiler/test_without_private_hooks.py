"""A later numba may lack the private hooks that `numba_internals` uses."""

import os
import subprocess
import sys

from evo_hpc.compiler import disk_cache
from tests.compiler.seeded_points import digests
from tests.support.reference import ROOT

POINTS = 10  # Each model runs so many.
# This loads the real numba, as if its makers had renamed one hook wherever they use it.
LATER_NUMBA = f"""
from importlib.machinery import SourceFileLoader

usual = SourceFileLoader.get_code

def get_code(self, name):
    if name != "numba.core.compiler_machinery":
        return usual(self, name)
    source = self.get_source(name).replace("_runPass", "_renamed")
    return compile(source, self.path, "exec")

SourceFileLoader.get_code = get_code

from evo_hpc.compiler.numba_internals import has_private_hooks
from tests.compiler.seeded_points import digests

print(has_private_hooks(), *digests({POINTS}))
"""


def test_the_ordinary_compiler_gives_the_same_bits():
    # A real later numba would have a folder of its own too.
    own = {"NUMBA_CACHE_DIR": str(disk_cache.folder() / "later_numba"), "PYTHONPATH": str(ROOT)}
    printed = subprocess.check_output(
        [sys.executable, "-c", LATER_NUMBA], env=os.environ | own, text=True
    )
    assert printed.split() == ["False", *digests(POINTS)]
