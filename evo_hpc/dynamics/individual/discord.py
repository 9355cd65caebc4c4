"""The ordered pairs of members that share a group but not a strategy. Only they can imitate.

They are counted in a binary tree: node n is the sum of 2n and 2n + 1, and the groups are leaves.
"""

import numpy as np

from evo_hpc.compiler.jit import Id, Record, Records, inlined
from evo_hpc.compiler.running_sums import AT_ONCE, first_sums_above
from evo_hpc.compiler.spans import view
from evo_hpc.dynamics.individual.members import counts_of, kind_of_member
from evo_hpc.dynamics.randomness import below


def new_tree(groups: int) -> Records:
    return np.zeros(2 << (groups - 1).bit_length(), np.int64)


@inlined
def total(tree: Records) -> int:
    return int(tree[1])


@inlined
def add(tree: Records, group: int, pairs: int) -> None:
    node = _leaf(tree, group)
    while node:
        tree[node] += pairs
        node >>= np.uint64(1)


@inlined
def pick(tree: Records, members: Record, N: int, stream: Record) -> tuple[int, int, int]:
    """One of the pairs at random: its group, and the kinds of its two members."""
    index, pair = _group_of_pair(tree, below(stream, total(tree)))
    counts = counts_of(members, view(members.groups)[np.uint64(index)])
    if len(counts) > AT_ONCE and 2 * tree[_leaf(tree, index)] > N * N:
        x = y = 0
        while x == y:  # where most members differ, trying any two is quicker
            x, y = first_sums_above(counts, (below(stream, N), below(stream, N)))
        return index, x, y
    x = _kind_of_pair(counts, N, pair)
    count, counts[np.uint64(x)] = counts[np.uint64(x)], 0  # while the other is picked
    y = kind_of_member(counts, below(stream, N - count))
    counts[np.uint64(x)] = count
    return index, x, y


@inlined
def _leaf(tree: Records, group: int) -> Id:
    return np.uint64((len(tree) >> 1) + group)


@inlined
def _group_of_pair(tree: Records, pair: int) -> tuple[int, int]:
    """Pairs are numbered group by group. Also returns its number within the group."""
    node, first_leaf = 1, len(tree) >> 1
    while node < first_leaf:
        on_left = tree[np.uint64(2 * node)]
        is_right = pair >= on_left
        node, pair = 2 * node + is_right, pair - is_right * on_left
    return node - first_leaf, pair


@inlined
def _kind_of_pair(counts: Records, N: int, pair: int) -> int:
    """That of its first member."""
    kind = np.uint64(0)
    while pair >= 0:
        pair -= counts[kind] * (N - counts[kind])
        kind += np.uint64(1)
    return int(np.int64(kind) - 1)
