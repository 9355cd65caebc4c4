"""Keys: how they may be spelled, and what a user may have meant by one that does not exist."""

import difflib
import functools
import re
from collections.abc import Collection

from evo_hpc.model.parameters import PARAMETERS, RECORDING, BadParameter
from evo_hpc.reading.tree import Node

CASE_KEYS = (*PARAMETERS, "seeds", *RECORDING)
TOP_KEYS = (*CASE_KEYS, "names", "output", "cases")

# These words are other names for a key. Each group stands for the first of its keys that is known
# where the word was used.
_OTHER_WORDS: dict[tuple[str, ...], str] = {
    ("seeds", "seed", "number_of_runs"): "runs n_runs number_of_runs replicates repeats "
    "repetitions trials seed seeds",
    ("r", "p_nu"): "mutation mutation_rate mutation_probability p_nu r",
    ("mu", "p_nu"): "mu",
    ("b", "benefit"): "benefit b",
    ("e", "error_rate"): "error error_rate noise eps epsilon ε e",
    ("delta",): "w discount discounting discount_factor continuation continuation_probability",
    ("first_move",): "opening opening_move initial_move first_round",
    ("rounds",): "turns n_rounds num_rounds number_of_rounds game_length match_length horizon",
    ("misreading",): "misread misperception perception_error perception_noise observation_error "
    "xi ξ",
    ("assortment",): "assortativity assortative relatedness alpha α",
    ("update",): "update_rule updating updating_rule process rule moran birth_death death_birth",
    ("fitness",): "fitness_function fitness_map fitness_mapping payoff_to_fitness",
    ("mutant_shape",): "shape u_shape u_shaped",
    ("N",): "group_size",
    ("M",): "groups n_groups number_of_groups",
    ("steps", "T_max"): "iterations time_steps steps",
    ("burn_in", "T_init"): "warm_up transient burn_in",
    ("sigma_in", "sigma_in_b"): "sigma beta β selection selection_strength",
    ("memory", "strategy_space"): "m1 m2 memory_m1 memory_m2 memory_length strategy_space memory",
    ("game",): "game_R payoffs payoff_matrix",
    **{(f"game_{letter}", "game"): f"{letter} game_{letter}" for letter in "STP"},
    ("mutants",): "strategies function mutant_function mutation_function",
    ("local",): "local_mutation local_mutations local_mutants local_probability p_local",
    ("local_step",): "step_size mutation_step mutation_size local_step_size local_steps",
    ("mutant_parameter",): "parameter mutation_parameter mutant_param",
    ("initial",): "start initial_condition initial_strategy",
    ("residents",): "log resident_log log_residents",
    ("tracked",): "track tracking",
    ("names",): "labels aliases strategy_names own_names",
    ("output",): "out file results",
}
# These only explain a key that is unknown. A name or a table's heading may be any of them.
_OF_NETWORKS = {
    "graph": "network topology structure population_structure lattice grid edges edge_list links "
    "graphml graph_file network_file graph_type network_type adjacency adjacency_matrix",
    "degree": "k neighbours neighbors neighbourhood neighborhood mean_degree average_degree",
    "scores": "scoring aggregation payoff_aggregation accumulate accumulated_payoffs",
    "N": "nodes n_nodes num_nodes number_of_nodes population_size",
}
_MORE_PLAYERS, _GENERATIONS = "games of more than two players", "Wright-Fisher generations"
# These words ask for rules that there are none of, as keys or as values.
_NOT_SUPPORTED = {
    "alternating moves": "alternating alternate alternation alternating_moves alternating_game "
    "sequential sequential_moves simultaneous turn_taking move_order",
    _MORE_PLAYERS: "multiplayer n_player n_person players_per_game players_in_a_game game_size "
    "public_goods public_goods_game pgg",
    _GENERATIONS: "wright_fisher wright_fisher_process wf",
}
_FROM_NETWORKX = "is not built in: make it with NetworkX, and give that graph or its file"
# These are no values of their key, but people may take them for one.
_VALUES_ELSEWHERE = {
    ("model", "is an update rule: give it as update, in well_mixed or network"): "moran "
    "birth_death death_birth imitation",
    ("model", "is no model of a sweep: use compete(...).replicator in Python"): "replicator",
    ("update", "is no rule of a sweep: use compete(...).replicator in Python"): "replicator",
    ("update", "is called imitation here"): "fermi pairwise pairwise_comparison",
    ("model", "is no model: write model: network, and choose a graph"): "lattice ring regular "
    "scale_free complete graph networks grid torus spatial structured",
    ("graph", "is called lattice here, with a degree of 4 or 8"): "grid torus square square_grid "
    "square_lattice grid_2d 2d moore von_neumann",
    ("graph", "is called ring here"): "cycle circle ring_lattice 1d",
    ("graph", "is called regular here"): "random_regular regular_random k_regular",
    ("graph", "is called scale_free here"): "scale_free barabasi_albert barabási_albert barabasi "
    "ba preferential_attachment power_law",
    ("graph", "is called complete here"): "full fully_connected clique well_mixed",
    ("graph", _FROM_NETWORKX): "small_world watts_strogatz erdos_renyi erdős_rényi er gnp random "
    "star tree path line hexagonal triangular karate karate_club",
    ("scores", "is called mean here"): "average averaged avg normalised normalized",
    ("scores", "is called sum here"): "total accumulated accumulate cumulative summed",
}
# These words are related to a key, but their values are not its values.
_CONVERTED = {
    ("delta", "delta is 1/(1 + the rate)"): "discount_rate interest_rate",
    ("delta", "delta is 1 minus that"): "end_probability p_end stop_probability "
    "termination_probability",
    ("b", "the cost is 1, so b is benefit over cost"): "c cost b/c benefit_to_cost",
    ("sigma_in", "it is 1 over the temperature"): "temperature",
    ("sigma_in", "write its K as K/(b-1)"): "sigma_in_b sigma_in_scaled",
    ("sigma_out", "write its K as K/(b-1)"): "sigma_out_b sigma_out_scaled",
    ("game_R", "each payoff has a column of its own"): "game payoffs payoff_matrix",
    ("N", f"{_MORE_PLAYERS} are not supported"): "players n_players number_of_players",
    (
        "steps",
        f"a generation may be many steps; {_GENERATIONS} are not supported",
    ): "generations",
    ("steps", "in grouped, it is T_max × M"): "T_max",
    ("burn_in", "in grouped, it is T_init × M"): "T_init",
}
_GREEK = str.maketrans({"σ": "sigma", "δ": "delta", "μ": "mu", "\N{MICRO SIGN}": "mu"})
_LEAST_LIKENESS = 0.8  # This lets a word of five letters have one slip.


