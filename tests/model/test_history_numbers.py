"""The arithmetic of histories, against their labels."""

from itertools import product

import pytest

from evo_hpc.model import history_numbers as numbers
from evo_hpc.model.history_numbers import history_labels
from evo_hpc.model.names import exact_memory, from_probabilities

MEMORIES = list(product(range(4), repeat=2))


@pytest.mark.parametrize(("m1", "m2"), MEMORIES)
def test_numbers_shift_mirror_and_widen_as_their_letters_do(m1, m2):
    labels, longest = history_labels(m1, m2), history_labels(3, 3)
    for history, label in enumerate(labels):
        own, other = label.split("|")
        assert numbers.joined(*numbers.split(history, m2), m1, m2) == history
        assert history_labels(m2, m1)[numbers.mirrored(history, m1, m2)] == f"{other}|{own}"
        wide = numbers.widened(history, m2)
        assert longest[wide] == f"{own:c>3}|{other:c>3}"
        assert wide & numbers.remembered_bits(m1, m2) == wide
        for mine, theirs in product((0, 1), repeat=2):
            expected = f"{(own + 'cd'[mine])[1:]}|{(other + 'cd'[theirs])[1:]}"
            assert labels[numbers.next_history(history, mine, theirs, m1, m2)] == expected


@pytest.mark.parametrize("rare", [0, 0.25])
@pytest.mark.parametrize(("m1", "m2"), MEMORIES)
def test_one_odd_history_shows_the_whole_memory(m1, m2, rare):
    for odd in range(1 << (m1 + m2)):
        table = [rare if history == odd else 1 for history in range(1 << (m1 + m2))]
        assert exact_memory(from_probabilities(m1, m2, table)) == (m1, m2)
