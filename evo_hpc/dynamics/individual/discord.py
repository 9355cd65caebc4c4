"""The ordered pairs of members that share a group but not a strategy. Only they can imitate.

They are counted in a binary tree: node n is the sum of 2n and 2n + 1, and the groups are leaves.
"""

import numpy as np

from evo_hpc.compiler.jit import Records, inlined


def new_tree(groups: int) -> Records:
    return np.zeros(2 << (groups - 1).bit_length(), np.int64)


@inlined
def total(tree: Records) -> int:
    return int(tree[1])


@inlined
def add(tree: Records, group: int, pairs: int) -> None:
    node = np.uint64((len(tree) >> 1) + group)
    while node:
        tree[node] += pairs
        node >>= np.uint64(1)


@inlined
def group_of_pair(tree: Records, pair: int) -> tuple[int, int]:
    """Pairs are numbered group by group. Also returns its number within the group."""
    node, first_leaf = 1, len(tree) >> 1
    while node < first_leaf:
        on_left = tree[np.uint64(2 * node)]
        is_right = pair >= on_left
        node, pair = 2 * node + is_right, pair - is_right * on_left
    return node - first_leaf, pair


@inlined
def kind_of_pair(counts: Records, N: int, pair: int) -> int:
    """That of its first member."""
    kind = np.uint64(0)
    while pair >= 0:
        pair -= counts[kind] * (N - counts[kind])
        kind += np.uint64(1)
    return int(np.int64(kind) - 1)