def romanised(key: str) -> str:
    """Return the key with σ, δ and μ spelled out in Latin letters."""
    return key.translate(_GREEK)


@functools.lru_cache(maxsize=1024)
def folded(key: str) -> str:
    """Return the form in which keys are compared: lower case, romanised, with no -, _ or blank."""
    return re.sub("[-_ ]", "", romanised(key.lower()))


def proper_key(key: str, known: Collection[str]) -> str:
    """Return the known key that this one spells, or raise BadParameter."""
    if key == "m":
        meanings = "memory for the memory length, or M for the number of groups"
        raise BadParameter(key, f"is ambiguous; write {meanings}")
    if name := next((name for name in known if folded(name) == folded(key)), None):
        return name
    raise unknown_key(key, known)


@functools.lru_cache(maxsize=1024)  # Every word of every point is asked about.
def remark_on_value(key: str, text: str) -> str:
    """Return the end of a message if the value is a word of the field that this key cannot take."""
    for (name, remark), words in _VALUES_ELSEWHERE.items():
        if name == key and folded(text) in map(folded, words.split()):
            return remark
    return not_supported(text)


def not_supported(word: str) -> str:
    """Return the end of a message if the word asks for a rule that is missing."""
    for rule, words in _NOT_SUPPORTED.items():
        if folded(word.replace("–", "-")) in map(folded, words.split()):
            return f"is not supported: evo_hpc has no {rule}"
    return ""


