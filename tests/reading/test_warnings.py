"""Likely slips, and values without an effect, keep their meaning and get a warning."""

import pytest

import evo_hpc
from evo_hpc.model.names import ALLD, NAMED
from evo_hpc.reading.arguments import point_from
from evo_hpc.reading.sweeps import parse_sweep, read_sweep, sweep_from
from tests.support.reference import ROOT
from tests.support.results import write_results

BASE = {"model": "well_mixed", "b": 3, "N": 2, "steps": 100}


def read(lines):
    usual = (f"{key}: {value}\n" for key, value in BASE.items() if f"\n{key}:" not in f"\n{lines}")
    return parse_sweep(f"{lines}\n{''.join(usual)}", "a.yaml")


@pytest.mark.parametrize(
    ("lines", "points", "warning"),
    [
        ("mutant_shape: [0.1, 0.5]", 1, "mutant_shape: has no effect: it needs stochastic: true"),
        ("first_move: implied", 1, "first_move: has no effect: it needs a game that ends"),
        ("first_move: [drawn, implied]\ndelta: 0.9\nmutants: [TFT]", 1, "these are listed"),
        ("memory: [1, 2]\nmutants: [TFT, ALLD]", 2, "memory: has no effect"),
        ("stochastic: true\nmutants: [TFT, ALLD]", 1, "stochastic: has no effect"),
        ("mutants: uniform\nalld_probability: 1", 1, "every mutant is ALLD"),
        ("alld_probability: 0.5\nexclude: ALLD", 1, "has no effect: ALLD is excluded"),
        ("exclude: CAPRI\nmemory: 1", 1, "none of its strategies could arise"),
        ("exclude: WSLS\nmutants: [TFT, ALLD]", 1, "none of its strategies could arise"),
        ("sigma_out: 1\nmodel: grouped\nM: 2\nr: 1", 1, "no group imitates another"),
        ("mutants: [ALLD, (1,0,1,0;0)]", 1, "the first move of 0/1(1,0;0) has no effect"),
        ("cases: [{r: 0.1}, {model: grouped, M: 2, r: 1}]", 2, "well_mixed does not use it"),
        ("e: 0.3\ncases: [e: 0.1, e: 0.2]", 2, "e: has no effect: every case replaces it"),
        ("initial: [3, 7]", 2, "initial: 3, 7 are read as ids of memory 3, not as a move, a count"),
        ("initial: 10011001", 1, "10011001 is read as the id of a strategy of memory 3"),
        ("names: {Cooperator: 1, Defector: 0}", 1, "ALLC is 0, and ALLD is 18446744073709551615"),
        ("mutants: [X=1, Y=2]", 1, "1, 2 are read as ids"),
        ("mutants:\n- ALLD: 9\n- TFT: 1", 2, "write weights as mutants: {ALLD: 9, TFT: 1}"),
        ("mutants: [ALLD: 9, TFT: 1]", 2, "these are 2 points with one mutant each"),
        (
            "delta: {log: [1-1e-1, 1-1e-4], points: 4}",
            4,
            "this range is 0.9, 0.9321, 0.9654, 0.9999; for even steps in the distance from 1, "
            "write [1-0.1, 1-0.01, 1-0.001, 1-0.0001]",
        ),
        ("steps: {log: [4, 6], points: 3}", 3, "write [1e4, 1e5, 1e6]"),
        ("steps: 100.000", 1, "100.000 is read as 100; write thousands as 100000"),
    ],
)
def test_one_warning_with_its_line(lines, points, warning):
    sweep = read(lines)
    (note,) = sweep.notes
    assert note.startswith("a.yaml, line 1: warning: ")
    assert warning in note
    assert len(sweep.points) == points


@pytest.mark.parametrize(
    "lines",
    [
        "mutant_shape: 1\nfirst_move: drawn\nmemory: 3\nmutants: [TFT]",
        "mutant_shape: [0.1, 0.5]\nstochastic: [false, true]",
        "first_move: implied\ndelta: [0.9, 1]\ninitial: (1,0,1,0;0)",
        "memory: 1\nmutants: [two_step, [TFT, ALLD]]",
        "model: [well_mixed, grouped]\nM: 2\nr: 0.1",
        "cases: [{N: 2, e: 0.1}, {N: 4}]",
        "initial: [0, 255, 65536, " + "d" + "c" * 63 + "]",
        "mutants: [{ALLD: 9, TFT: 1}, {ALLD: 1}]",
        "delta: {log: [0.01, 0.99], points: 4}",
        "delta: [1-0.1, 1-0.01, 1-0.001, 1-0.0001]",
    ],
)
def test_what_is_likely_meant_gets_none(lines):
    assert not read(lines).notes


@pytest.mark.parametrize("job", sorted(ROOT.glob("jobs/**/*.yaml")), ids=lambda job: job.stem)
def test_our_own_sweeps_get_none(job):
    assert not read_sweep(job).notes


def test_ids_keep_their_meaning_and_many_get_one_warning(caplog):
    sweep = sweep_from(BASE | {"mutants": range(16)})
    (point,), (note,) = sweep.points, sweep.notes
    assert [strategy for strategy, _ in point.mutants] == list(range(16))
    assert "mutants: 1, 2, 3, 4, 5, ... are read as ids of memory 3" in note
    assert point_from(BASE | {"mutants": range(16)}) == point
    evo_hpc.compete(range(16))
    assert caplog.text.count("are read as ids of memory 3") == 2


def test_a_strategy_is_warned_of_only_when_it_is_made(caplog):
    odd = evo_hpc.Strategy(9)
    assert "9 is read as the id" in caplog.text
    caplog.clear()
    evo_hpc.compete([odd, "TFT"]), evo_hpc.outcomes(odd, odd), odd.is_partner(3)
    assert not sweep_from(BASE | {"initial": odd}).notes
    assert not caplog.text


def test_a_call_is_warned_too_but_not_a_row_of_results(caplog):
    given = BASE | {"memory": 1, "mutants": [9, "TFT"]}
    results = write_results("a.h5", **given)
    assert "memory: has no effect" in caplog.text
    caplog.clear()
    evo_hpc.simulate(**results.runs.iloc[0])
    assert len(results.select("mutants=9,TFT").runs) == 1
    assert not caplog.text
    evo_hpc.fixation_probability("TFT", "ALLD", sigma_out=1)
    assert "sigma_out: has no effect" in caplog.text


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("mutants: [ALLD, GTFT: (1,0.3,1,0.3)]", "to name a strategy, write GTFT=(1,0.3,1,0.3)"),
        ("exclude: [ALLD, Pavlov: WSLS]", "to name a strategy, write Pavlov=WSLS"),
        ("mutants: [ALLD, TFT: 2]", "to weight strategies, write all as {TFT: 2, ...}"),
        ("mutants: [ALLD, [TFT, WSLS]]", "'ALLD' is one strategy, not a list"),
    ],
)
def test_a_slip_within_a_list_is_blamed_on_itself(line, advice):
    with pytest.raises(ValueError, match="line 1") as refusal:
        read(line)
    assert advice in str(refusal.value)


def test_the_advice_for_weights_gives_one_point():
    (point,) = read("mutants: {ALLD: 9, TFT: 1}").points
    assert dict(point.mutants) == {NAMED["TFT"]: 1 / 9, ALLD: 1}
