import math
import pickle
import random

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from scipy.special import expit

import evo_hpc
from evo_hpc.exact import trajectory as solving
from evo_hpc.exact.replicator import InLogarithms, gains_of

THREE = ["ALLC", "ALLD", "TFT"]


def follow(payoffs, start, times):
    gains = gains_of(payoffs := np.array(payoffs, float), 8 * 2.0**-52 * abs(payoffs))
    return solving.trajectory(gains, 0, np.array(start, float), np.array(times, float))


@pytest.mark.parametrize("mu", [0, 0.02])
def test_it_agrees_with_egttools(mu):
    pytest.importorskip("egttools", reason="the extra `egttools` is not installed")
    from egttools.analytical import replicator_equation

    strategies, start = [*THREE, "WSLS", "(1,0.3,1,0.3)"], np.array([0.3, 0.2, 0.4, 0.1, 0])
    found = evo_hpc.compete(strategies, b=4, e=0.01, delta=0.95, memory_cost=0.02)
    shares = found.replicator(start, 50, mu=mu)
    payoffs = found.payoffs.to_numpy() - 0.02 * np.array([[0], [0], [1], [2], [1]])

    def change(_, x):
        return replicator_equation(x, payoffs) + mu * (1 / 5 - x)

    expected = solve_ivp(change, (0, 50), start, "DOP853", shares.index, rtol=1e-13, atol=1e-15)
    assert shares.to_numpy() == pytest.approx(expected.y.T, abs=1e-9, rel=0)


@pytest.mark.parametrize(("rare", "time"), [(0.01, 10), (1e-300, 800)])
def test_two_strategies_follow_the_logistic_curve(rare, time):
    shares = evo_hpc.compete(["ALLC", "ALLD"], e=0.01).replicator([1, rare], time, points=51)
    assert (shares.index.name, list(shares)) == ("time", ["ALLC", "ALLD"])
    assert shares.index.tolist() == np.linspace(0, time, 51).tolist()
    expected = expit(math.log(rare) + 0.98 * shares.index.to_numpy())
    assert shares["ALLD"].to_numpy() == pytest.approx(expected, rel=1e-8, abs=0)


@pytest.mark.parametrize(("mu", "time"), [(0.1, 30), (1e-30, 1e15), (1e6, 1e-15)])
def test_mutation_alone_evens_out_the_shares(mu, time):
    found = evo_hpc.compete(["ALLC", "TFT", "WSLS"], e=0, delta=0.9)
    shares = found.replicator({"ALLC": 1}, time, mu=mu)
    expected = -np.expm1(-mu * shares.index.to_numpy()) / 3
    assert shares["TFT"].to_numpy() == pytest.approx(expected, rel=1e-8, abs=0)


def test_a_share_below_the_smallest_float_recovers_on_time():
    # The third loses to the first just as it gains from the second, which takes over halfway.
    halfway = math.log(1e300) / 0.125
    payoffs = [[0, 0, 0], [0.125] * 3, [-1, 1.125, 1.125]]
    shares = follow(payoffs, [1, 1e-300, 1e-20], [0, halfway, 2 * halfway])
    assert shares[1].tolist() == pytest.approx([0.5, 0.5, 0], rel=1e-6, abs=0)
    assert shares[2, 2] == pytest.approx(1e-20, rel=1e-5, abs=0)


def test_a_slow_edge_is_followed():
    found = evo_hpc.compete(["ALLC", "TFT"], b=3, e=1e-6, delta=0.9)
    shares = found.replicator([1, 1], 1e9, points=10**6)["TFT"]
    assert shares.iloc[1] == pytest.approx(0.5, abs=0.01)
    assert shares.iloc[-1] == pytest.approx(1 / 18, abs=1e-5)


@pytest.mark.parametrize("time", [1e3, 1e6, 1e9])
@pytest.mark.parametrize(("delta", "mu"), [(1, 0), (1, 0.01), (0.9, 0), (0.9, 1e-8)])
def test_shares_stay_in_the_simplex(delta, mu, time):
    shares = evo_hpc.compete(THREE, e=1e-6, delta=delta).replicator([1, 1, 2], time, mu=mu)
    assert shares.iloc[0].tolist() == [0.25, 0.25, 0.5]
    assert shares.min(axis=None) >= 0
    assert shares.sum(axis=1).to_numpy() == pytest.approx(1, abs=1e-15)


