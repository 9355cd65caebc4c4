import pytest

from tests.support.commands import stored
from tests.support.results import write_results
from tests.support.sweeps import LONG, SHORT


@pytest.fixture(autouse=True)
def _compiled(compiled):
    pass


@pytest.fixture(scope="session")
def short_results(tmp_path_factory):
    """What SHORT gives in one process, in one piece, with no coordinator."""
    return _in_one_process(tmp_path_factory, SHORT)


@pytest.fixture(scope="session")
def long_results(tmp_path_factory):
    return _in_one_process(tmp_path_factory, LONG)


def _in_one_process(tmp_path_factory, sweep):
    path = tmp_path_factory.mktemp("uninterrupted") / "sweep.h5"
    write_results(path, **sweep)
    return stored(path)
