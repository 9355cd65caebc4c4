import itertools
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.integrate import solve_ivp
from scipy.special import softmax

import evo_hpc
from evo_hpc.exact.replicator import InLogarithms, gains_of, velocity
from evo_hpc.exact.rest_points import rest_points
from evo_hpc.figures.triangle import in_plane

THREE = ["ALLC", "ALLD", "TFT"]


def rests_of(strategies, mu=0, **rules):
    return rest_points(evo_hpc.compete(strategies, **rules)._gains(), mu)


def rests_in(payoffs, mu=0):
    return rest_points(gains_of(payoffs, 8 * 2.0**-52 * abs(payoffs)), mu)


def assert_rests(found, *expected):
    assert [kind for _, kind in found] == [kind for _, kind in expected]
    for (ends, _), (places, _) in zip(found, expected, strict=True):
        assert ends == pytest.approx(np.array(places), abs=1e-12)


def test_an_edge_at_rest_is_split_where_defectors_can_invade():
    # ALLD earns 3 x + 0.3 z against the edge, whose members earn 2.
    turn = [17 / 27, 0, 10 / 27]
    assert_rests(
        rests_of(THREE, b=3, e=0, delta=0.9),
        ([[0, 0, 1], turn], "stable"),
        ([[1, 0, 0], turn], "unstable"),
        ([[0, 1, 0]], "stable"),
        ([[0, 17 / 18, 1 / 18]], "unstable"),
    )


def test_two_that_play_alike_make_a_line_through_the_inside():
    assert_rests(
        rests_of(["TFT", "ALLD", "GRIM"], b=3, e=0, delta=0.9),
        ([[0, 0, 1], [1, 0, 0]], "stable"),
        ([[1 / 18, 17 / 18, 0], [0, 17 / 18, 1 / 18]], "unstable"),
        ([[0, 1, 0]], "stable"),
    )


@pytest.mark.parametrize("delta", [0.3, 0.9, 0.999999])
def test_rounding_makes_no_flow_among_those_that_never_defect_first(delta):
    game = {"R": 0.7, "S": -0.1, "T": 1.3, "P": 0.1}
    found = rests_of(["CAPRI", "AON3", "TF2T"], game=game, e=0, delta=delta)
    assert_rests(found, (np.eye(3), "neutral"))


@pytest.mark.parametrize("e", [0.01, 1e-6, 1e-10])
@pytest.mark.parametrize(("b", "delta"), [(3, 1), (3, 0.9), (1.7, 0.99), (100, 0.5)])
def test_with_errors_no_edge_is_at_rest_and_the_centre_is_neutral(b, delta, e):
    found = rests_of(THREE, b=b, e=e, delta=delta)
    assert [len(ends) for ends, _ in found] == [1] * 6
    assert [kind for _, kind in found] == ["unstable", "stable", *["unstable"] * 3, "neutral"]
    # At this share of TFT, ALLC and ALLD earn the same.
    assert found[-1].ends[0, 2] == pytest.approx(1 / (b * delta * (1 - 2 * e)), rel=1e-9)


@pytest.mark.parametrize(("win", "kind"), [(1e-12, "stable"), (0, "neutral"), (-1e-12, "unstable")])
def test_rock_paper_scissors_spirals_with_the_least_advantage(win, kind):
    payoffs = 0.3 + np.array([np.roll([0, -0.7, 0.7 + win], shift) for shift in range(3)])
    assert_rests(rests_in(payoffs)[3:], ([[1 / 3] * 3], kind))


def test_stability_is_what_nearby_trajectories_do_in_games_full_of_ties():
    def escapes(gains, place, towards, time):
        def distance(_, logarithms):
            return abs(softmax(logarithms) - place).max() - 0.05

        distance.terminal = True
        start, growth = np.log(0.998 * place + 0.002 * towards), InLogarithms(gains, 0).growth
        return solve_ivp(growth, (0, time), start, "LSODA", events=distance, rtol=1e-6).status == 1

    rng, directions = np.random.default_rng(0), [*(0.997 * np.eye(3) + 0.001), np.full(3, 1 / 3)]
    for entries in list(itertools.product((-1, 0, 1), repeat=6))[::5]:
        gains = np.zeros((3, 3))
        gains[~np.eye(3, dtype=bool)] = entries
        for ends, kind in rests_in(0.1 * gains + rng.random(3)):
            place = np.average(ends, 0, [43, 57, 50][: len(ends)])
            assert abs(velocity(gains, 0, place)).max() < 1e-12
            time = 300 if len(ends) == 1 and place.all() else 1e5
            leaves = any(escapes(gains, place, towards, time) for towards in directions)
            assert leaves == (kind == "unstable"), entries


