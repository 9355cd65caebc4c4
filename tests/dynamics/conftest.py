import pytest

from evo_hpc.dynamics.grouped import groups

_CHOICES = {
    "as usual": groups.choice_of_leaders,
    "mutations flow if few": lambda world: (world["mutants"]["all_keys"]["length"] > 0, False, 3),
    "elected even if few": lambda _: (False, False, 2),
    "one leader": lambda _: (False, False, 10**9),
}


@pytest.fixture(params=_CHOICES)
def _each_choice_of_leaders(request, monkeypatch):
    """`grouped` must be exact with any leaders, not only with those that make it fastest."""
    monkeypatch.setattr(groups, "choice_of_leaders", _CHOICES[request.param])
