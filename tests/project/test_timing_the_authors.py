"""The headline ratio holds only if the authors' program is timed once its pace has settled."""

import itertools
import sys

import numpy as np
import pytest

from benchmarks import authors
from benchmarks.measuring import PAPER

# Their processor time a step at r = 0.1 and memory 3, in µs, up to each of these steps.
MEASURED = {1e4: 300, 4e4: 240, 3e5: 41, 2e6: 14, 6e6: 11, 1e9: 12}

# It waits for a second, which costs the processor nothing, and then writes as their program does.
STAND_IN = """
import json, time
every = json.load(open("input.json"))["T_print"]
time.sleep(1)
with open("timeseries.dat", "w") as series:
    for line in range(1, 10**6):
        time.sleep(0.01)
        due = time.process_time() + 0.02
        while time.process_time() < due:
            pass
        print(line * every, 0.5, file=series, flush=True)
"""


def marks(seconds_per_step):
    seconds = 0.0
    for steps in itertools.count(10_000, 10_000):
        seconds += 10_000 * seconds_per_step(steps)
        if steps % 100_000 == 0 or steps < 100_000:
            yield authors.Mark(steps, seconds)


def program_in(folder, text):
    path = folder / "main_multi_evo"
    path.write_text(f"#!{sys.executable}\n{text}")
    path.chmod(0o755)
    return folder


def test_the_costly_start_is_paid_once_and_does_not_set_the_pace():
    pace = authors.settled_pace(
        marks(lambda s: next(t for u, t in MEASURED.items() if s <= u) / 1e6)
    )
    whole = np.diff([0, *MEASURED]) @ list(MEASURED.values()) / 1e6
    assert pace.seconds_per_step == pytest.approx(11e-6)
    assert pace.seconds_for(10**9) == pytest.approx(whole, rel=0.1)


@pytest.mark.parametrize("power", [-0.5, 0.5])
def test_a_pace_that_keeps_drifting_is_not_taken(power):
    assert authors.settled_pace(marks(lambda steps: 1e-5 * (steps / 1e6) ** power)) is None


def test_a_program_is_charged_for_its_processor_time_alone(tmp_path):
    pace = authors.pace_of(program_in(tmp_path, STAND_IN), PAPER | {"r": 0.1})
    assert pace.seconds_per_step == pytest.approx(0.02 / 100_000, rel=0.15)


def test_a_program_that_fails_gives_no_figure(tmp_path):
    with pytest.raises(SystemExit, match="ended with status 3"):
        authors.pace_of(program_in(tmp_path, "raise SystemExit(3)"), PAPER | {"r": 0.1})