def unknown_key(key: str, known: Collection[str]) -> BadParameter:
    if problem := not_supported(key):
        return BadParameter(key, problem)
    meant, note = likely_meant(key, known)
    for name, words in _OF_NETWORKS.items():
        if name in known and folded(key) in map(folded, words.split()):
            meant, note = name, ""
    guess = f" (did you mean {meant}?){note}" if meant else ""
    return BadParameter(key, f"is not a known key{guess}; expected one of {', '.join(known)}")


def meaning_of(word: str, known: Collection[str]) -> tuple[str, str]:
    """Return the known key that a word is a name for, or "", and any remark to follow it."""
    meanings = _meanings(tuple(known))
    return meanings.get(word := folded(word)) or meanings.get(f"{word}s") or ("", "")


@functools.cache  # Each name in a list, and each row of a table, asks about the same keys.
def _meanings(known: tuple[str, ...]) -> dict[str, tuple[str, str]]:
    meanings = {
        folded(other): (key, f"; {how}")
        for (key, how), words in _CONVERTED.items()
        for other in words.split()
        if key in known
    }
    for keys, words in _OTHER_WORDS.items():
        if key := next((key for key in keys if key in known), ""):
            note = "; in individual and network it is mu" if key == "r" and "mu" in known else ""
            meanings |= dict.fromkeys(map(folded, words.split()), (key, note))
    return meanings | {folded(key): (key, "") for key in known}


def likely_meant(word: str, known: Collection[str]) -> tuple[str, str]:
    """Return `meaning_of` the word, or else the known key that it is a slip of the finger for.

    Only the keys themselves count for that: `rungs` is near `runs`, but has no part in `seeds`.
    """

    def is_slip_for(key: str) -> bool:
        typed, right = (re.split("[-_ ]", each.lower()) for each in (word, key))
        return len(typed) == len(right) and all(
            a[:1] == b[:1] and difflib.SequenceMatcher(None, a, b).ratio() >= _LEAST_LIKENESS
            for a, b in zip(typed, right, strict=True)
        )

    meaning = meaning_of(word, known)
    return meaning if meaning[0] else (next(filter(is_slip_for, known), ""), "")


def settings_of(mapping: Node, known: tuple[str, ...]) -> dict[str, Node]:
    """Return the entries of a sweep or a case under the proper names of their keys.

    Keys that begin with _ are the user's own, and are left out.
    """
    if not isinstance(mapping.value, dict):
        found = "is empty" if mapping.value is None else "is not a set of keys"
        raise mapping.place.error(f"{found}; expected lines such as `model: grouped`")
    settings: dict[str, Node] = {}
    for key, node in mapping.value.items():
        if key.startswith("_"):
            continue
        if folded(key) == "names" and "names" not in known:
            raise node.place.error("names: hold for the whole sweep; move them out of the case")
        try:
            name = "seeds" if folded(key) == "seed" else proper_key(key, known)
        except BadParameter as error:
            raise node.place.error(error) from None
        if name not in settings or settings[name].merged:
            is_one_seed = folded(key) == "seed" and node.text
            settings[name] = node._replace(value=[node]) if is_one_seed else node
        elif not node.merged:
            raise node.place.error(duplicate(name, settings[name]))
    return settings


def duplicate(key: str, first: Node) -> str:
    """Return the message for a key that is given twice."""
    where = f" of the key on {first.place.spot}" if first.place.source else ""
    return f"{key}: is a duplicate{where}; give it once, with a list for several values"