def test_a_closed_orbit_keeps_its_phase_and_its_constant_of_motion():
    payoffs, start = np.array([[0, -1, 1], [1, 0, -1], [-1, 1, 0]]), [0.7, 0.2, 0.1]
    times = [0, 7, 100, 200]
    expected = solve_ivp(
        lambda _, x: x * (payoffs @ x), (0, 200), start, "DOP853", times, rtol=1e-13, atol=1e-15
    )
    shares = follow(payoffs, start, [*times, 1e7])
    assert shares[:-1] == pytest.approx(expected.y.T, abs=1e-8)
    assert shares[-1].prod() == pytest.approx(0.014, rel=1e-9)


def test_a_slow_spiral_comes_to_rest():
    found = evo_hpc.compete(THREE, e=0.01)
    x = found.replicator([1, 1, 1], 1e9, mu=1e-3).iloc[-1]
    earned = found.payoffs.to_numpy() @ x
    assert (x * (earned - x @ earned) + 1e-3 * (1 / 3 - x)).abs().max() < 1e-10


def test_a_cycle_that_cannot_be_followed_is_refused(monkeypatch, caplog):
    found = evo_hpc.compete(THREE, e=0.01)
    found.replicator([1, 1, 20], 1e6)
    assert not caplog.text
    found.replicator([1, 1, 20], 1e10)
    assert "the shares may be wrong by" in caplog.text
    with pytest.raises(ValueError, match=r"too long here.*magnifies"):
        found.replicator([1, 1, 20], 1e14)
    monkeypatch.setattr(solving, "_MOST_ROUNDS", 1)
    with pytest.raises(ValueError, match=r"too long here.*may cycle"):
        found.replicator([1, 1, 20], 1e12, mu=1e-12)


def test_only_mutation_brings_in_an_absent_strategy():
    found = evo_hpc.compete(THREE)
    assert (found.replicator({"ALLC": 1}, 1e9) == [1, 0, 0]).all(axis=None)
    assert (found.replicator({"ALLC": 1, "TFT": 1}, 1e9)["ALLD"] == 0).all()
    # The mutants' descendants grow at the rate 1 − 2e.
    defectors = found.replicator({"ALLC": 1}, 10, mu=3e-20)["ALLD"].iloc[[0, -1]]
    expected = 1e-20 * math.expm1(10 * (1 - 2e-6)) / (1 - 2e-6)
    assert defectors.tolist() == pytest.approx([0, expected], rel=1e-8, abs=0)


def test_a_long_list_ends_where_none_can_invade():
    chance = random.Random(0)
    found = evo_hpc.compete([chance.getrandbits(64) for _ in range(200)])
    x = found.replicator(np.ones(200), 1e6).iloc[-1].to_numpy()
    earned = found.payoffs.to_numpy() @ x
    assert earned.max() == pytest.approx(x @ earned, abs=1e-9)


def test_the_jacobian_is_the_derivative():
    rng = np.random.default_rng(0)
    equation, at = InLogarithms(rng.normal(size=(4, 4)), 0.3), rng.normal(size=4)
    slopes = [equation.growth(0, at + h) - equation.growth(0, at - h) for h in 1e-5 * np.eye(4)]
    assert equation.jacobian(0, at) == pytest.approx(np.transpose(slopes) / 2e-5, abs=1e-8)


def test_what_the_equation_ignores_changes_nothing(caplog):
    def shares(shift=0, **rules):
        game = {"R": 3 + shift, "S": shift, "T": 5 + shift, "P": 1 + shift}
        return evo_hpc.compete(THREE, game=game, e=0.01, **rules).replicator([1, 1, 2], 20, mu=0.1)

    assert shares(-100).to_numpy() == pytest.approx(shares().to_numpy(), abs=1e-10)
    assert not caplog.text
    assert shares(N=9, M=3, sigma_in=0.1).equals(shares())
    assert "M has no effect" in caplog.text


