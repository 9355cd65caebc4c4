import pytest

from evo_hpc.dynamics import groups

_CHOICES = {"as usual": None, "all common": (False, 2), "one leader": (False, 10**9)}


@pytest.fixture(params=_CHOICES)
def _each_choice_of_leaders(request, monkeypatch):
    """`grouped` must be exact with any leaders, not only with those that make it fastest."""
    if choice := _CHOICES[request.param]:
        monkeypatch.setattr(groups, "choice_of_leaders", lambda _: choice)
