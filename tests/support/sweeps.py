"""Sweeps of three lengths."""

TINY = {"model": "well_mixed", "memory": 1, "b": 3, "N": 2, "steps": 50, "samples": 4}

_COMMON = {"b": 3, "N": 2, "samples": 7}
_ALL_MODELS = [
    {"model": "well_mixed", "memory": [1, 3], "N": 8, "steps": 20_000, "seeds": 3},
    {"model": "rare_mutation", "M": 10, "steps": 20_000, "initial": "WSLS", "seeds": 2},
    {"model": "grouped", "memory": [1, 3], "M": 50, "r": [0.001, 0.1], "steps": 1e5, "seeds": 3},
]
SHORT = _COMMON | {"cases": _ALL_MODELS}
SHORT_RUNS = 20

# Some seconds of work: one run of several slices, and many that finish along the way.
_SLICED = {"model": "grouped", "M": 50, "r": 0.5, "N": 3, "steps": 1e7}
_STEADY = {"model": "well_mixed", "steps": 150_000, "seeds": 30}
LONG = _COMMON | {"cases": [_SLICED, _STEADY, *_ALL_MODELS]}

# One run that outlasts any test, so that a stop never comes too late.
ENDLESS = _COMMON | {"cases": [_SLICED | {"steps": 1e14}, *_ALL_MODELS]}
