from pathlib import Path

import pytest

from evo_hpc.common.errors import InputError
from evo_hpc.common.paths import escaped, expanded_path
from evo_hpc.reading.sweeps import parse_sweep
from tests.support.commands import evo, write_sweep
from tests.support.sweeps import TINY

BASE = "model: well_mixed\nb: 3\nN: 2\nsteps: 9\n"


@pytest.fixture(autouse=True)
def variables(monkeypatch):
    for name, value in {"SCRATCH": "scratch", "HOME": "home", "BLANK": "", "AT": "~/a"}.items():
        monkeypatch.setenv(name, value)
    monkeypatch.delenv("UNSET", raising=False)


def sweep_into(output):
    return parse_sweep(f"{BASE}output: {output}", "sweep.yaml")


@pytest.mark.parametrize(
    ("written", "path"),
    [
        ("$SCRATCH/o.h5", "scratch/o.h5"),
        ("${SCRATCH}_2/o.h5", "scratch_2/o.h5"),
        ("~/$SCRATCH.h5", "home/scratch.h5"),
        ("$AT/o.h5", "home/a/o.h5"),
        ("$$SCRATCH/$5~.h5", "$SCRATCH/$5~.h5"),
    ],
)
def test_variables_and_the_home_folder_are_expanded(written, path):
    assert sweep_into(written).output == Path(path)


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("$UNSET/o.h5", "the variable UNSET is not set"),
        ("$BLANK/o.h5", "the variable BLANK is empty"),
        ("${UNSET:-.}/o.h5", "only $NAME and ${NAME} are expanded"),
        ("$(date).h5", "only $NAME and ${NAME} are expanded"),
        ("~nobody_here/a.h5", "there is no home folder ~nobody_here"),
        ("a.h5  // for now", "has a // comment"),
    ],
)
def test_what_cannot_be_expanded_is_an_error_once_the_output_is_needed(written, cause):
    sweep = sweep_into(written)
    assert len(sweep) == 1
    with pytest.raises(InputError) as refusal:
        _ = sweep.output
    assert str(refusal.value).startswith("sweep.yaml, line 5: output: ")
    assert cause in str(refusal.value)


@pytest.mark.parametrize("name", ["$UNSET", "~nobody_here", "${", "a$$b"])
def test_the_name_of_the_sweep_file_is_never_expanded(name):
    assert parse_sweep(BASE, f"{name}.yaml").output == Path(f"{name}.h5")
    assert expanded_path(escaped(Path(name))) == Path(name)


def test_results_in_a_folder_named_like_the_variable_are_pointed_out():
    assert not sweep_into("$SCRATCH/o.h5").notes
    Path("$SCRATCH").mkdir()
    Path("$SCRATCH/o.h5").touch()
    assert "results lie at '$SCRATCH/o.h5' too" in sweep_into("$SCRATCH/o.h5").notes[0]


def test_results_stay_readable_when_the_variable_is_gone(monkeypatch):
    sweep = write_sweep(**TINY, output="$SCRATCH/o.h5")
    evo(sweep)
    monkeypatch.delenv("SCRATCH")
    assert "finished" in evo("status", "scratch/o.h5").stdout
    assert "nothing left to do" in evo(sweep, "--output", "scratch/o.h5").stderr
    assert "SCRATCH is not set" in evo(sweep, status=2).stderr
