import pytest

from evo_hpc.common.errors import InputError
from evo_hpc.reading.sweeps import parse_sweep

BASE = "model: well_mixed\nN: 2\n"


def read(line):
    rest = "b: 3\n" * ("game" not in line and "b:" not in line) + "steps: 9" * ("steps" not in line)
    return parse_sweep(f"{BASE}{line}\n{rest}", "sweep.yaml")


def game(S):
    return f"game: {{R: 3, S: {S}, T: 5, P: 1}}"


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        (game("[-1,5, -0,25]"), "write decimals as -1.5"),
        (game("[-1,5, -2,5]"), "write decimals as -1.5"),
        (game("[-0,5]"), "write decimals as -0.5"),
        (game("[−1,05]"), "write decimals as −1.05"),
        (game("-0,5"), "write decimals as -0.5"),
        (game("{linear: [-0,5], points: 3}"), "write decimals as -0.5"),
        (game("{linear: [-1,5, 1], points: 3}"), "write decimals as -1.5"),
        (
            "game: R=3,S=0,5,T=5,P=1",
            "0,5 looks like one number with a comma; write decimals as 0.5",
        ),
        ("b: [2,5; 3,5]", "write decimals as 2.5"),
        ("b: 2,3", "write decimals as 2.3, and lists as [2, 3]"),
        ("e: [0,1]", "write decimals as 0.1"),
        ("alld_probability: [0,5]", "write decimals as 0.5"),
        ("sigma_in: 2,5/(b-1)", "write decimals as 2.5"),
        ("steps: 1,000,000", "thousands as 1000000"),
        ("cases: [{b: 1,5}]", "write decimals as 1.5"),
        ("mutants: {ALLD: 0,5, TFT: 1}", "write decimals as 0.5"),
        ("exclude: [[1,0,0,1]]", "write (1,0,0,1)"),
        ("exclude: [1,0,0,1]", "write (1,0,0,1)"),
        ("exclude: '[1,0,0,1]'", "write (1,0,0,1)"),
        ("initial: [1, 0, 0, 1]", "write (1,0,0,1)"),
        ("mutants: [ALLD, [1, 1/3, 1, 1/3]]", "write (1,1/3,1,1/3)"),
        ("mutants: [1001, 1010, 0000, 0110]", "write dddd or (0,0,0,0)"),
        ("mutants: {0110: 1, TFT: 1}", "write dccd or (0,1,1,0)"),
        ("e:0.1", "with a space after each colon"),
    ],
)
def test_a_refusal_says_what_to_write(line, advice):
    with pytest.raises(InputError, match=r"^sweep\.yaml, line 3: ") as refusal:
        read(line)
    assert advice in str(refusal.value)


@pytest.mark.parametrize(
    ("line", "plain", "is_doubted"),
    [
        ("b: [2,3]", "b: [2, 3]", False),
        (game("[-1,0,1]"), game("[-1, 0, 1]"), False),
        (game("[-2,-1]"), game("[-2, -1]"), False),
        ("sigma_in: [0,1,10]", "sigma_in: [0, 1, 10]", False),
        ("game: {R:3,S:0,T:5,P:1}", game(0), False),
        ("game: {R=3, S=-1/2, T=5, P=1}", game(-0.5), False),
        ("memory: {m1:1,m2:2}", "memory: 1/2", False),
        ("mutants: {ALLD:1/3,(1,0,0,1):1}", "mutants: {ALLD: 1, WSLS: 3}", False),
        ("initial: [[1,0,0,1]]", "initial: WSLS", False),
        ("initial: (1,0, 0,1)", "initial: WSLS", False),
        (game("[0,5]"), game("[0, 5]"), True),
        ("steps: [1,500, 2,600]", "steps: [1, 500, 2, 600]", True),
    ],
)
def test_what_has_one_meaning_is_read(line, plain, is_doubted):
    assert read(line).points == read(plain).points
    assert ("is read as two numbers" in "".join(read(line).notes)) == is_doubted
    assert not read(plain).notes
