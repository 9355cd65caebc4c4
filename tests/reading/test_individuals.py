"""`model: individual` and `mu`, as a sweep file and `simulate` take them."""

import pytest

from evo_hpc.reading.arguments import point_from
from evo_hpc.reading.sweeps import parse_sweep

BASE = {"b": 3, "N": 4, "steps": 100}


def points(lines):
    return list(parse_sweep(f"b: 3\nN: 4\nsteps: 100\n{lines}", "sweep.yaml").points)


@pytest.mark.parametrize("key", ["mu", "μ", "\N{MICRO SIGN}"])
def test_mu_in_either_alphabet(key):
    expected = point_from(BASE | {"model": "individual", "mu": 0.1, "M": 1, "r": 1})
    assert points(f"model: individual\n{key}: 0.1") == [expected]
    assert point_from(BASE | {"model": "individual", key: 0.1}) == expected


def test_greek_letters_in_python():
    latin = BASE | {"model": "well_mixed", "delta": 0.9, "sigma_in": 1}
    assert point_from(BASE | {"model": "well_mixed", "δ": 0.9, "σ_in": 1}) == point_from(latin)
    with pytest.raises(ValueError, match="delta: is given twice"):
        point_from(latin | {"δ": 0.5})


def test_each_point_has_only_what_its_model_uses():
    found = points("model: [individual, rare_mutation]\nM: [1, 5]\nr: [0.1, 0.2]\nmu: 0.3")
    assert [(p.model[0], p.M, p.r, p.mu, p.sigma_out) for p in found] == [
        ("i", 1, None, 0.3, None),
        ("i", 5, 0.1, 0.3, 15),
        ("i", 5, 0.2, 0.3, 15),
        ("r", 1, None, None, 15),
        ("r", 5, None, None, 15),
    ]


def test_one_group_needs_no_sigma_out_where_its_default_has_no_meaning():
    game = {"R": 0, "S": 1, "T": 2, "P": 0}
    given = {"model": "individual", "game": game, "N": 4, "mu": 0.1, "sigma_in": 1, "steps": 9}
    assert point_from(given).sigma_out is None


@pytest.mark.parametrize(
    ("given", "problem"),
    [
        ({"model": "individual", "r": 0.01}, "the mutation rate is mu, not r"),
        ({"model": "individual", "r": 0.01, "mu": 0.1}, "rate of one population is mu"),
        ({"model": "well_mixed", "r": 0.01}, "write model: individual and mu"),
        ({"model": "individual", "mutation_rate": 0.01}, "it is mu"),
        ({"model": "individual", "mu": 0.1, "sigma_out": 1}, "only where M is above 1"),
        ({"model": "individual", "mu": 0.1, "M": 2}, "r: is missing"),
        ({"model": "individual", "mu": 1.5}, "expected a number from 0 to 1"),
        ({"model": "grouped", "M": 2, "mu": 0.1}, "the mutation rate of grouped is r"),
        ({"model": "grouped", "M": 2, "r": 0.1, "mu": 0.1}, "the mutation rate of grouped is r"),
    ],
)
def test_a_mistake_gets_the_same_advice_in_a_file_and_in_python(given, problem):
    with pytest.raises(ValueError, match=problem):
        point_from(BASE | given)
    with pytest.raises(ValueError, match=problem):
        points("\n".join(f"{key}: {value}" for key, value in given.items()))


def test_a_decimal_comma_in_mu_is_caught():
    with pytest.raises(ValueError, match="comma"):
        points("model: individual\nmu: [0,1]")
