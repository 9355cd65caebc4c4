import pytest

from tests.support.commands import stored, with_fault
from tests.support.results import write_results
from tests.support.sweeps import LONG, SECONDS_PER_STEP, SHORT

# Workers keep to a pace, and add a byte to a file for each epoch, unless this variable is empty.
EPOCH_LOG = "TEST_EPOCH_LOG"
PACE = f"""
is_worker = "evo_hpc.launchers.child" in sys.orig_argv or rank is not None
if is_worker and os.environ.get("{EPOCH_LOG}"):
    from evo_hpc.dynamics.simulation import Simulation
    run_epoch = Simulation.run_epoch
    def paced(self):
        began, step = time.monotonic(), self.step
        with open(os.environ["{EPOCH_LOG}"], "a") as log:
            log.write(".")
        run_epoch(self)
        time.sleep(max(began + (self.step - step) * {SECONDS_PER_STEP} - time.monotonic(), 0))
    Simulation.run_epoch = paced
"""


@pytest.fixture(autouse=True)
def _compiled_for_whole_sweeps(request):
    if request.path.parent.name in ("launchers", "running", "scheduling", "slurm"):
        request.getfixturevalue("compiled")


@pytest.fixture(scope="session")
def short_results(tmp_path_factory):
    """What SHORT gives in one process, in one piece, with no coordinator."""
    return _in_one_process(tmp_path_factory, SHORT)


@pytest.fixture
def long_results(_long_results, tmp_path_factory, monkeypatch):
    """Also holds this test's workers to a pace, so that LONG lasts however fast the kernels are."""
    folder = tmp_path_factory.mktemp("pace")
    monkeypatch.setenv(EPOCH_LOG, str(folder / "epochs"))
    for name, value in with_fault(PACE, folder).items():
        monkeypatch.setenv(name, value)
    return _long_results


@pytest.fixture(scope="session")
def _long_results(tmp_path_factory):
    return _in_one_process(tmp_path_factory, LONG)


def _in_one_process(tmp_path_factory, sweep):
    path = tmp_path_factory.mktemp("uninterrupted") / "sweep.h5"
    write_results(path, **sweep)
    return stored(path)
