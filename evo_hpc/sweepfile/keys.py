"""The keys of a sweep file, and the other ways that people spell them."""

from evo_hpc.model.parameters import PARAMETERS, unknown_key
from evo_hpc.model.spelling import AMBIGUOUS_M, folded
from evo_hpc.sweepfile.document import Node, Problem, duplicate

CASE_KEYS = (*PARAMETERS, "seeds", "samples")
TOP_KEYS = (*CASE_KEYS, "names", "output", "cases")


def settings_of(mapping: Node, known: tuple[str, ...]) -> dict[str, Node]:
    """Return a mapping's entries under the proper names of their keys.

    Keys that begin with _ are the user's own, and are left out.
    """
    if not isinstance(mapping.value, dict):
        found = "is empty" if mapping.value is None else "is not a set of keys"
        raise Problem(mapping.line, f"{found}; expected lines such as `model: grouped`")
    spellings = {folded(name): name for name in known} | {"seed": "seeds"}
    settings: dict[str, Node] = {}
    for key, node in mapping.value.items():
        if key.startswith("_"):
            continue
        if key == "m":
            raise Problem(node.line, AMBIGUOUS_M)
        name = spellings.get(folded(key))
        if name is None and folded(key) == "names":
            raise Problem(node.line, "names: hold for the whole sweep; move them out of the case")
        if name is None:
            raise Problem(node.line, str(unknown_key(key, known)))
        if name in settings and not settings[name].merged:
            if node.merged:
                continue
            raise duplicate(name, settings[name].line, node.line)
        is_one_seed = folded(key) == "seed" and isinstance(node.value, str)
        settings[name] = Node([node], node.line, merged=node.merged) if is_one_seed else node
    return settings
