"""The simulations. Each subfolder is an engine, and the modules beside them are what engines share.

All kernels of a run work on one record, the *world*, whose fields `engines.WORLD` lists.
"""

from typing import TypeAlias

from evo_hpc.compiler.jit import Record

World: TypeAlias = Record
