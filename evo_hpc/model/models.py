"""What each model is like. All other code asks this table, and never compares a model's name."""

from collections.abc import Callable
from typing import NamedTuple


class Model(NamedTuple):
    engine: str  # This folder of `dynamics` simulates it.
    own_parameters: tuple[str, ...] = ()  # A parameter that no model lists belongs to all.
    # All groups always play one strategy, so every takeover is by mutation.
    has_one_resident: bool = False
    # Its shares and counts are of individuals, and not of groups.
    counts_individuals: bool = False
    # If there are any, M is 1 by default, and these parameters then have no meaning.
    idle_in_one_group: tuple[str, ...] = ()
    needs_two_groups: bool = False
    has_graph: bool = False  # Its N players sit on the nodes of a graph.
    # One snapshot is an average over many groups, so figures need not smooth the time series.
    has_smooth_series: bool = False
    bytes_per_group: int = 0  # The engine needs this much memory, for `plan` to estimate.


MODELS = {
    "well_mixed": Model(
        "one_resident", ("exact", "assortment", "update", "fitness"), has_one_resident=True
    ),
    "grouped": Model(
        "grouped",
        ("M", "r", "sigma_out"),
        needs_two_groups=True,
        has_smooth_series=True,
        bytes_per_group=140,
    ),
    "rare_mutation": Model("one_resident", ("M", "sigma_out", "exact"), has_one_resident=True),
    "individual": Model(
        "individual",
        ("M", "r", "mu", "sigma_out"),
        counts_individuals=True,
        idle_in_one_group=("r", "sigma_out"),
        bytes_per_group=750,
    ),
    "network": Model(
        "network",
        ("mu", "update", "fitness", "graph", "degree", "scores"),
        counts_individuals=True,
        has_graph=True,
    ),
}


def models_where(holds: Callable[[Model], object]) -> tuple[str, ...]:
    """Return the names of such models. Stored runs may name one that only a later release has."""
    return tuple(name for name, model in MODELS.items() if holds(model))
