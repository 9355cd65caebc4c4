import pytest

from evo_hpc.dynamics.grouped import loop

_CHOICES = {
    "as usual": loop.choice_of_common,
    "never sparse": lambda world: (world["mutants"]["few_weights"]["length"] > 0, False, 3),
    "promoted even if few": lambda _: (False, False, 2),
    "one common strategy": lambda _: (False, False, 10**9),
}


@pytest.fixture(params=_CHOICES)
def _each_choice_of_common(request, monkeypatch):
    """`grouped` must be exact whichever strategies are common, not only when it is fastest."""
    monkeypatch.setattr(loop, "choice_of_common", _CHOICES[request.param])
