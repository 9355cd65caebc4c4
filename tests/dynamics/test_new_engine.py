"""An engine is a folder in `dynamics` and an entry in MODELS, and nothing else."""

from pathlib import Path

import evo_hpc
from tests.support.commands import evo, with_fault, write_sweep

ENTRY = """
import evo_hpc.dynamics
from evo_hpc.model.models import MODELS

evo_hpc.dynamics.__path__.append(os.path.abspath("engines"))
MODELS["crowd"] = MODELS["individual"]._replace(engine="crowd")
"""
LOOP = "from evo_hpc.dynamics.individual.loop import STATE, first_state, run_epoch"


def test_every_command_takes_a_new_model_for_what_its_entry_says():
    Path("engines/crowd").mkdir(parents=True)
    Path("engines/crowd/loop.py").write_text(LOOP)
    env = with_fault(ENTRY)
    sweep = write_sweep(model="crowd", memory=1, b=[2, 3], N=7, mu=0.1, steps=1000)
    evo(sweep, "--workers=1", env=env)
    assert "crowd" in evo("summary", "sweep.h5", env=env).stdout
    evo("plot", "sweep.h5", "--kind=takeovers", "--where=b=3", "--output=a.svg", env=env)
    assert evo_hpc.load("sweep.h5").populations()["count"].sum() == 2 * 7
