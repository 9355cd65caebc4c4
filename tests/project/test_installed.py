"""One wheel, installed outside the checkout. It compiles twice, so it is one long test."""

import collections
import re
import subprocess
import sys
from pathlib import Path

import evo_hpc
from tests.support.commands import evo, stored_column, unprivileged, write_sweep
from tests.support.reference import ROOT
from tests.support.sweeps import TINY


def pip(*arguments):
    subprocess.run([sys.executable, "-m", "pip", "--quiet", *arguments], check=True)


def test_a_read_only_install_compiles_once_for_all_ranks_and_again_after_an_edit(tmp_path):
    pip("wheel", "--no-deps", "--no-build-isolation", ROOT)
    pip("install", "--no-deps", "--target=site", *Path().glob("*.whl"))
    Path("temporary").mkdir()
    Path("home").mkdir()
    subprocess.run(["chmod", "-R", "a-w", "site", "home"], check=True)
    homeless = {
        "PYTHONPATH": str(tmp_path / "site"),
        "HOME": str(tmp_path / "home"),
        "TMPDIR": str(tmp_path / "temporary"),
        "XDG_CACHE_HOME": "",
        "NUMBA_CACHE_DIR": "",
        "NUMBA_DEBUG_CACHE": "1",
    }

    def run(*arguments, ranks=None):
        return evo(*arguments, ranks=ranks, env=homeless, prefix=unprivileged()).stdout

    log = run(write_sweep(**TINY, seeds=40), ranks=4)
    saved = collections.Counter(re.findall(r"data saved to '(.+?)'", log))
    assert set(saved.values()) == {1}
    assert all(path.startswith(homeless["TMPDIR"]) for path in saved)
    assert "data loaded" in log
    assert stored_column("sweep.h5", "m1")[0] == evo_hpc.simulate(**TINY).m1 > 0
    assert "scontrol requeue" in run("submit", "sweep.yaml", "--dry-run")

    # numba's own cache would miss this: the edited function is called from another file.
    subprocess.run(["chmod", "-R", "u+w", "site"], check=True)
    ledger = Path("site/evo_hpc/dynamics/ledger.py")
    ledger.write_text(ledger.read_text().replace("weight * traits.m1", "0.0 * traits.m1"))
    run(write_sweep("edited.yaml", **TINY))
    assert stored_column("edited.h5", "m1") == [0]
