"""The ordered pairs of members that share a group but not a strategy. Only they can imitate.

They are counted in a binary tree: node n is the sum of 2n and 2n + 1, and the groups are leaves.

A group has N members. A *kind* numbers the strategies within one group: see `members.py`.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.jit import Unsigned, inlined
from evo_hpc.compiler.spans import view
from evo_hpc.compiler.sums import SEARCH_WIDTH, first_sums_above
from evo_hpc.dynamics.individual.members import Members, counts_of, kind_of_member, padded_counts
from evo_hpc.dynamics.randomness import Stream, below

Tree: TypeAlias = NDArray[np.int64]


def new_tree(groups: int) -> Tree:
    """Return a tree of zeros, with a leaf for each of so many groups. Node 1 is the root."""
    return np.zeros(2 << (groups - 1).bit_length(), np.int64)


@inlined
def total(tree: Tree) -> int:
    """Return the number of mixed pairs in all groups."""
    return int(tree[1])


@inlined
def add(tree: Tree, group: int, pairs: int) -> None:
    """Change a group's number of mixed pairs by so many."""
    node = _leaf(tree, group)
    while node:
        tree[node] += pairs
        node >>= np.uint64(1)


@inlined
def pick(tree: Tree, members: Members, N: int, stream: Stream) -> tuple[int, int, int]:
    """Draw one of the pairs, and return its group and the kinds of its two members."""
    index, pair = _group_of_pair(tree, below(stream, total(tree)))
    group = view(members.groups)[np.uint64(index)]
    counts = counts_of(members, group)
    if len(counts) > SEARCH_WIDTH and 2 * tree[_leaf(tree, index)] > N * N:
        padded, x, y = padded_counts(members, group, SEARCH_WIDTH), 0, 0
        # Most pairs are mixed, so it is quicker to draw any two members until they differ.
        while x == y:
            x, y = first_sums_above(padded, (below(stream, N), below(stream, N)))
        return index, x, y
    x = _first_kind_of_pair(counts, N, pair)
    # The first member's kind is hidden while the other member is picked.
    count, counts[np.uint64(x)] = counts[np.uint64(x)], 0
    y = kind_of_member(counts, below(stream, N - count))
    counts[np.uint64(x)] = count
    return index, x, y


@inlined
def _leaf(tree: Tree, group: int) -> Unsigned:
    """Return the node that holds this group's count."""
    return np.uint64((len(tree) >> 1) + group)


@inlined
def _group_of_pair(tree: Tree, pair: int) -> tuple[int, int]:
    """Return the group of a pair, and its number there. Pairs are numbered group by group."""
    node, first_leaf = 1, len(tree) >> 1
    while node < first_leaf:
        on_left = tree[np.uint64(2 * node)]
        is_right = pair >= on_left
        node, pair = 2 * node + is_right, pair - is_right * on_left
    return node - first_leaf, pair


@inlined
def _first_kind_of_pair(counts: NDArray[Any], N: int, pair: int) -> int:
    """Return the kind of a pair's first member. A group's pairs are numbered by that kind."""
    kind = np.uint64(0)
    while pair >= 0:
        pair -= counts[kind] * (N - counts[kind])
        kind += np.uint64(1)
    return int(np.int64(kind) - 1)
