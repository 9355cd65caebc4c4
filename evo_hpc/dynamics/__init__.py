"""The simulations. Each subfolder is an engine, and the modules beside them are what engines share.

An *engine* simulates one or more models. All compiled functions of a run work on one record (an
element of a structured array), the *world*, whose fields `engines.WORLD` lists.
"""

from typing import TypeAlias

from evo_hpc.compiler.jit import Record

World: TypeAlias = Record