@pytest.mark.parametrize(
    "start",
    [
        {"TFT": 3, "ALLC": 1},
        pd.Series({"TFT": 0.75, "ALLD": 0, "ALLC": 0.25}),
        ("1/4", 0, "3/4"),
        np.array([0.5e308, 0, 1.5e308]),
        {"AllC": 1, (1, 0, 1, 0): 3},
    ],
)
def test_a_start_may_be_by_name_or_in_order(start):
    found = evo_hpc.compete(THREE)
    expected = found.replicator([1, 0, 3], 2, points=3).to_numpy()
    assert found.replicator(start, "2", points="3").to_numpy() == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize(
    ("given", "problem"),
    [
        ({"start": {"WSLS": 1}}, "'WSLS' is not a name in the list"),
        ({"start": pd.Series([1, 2, 3], [2, 0, 1])}, "'2' is not a name"),
        ({"start": pd.Series([1, 2], ["TFT", "TFT"])}, "'TFT' twice"),
        ({"start": {"tft": 1, "cdcd": 2}}, "'TFT' twice"),
        ({"start": [1, 2]}, "has length 2"),
        ({"start": [1, -1, 1]}, "ALLD: '-1' is not allowed"),
        ({"start": [1, math.nan, 1]}, "start: ALLD"),
        ({"start": [1, math.inf, 1]}, "start: ALLD"),
        ({"start": np.eye(3)}, "start: ALLC"),
        ({"start": [0, 0, 0]}, "all weights are 0"),
        ({"start": {1, 2, 3}}, "is a set"),
        ({"start": "TFT"}, "not a list of weights"),
        ({"start": pd.DataFrame([[1, 1, 1]], columns=THREE)}, "a table is not"),
        *(({"time": time}, "time: ") for time in (0, -1, math.inf, None, [1, 2])),
        *(({"mu": mu}, "mu: ") for mu in (-0.1, math.nan, True)),
        *(({"points": points}, "points: ") for points in (1, 2.5)),
    ],
)
def test_bad_input_is_explained(given, problem):
    with pytest.raises(ValueError, match=problem):
        evo_hpc.compete(THREE).replicator(**{"start": [1, 1, 1], "time": 1} | given)


def test_changed_tables_and_pickles_give_the_same():
    expected = evo_hpc.compete(THREE).replicator([1, 2, 3], 5)
    found = evo_hpc.compete(THREE)
    found.payoffs.iloc[0, 0] = 99
    found.payoffs = found.payoffs.sort_index(ascending=False)
    assert pickle.loads(pickle.dumps(found)).replicator([1, 2, 3], 5).equals(expected)


def test_a_pickle_without_strategies_keeps_its_diagram_and_says_what_it_lacks():
    found = evo_hpc.compete(THREE)
    del found._found, found._strategies
    old = pickle.loads(pickle.dumps(found))
    assert "N" in old.plot().axes[0].get_title()
    for call in (lambda: old.replicator([1, 1, 1], 1), lambda: old.plot(kind="simplex")):
        with pytest.raises(ValueError, match="call compete again"):
            call()


def test_under_assortment_cooperation_follows_hamiltons_rule(caplog):
    """With one round, ALLC's lead over ALLD is α b − 1, whatever their shares are."""
    found = evo_hpc.compete(["ALLC", "ALLD"], b=3, e=0, rounds=1, assortment=0.5)
    shares = found.replicator([1, 1], 4)
    assert shares["ALLC"].to_numpy() == pytest.approx(expit(0.5 * shares.index.to_numpy()))
    assert not caplog.text


def test_an_update_rule_does_not_seem_to_have_been_used(caplog):
    found = evo_hpc.compete(THREE, N=5, e=0, rounds=10, update="death_birth")
    assert "death–birth" in found.plot().axes[0].get_title()
    title = found.plot(kind="simplex").axes[0].get_title()
    assert "rounds = 10" in title
    assert "death" not in title
    assert "update and fitness have no effect" in caplog.text
