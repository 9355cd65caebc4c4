"""Sweeps of three lengths."""

from tests.support.functions import written

TINY = {"model": "well_mixed", "memory": 1, "b": 3, "N": 2, "steps": 50, "samples": 4}

_COMMON = {"N": 2, "samples": 7}
_GROUPED = {"model": "grouped", "M": 50, "r": 0.1}
_INDIVIDUAL = {"model": "individual", "b": 3, "N": 10, "mu": 0.1}
_NETWORK = {"model": "network", "b": 3, "N": 16, "mu": 0.1, "graph": "scale_free"}
_GAMES = [{"R": 3, "S": 0, "T": 5, "P": 1}, {"R": 4, "S": 3, "T": 2, "P": 0}]
_LISTS = [["ALLD", "TFT", "(1,0.3,1,0.3)"], ["ALLD", "TFT", "(0.9,0.1,0.2,0.8)"], ["ALLD", "WSLS"]]
_RULES = {"model": "well_mixed", "b": 3, "N": 9, "sigma_in": 0.5, "fitness": "linear"}
_DONATION = [
    {"model": "well_mixed", "memory": [1, 3], "N": 8, "steps": 20_000, "seeds": 3},
    {"model": "rare_mutation", "M": 10, "steps": 20_000, "initial": "WSLS", "seeds": 2},
    _GROUPED | {"memory": [1, 3], "r": [0.001, 0.1], "steps": 1e5, "seeds": 3},
]
# The same strategies, or the same keys for other strategies, meet in one worker's cache.
_ALTERNATING = [
    _GROUPED | {"game": _GAMES, "memory": 2, "memory_cost": [0, 0.01]},
    _GROUPED | {"b": 3, "memory": [1, 2], "stochastic": True},
    _GROUPED | {"b": 3, "mutants": _LISTS},
    {"model": "well_mixed", "game": _GAMES, "memory": 2, "stochastic": [False, True]},
    {"model": "rare_mutation", "M": 10, "game": _GAMES[0], "mutants": _LISTS},
    _GROUPED | {"b": 3, "delta": [0.9, 1], "first_move": ["drawn", "implied"]},
    _GROUPED | {"b": 3, "delta": 0.9, "e": 0, "stochastic": True, "mutant_shape": [0.01, 1]},
    _INDIVIDUAL | {"M": [1, 5], "r": 0.2, "memory": 2, "stochastic": [False, True]},
    _GROUPED | {"b": 3, "memory": 1, "rounds": [5, 6], "first_move": "implied"},
    _RULES | {"mutants": _LISTS[2], "misreading": [0, 0.1], "update": "death_birth"},
    _NETWORK | {"update": ["imitation", "birth_death"], "memory": 2},
]
_WITH_PARENTS = [
    {"model": "well_mixed", "b": 3, "memory": 1, "stochastic": True, "local": 0.9},
    _GROUPED | {"b": 3, "memory": 2, "local": 1, "delta": 0.9},
    _INDIVIDUAL | {"memory": 1, "stochastic": True, "mutants": written("memory_one")},
]
_ALL_KINDS = [
    *(case | {"b": 3} for case in _DONATION),
    *(case | {"steps": 5000, "seeds": 1} for case in _ALTERNATING + _WITH_PARENTS),
]
SHORT = _COMMON | {"cases": _ALL_KINDS}
SHORT_RUNS = 54

# Some seconds of work at this pace: runs of several slices, and many that finish along the way.
SECONDS_PER_STEP = 1e-6
_SLICED = _GROUPED | {"r": 0.5, "N": 3, "seeds": 1}
_LONG_RUNS = [
    _SLICED | {"b": 3, "steps": 4e6},
    _SLICED
    | {"game": _GAMES[0], "stochastic": True, "memory": 1, "r": 0.02, "steps": 2e6}
    | {"delta": 0.99, "mutant_shape": 0.5, "local": 0.5},
    _INDIVIDUAL | {"M": 5, "r": 0.5, "steps": 2e6, "seeds": 1, "initial": {"ALLD": 1, "CAPRI": 1}},
    {"model": "well_mixed", "b": 3, "steps": 100_000, "seeds": 20},
]
LONG = _COMMON | {"residents": 10_000, "tracked": 3, "cases": [*_LONG_RUNS, *_ALL_KINDS]}

# One run that outlasts any test, so that a stop never comes too late.
ENDLESS = _COMMON | {"cases": [_SLICED | {"b": 3, "steps": 1e14}, *_ALL_KINDS]}

# Every player ends with a strategy of its own, which is 64 entries of /probabilities: 117 MB.
MANY_STRATEGIES = {
    **{"model": "individual", "b": 3, "N": 2, "M": 50_000, "mu": 1, "r": 1, "samples": 2},
    **{"memory": 3, "stochastic": True, "mutants": "uniform", "steps": 3e5},
}
