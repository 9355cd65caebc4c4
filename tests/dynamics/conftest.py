import pytest

from evo_hpc.dynamics.few_strategies import SLOTS
from evo_hpc.dynamics.simulation import Simulation


@pytest.fixture(params=["few_strategies", "many_strategies"])
def _each_engine(request, monkeypatch):
    """Both engines of `grouped` must be exact everywhere, not only where they are the faster."""

    def uses_few(simulation):
        fits = simulation._table_holds_all or len(simulation._population) < SLOTS
        return request.param == "few_strategies" and fits

    monkeypatch.setattr(Simulation, "_has_few_lasting_strategies", uses_few)
