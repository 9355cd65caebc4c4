import math

import numpy as np
import pytest

import evo_hpc
from evo_hpc.game.round_robin import shares_of_pairs
from evo_hpc.game.terms import terms_of
from tests.support.reference import reference_rows


def test_cooperation():
    for row in reference_rows("pairs"):
        expected = float(row["cooperation_x"]), float(row["cooperation_y"])
        found = evo_hpc.cooperation(row["x"], row["y"], float(row["e"]))
        assert found == pytest.approx(expected, rel=1e-12, abs=0), row


def test_outcomes():
    for row in reference_rows("outcomes"):
        expected = [float(row[outcome]) for outcome in ("cc", "cd", "dc", "dd")]
        found = evo_hpc.outcomes(row["x"], row["y"], float(row["e"]))
        assert list(found) == pytest.approx(expected, rel=1e-12, abs=0), row


def test_fixed_rounds_and_misreading():
    for row in reference_rows("rounds"):
        expected = [float(row[outcome]) for outcome in ("cc", "cd", "dc", "dd")]
        terms = {"rounds": row["rounds"] or None, "misreading": row["misreading"]}
        found = evo_hpc.outcomes(row["x"], row["y"], row["e"], **terms)
        assert list(found) == pytest.approx(expected, rel=1e-12, abs=0), row
        found = evo_hpc.play(row["x"], row["y"], e=row["e"], **terms).iloc[0, :4]
        assert list(found) == pytest.approx(expected, rel=1e-12, abs=0), row


def test_update_rules():
    for row in reference_rows("updates"):
        expected, pair = float(row.pop("log_fixation")), (row.pop("resident"), row.pop("mutant"))
        rules = {"game": {payoff: row.pop(payoff) for payoff in "RSTP"}, **row}
        found = evo_hpc.fixation_probability(*pair, **rules, log=True)
        assert found == pytest.approx(expected, rel=0, abs=1e-9), row
        found = evo_hpc.play(*pair, **rules)["fixation"].item()
        assert found == pytest.approx(math.exp(expected), rel=1e-9, abs=0), row


def test_nowaks_census_of_self_play():
    """M. Nowak's counts (github.com/martin-mn/PRFR) among all strategies within memory (2, 2)."""
    histories = np.arange(64, dtype=np.uint64)
    recent = (histories >> 3 & 3) << 2 | histories & 3
    tables = np.arange(1 << 16, dtype=np.uint64)[:, None]
    ids = ((tables >> recent & 1) << histories).sum(axis=1).tolist()
    everyone = np.arange(len(ids))
    cc, cd, dc, dd = shares_of_pairs(ids, terms_of(1e-20), everyone, everyone).T
    assert [np.sum(share > 1 - 1e-6) for share in (cc, cd + dc, 1 - dd)] == [7639, 3072, 14757]


def test_fixation():
    for row in reference_rows("fixation"):
        expected = float(row.pop("log_probability"))
        given = {name: value for name, value in row.items() if value}
        if expected > -700:
            found = evo_hpc.fixation_probability(**given)
            assert found == pytest.approx(math.exp(expected), rel=1e-9, abs=0), row
        assert evo_hpc.fixation_probability(**given, log=True) == pytest.approx(
            expected, rel=1e-9
        ), row


def test_strategies():
    for row in reference_rows("strategies"):
        strategy = evo_hpc.Strategy(row.pop("name") or int(row["id"]))
        found = [strategy.id, *strategy.memory, strategy.is_efficient, strategy.is_rival]
        assert [*found, *strategy.automaton_sizes] == [int(value) for value in row.values()]
