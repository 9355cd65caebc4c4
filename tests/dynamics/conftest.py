import pytest

from evo_hpc.dynamics.grouped import groups

_CHOICES = {
    "as usual": groups.choice_of_leaders,
    "all if few": lambda world: (world["mutants"]["all_keys"]["length"] > 0, 3),
    "one leader": lambda _: (False, 10**9),
}


@pytest.fixture(params=_CHOICES)
def _each_choice_of_leaders(request, monkeypatch):
    """`grouped` must be exact with any leaders, not only with those that make it fastest."""
    monkeypatch.setattr(groups, "choice_of_leaders", _CHOICES[request.param])
