"""What a constant field rules out is not compiled, and every run finds its code ready."""

import numpy as np
import pytest

from evo_hpc.compiler.constant_fields import hold_in, with_constants
from evo_hpc.compiler.jit import entry_point, kernel
from evo_hpc.dynamics import simulation
from evo_hpc.dynamics.cache import Cache
from evo_hpc.dynamics.engines import WORLD, new_world, specialised
from evo_hpc.dynamics.mutants import mutants_of
from evo_hpc.model.models import MODELS
from tests.support.points import point_from, random_points

OUTER = np.dtype([("first", "u1"), ("inner", [("is_rare", "?"), ("number", "i8")])], align=True)


def test_a_branch_is_compiled_only_for_records_that_can_take_it():
    @kernel
    def rare(number):
        return -number

    @kernel
    def number_in(inner):
        return rare(inner.number) if inner.is_rare else inner.number

    @entry_point
    def total(records):
        inner = records[0].inner
        return number_in(inner) + (rare(1) if inner.is_rare else 0)

    records, usual = np.array([(1, (False, 7))], OUTER), {"inner.is_rare": False}
    assert hold_in(records[0], usual)
    assert total(np.frombuffer(records, with_constants(OUTER, usual))) == 7
    assert not rare.signatures
    records["inner"]["is_rare"] = True
    assert not hold_in(records[0], usual)
    assert total(records) == -8


def world_type(point):
    return specialised(new_world(point, mutants_of(point), Cache(0))).dtype


@pytest.mark.parametrize("model", MODELS)
def test_a_run_has_the_type_of_world_that_was_compiled_for_it(model, monkeypatch):
    tried, types = [], set()
    monkeypatch.setattr(simulation, "advance", lambda run, *_: tried.append(run.point))
    for point in map(point_from, random_points(model, 100)):
        if not point.exact:
            simulation._run_one_step.__wrapped__(*point.compiled_kind)
            assert world_type(point) == world_type(tried[-1]), point.written()
            types.add(world_type(point))
    assert WORLD in types
    assert len(types) == 3