@pytest.mark.parametrize("mu", [1e-30, 0.01])
def test_mutation_keeps_all_seven_rest_points_of_a_coordination_game(mu):
    found = rests_in(np.eye(3), mu)
    kinds = sorted((int((ends > 0.1).sum()), kind) for ends, kind in found)
    assert kinds == [(1, "stable")] * 3 + [(2, "unstable")] * 3 + [(3, "unstable")]
    for [x], _ in found:
        assert x - x @ x + mu * (1 / (3 * x) - 1) == pytest.approx(0, abs=1e-14)


def test_rest_points_beside_a_corner_are_told_apart():
    centre, *beside = sorted(rests_of(THREE, 1e-15, e=1e-6), key=lambda rest: rest.ends[0, 1])
    assert centre.ends[0] == pytest.approx(1 / 3, abs=1e-5)
    assert [kind for _, kind in beside] == ["unstable", "stable"]
    # Mutants arrive at mu / 3, and TFT loses e against ALLD.
    assert [ends[0, 2] for ends, _ in beside] == pytest.approx([1e-6, 1e-9 / 3], rel=1e-3, abs=0)


def test_the_figure_shows_rest_points_and_only_parameters_with_an_effect():
    ax = Figure().add_subplot()
    found = evo_hpc.compete(THREE, b=3, N=8, e=0, delta=0.9)
    assert found.plot(kind="simplex", ax=ax) is ax.figure
    assert ax.get_title() == r"$b$ = 3, $e$ = 0, $\delta$ = 0.9"
    lines = {line.get_label(): line for line in ax.lines}
    assert sorted(text.get_text() for text in ax.get_legend().texts) == sorted(lines)
    assert lines["stable rest point"].get_markerfacecolor() == "black"
    assert lines["unstable rest point"].get_markerfacecolor() == "white"
    expected = in_plane([[0, 0, 1], [17 / 27, 0, 10 / 27]])
    assert lines["line of stable rest points"].get_xydata() == pytest.approx(expected)
    # Along the edge from ALLC, the arrow points up to ALLD.
    heads = [(text.xyann, text.xy) for text in ax.texts if not text.get_text()]
    assert [tip[1] > tail[1] for tail, tip in heads if tip[0] < 0.5] == [True]


def test_the_figure_says_if_all_is_at_rest():
    ax = evo_hpc.compete(["ALLC", "TFT", "WSLS"], e=0, delta=0.9).plot(kind="simplex").axes[0]
    assert [text.get_text() for text in ax.get_legend().texts] == ["every point is at rest"]


@pytest.mark.parametrize(
    ("rules", "options", "warning"),
    [
        ({}, {"mu": 0.1}, "mu has no effect"),
        ({}, {"kind": "simplex", "most": 3}, "most has no effect"),
        ({"M": 2}, {"kind": "simplex"}, "M has no effect"),
        ({"e": 1e-20, "delta": 0.9}, {"kind": "simplex"}, "from ALLC to TFT is drawn at rest"),
    ],
)
def test_the_figure_warns(rules, options, warning, caplog):
    evo_hpc.compete(THREE, **rules).plot(**options)
    assert warning in caplog.text


@pytest.mark.parametrize(
    ("strategies", "options", "problem"),
    [
        (THREE, {"kind": "flow"}, "expected invasions or simplex"),
        (THREE, {"kind": "simplex", "mu": -1}, "mu: "),
        (THREE, {"kind": "simplex", "ax": [1]}, "one matplotlib Axes"),
        (THREE[:2], {"kind": "simplex"}, "exactly three strategies, not 2"),
    ],
)
def test_a_bad_figure_is_explained(strategies, options, problem):
    with pytest.raises(ValueError, match=problem):
        evo_hpc.compete(strategies).plot(**options)


def test_the_command_draws_the_same_into_a_file_named_by_its_kind(cli, caplog):
    assert "Wrote simplex.png" in cli("match", *THREE, "--plot", "--kind=simplex", "--mu=1/100")
    evo_hpc.compete(THREE).plot(kind="simplex", mu=0.01, output="python.png")
    assert Path("simplex.png").read_bytes() == Path("python.png").read_bytes()
    assert "Wrote invasions.png" in cli("match", *THREE, "--plot")
    assert "no effect" not in caplog.text
    cli("match", *THREE, "WSLS", "--plot", "--kind=simplex", "-o", "a.csv", status=2)
    assert not Path("a.csv").exists()


@pytest.mark.parametrize(
    ("options", "warning"),
    [
        ("--kind simplex", "--kind has no effect without --plot"),
        ("--plot --mu 0.1", "--mu has no effect without --kind simplex"),
        ("--plot --kind simplex --N 5", "--N has no effect on the simplex"),
        ("--plot --kind simplex --most 5", "--most has no effect on the simplex"),
    ],
)
def test_the_command_names_what_has_no_effect(options, warning, cli, caplog):
    cli("match", *THREE, *options.split())
    assert warning in caplog.text
