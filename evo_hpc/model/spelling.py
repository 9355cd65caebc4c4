"""What a user may have meant by a key that does not exist."""

import difflib
import re
from collections.abc import Collection

# These words may look nothing like the key that they stand for. Each group suggests the first of
# its keys that is known where the word was used.
_OTHER_WORDS = {
    ("seeds", "seed", "number_of_runs"): "runs n_runs number_of_runs replicates repeats "
    "repetitions trials seed seeds",
    ("r", "p_nu"): "mutation mutation_rate mutation_probability p_nu r",
    ("mu", "p_nu"): "mu",
    ("b", "benefit"): "benefit b",
    ("e", "error_rate"): "error error_rate noise epsilon e",
    ("delta",): "w discount discounting discount_factor continuation continuation_probability",
    ("first_move",): "opening opening_move initial_move first_round",
    ("mutant_shape",): "shape u_shape u_shaped",
    ("N",): "group_size players",
    ("M",): "groups n_groups number_of_groups",
    ("steps", "T_max"): "generations iterations time_steps T_max steps",
    ("burn_in", "T_init"): "warm_up transient T_init burn_in",
    ("sigma_in", "sigma_in_b"): "sigma beta selection selection_strength",
    ("memory", "strategy_space"): "m1 m2 memory_m1 memory_m2 memory_length strategy_space memory",
    ("game", "game_R"): "S T P game_R game_S game_T game_P game payoffs payoff_matrix",
    ("mutants",): "strategies",
    ("initial",): "start initial_condition initial_strategy",
    ("names",): "labels aliases strategy_names own_names",
    ("output",): "out file results",
}
AMBIGUOUS_M = "m: is ambiguous; write memory for the memory length, or M for the number of groups"
_GREEK = str.maketrans({"σ": "sigma", "δ": "delta", "μ": "mu", "\N{MICRO SIGN}": "mu"})
_LEAST_LIKENESS = 0.75  # With a lower value, `runs` would look like `mutants`.


def romanised(key: str) -> str:
    """Return the key with σ, δ and μ spelled out in Latin letters."""
    return key.translate(_GREEK)


def folded(key: str) -> str:
    """Return the form in which keys are compared: lower case, romanised, with no -, _ or blank."""
    return re.sub("[-_ ]", "", romanised(key.lower()))


def likely_meant(key: str, known: Collection[str]) -> str | None:
    """Return the known key that an unknown one probably stands for, or None."""
    meanings: dict[str, str] = {}
    for names, words in _OTHER_WORDS.items():
        if name := next((name for name in names if name in known), None):
            meanings |= dict.fromkeys(map(folded, words.split()), name)
    meanings |= {folded(name): name for name in known}
    # The first letters must agree, so that `name` does not suggest `game`.
    alike = [word for word in meanings if word[0] == folded(key)[:1]]
    nearest = difflib.get_close_matches(folded(key), alike, n=1, cutoff=_LEAST_LIKENESS)
    return meanings[nearest[0]] if nearest else None
