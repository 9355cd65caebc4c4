"""One MPI job over TCP, on two hosts: namespaces with their own names, and a cable between them."""

import contextlib
import os
import shlex
import shutil
import subprocess
from pathlib import Path

import psutil
import pytest

from tests.support.commands import (
    IMPATIENT,
    family,
    is_gone,
    job_log,
    kill,
    ranks_of,
    running,
    stored,
    wait_until,
    write_sweep,
)
from tests.support.results import finished_count
from tests.support.sweeps import LONG, SHORT

NAMESPACES = ["--net", "--uts", "--mount"]
ADDRESSES = {"ada": "10.99.0.1", "bob": "10.99.0.2"}
ON_THE_CABLE = {
    "UCX_TLS": "tcp,self",
    **dict.fromkeys(
        ["HYDRA_IFACE", "UCX_NET_DEVICES", "FI_TCP_IFACE", "FI_SOCKETS_IFACE"], "cable"
    ),
}


class Hosts:
    def __init__(self, keepers):
        self._keepers = keepers
        for name, keeper in keepers.items():
            wait_until(lambda keeper=keeper: psutil.Process(keeper.pid).name() == "sleep")
            self.run(name, f"hostname {name}")
            self.run(name, "mount -t sysfs sysfs /sys")  # where MPI looks for the cable
        self.run("ada", f"ip link add cable type veth peer name cable netns {keepers['bob'].pid}")
        for name, address in ADDRESSES.items():
            self.run(name, f"ip address add {address}/24 dev cable")
            self.run(name, "ip link set lo up")
            self.run(name, "ip link set cable up")
        for name in ADDRESSES:
            wait_until(lambda name=name: "state UP" in self.run(name, "ip link show cable"))
        # Like ssh, it does not notice that the other end has lost its power.
        enter = shlex.join(self.entering("bob"))
        lines = [
            "#!/bin/bash",
            "shift 2",
            f'{enter} sh -c "$*"',
            "[[ ! -e power-cut ]] || exec sleep 600",
        ]
        Path("ssh").write_text("\n".join(lines))
        Path("ssh").chmod(0o755)

    def entering(self, name):
        return ["nsenter", f"--target={self._keepers[name].pid}", *NAMESPACES, f"--wd={Path.cwd()}"]

    def run(self, name, line):
        return subprocess.check_output([*self.entering(name), *line.split()], text=True)

    def running(self, *arguments):
        """Ranks 0 and 1 are on ada, and 2 on bob."""
        mpirun = ["mpirun", "-launcher", "ssh", "-launcher-exec", os.path.abspath("ssh"), "-n", "3"]
        hosts = ["-hosts", f"{ADDRESSES['ada']}:2,{ADDRESSES['bob']}:1"]
        prefix = [*self.entering("ada"), *mpirun, *hosts]
        return running(*arguments, prefix=prefix, env=ON_THE_CABLE | IMPATIENT)

    def processes_of(self, name, job):
        def network(process):
            return os.readlink(f"/proc/{process.pid}/ns/net")

        return [p for p in family(job) if network(p) == network(self._keepers[name])]


@pytest.fixture
def hosts():
    unshare = ["unshare", *NAMESPACES]
    if not shutil.which("ip") or subprocess.run([*unshare, "true"]).returncode:
        pytest.skip("needs iproute2, and the right to make namespaces")
    with contextlib.ExitStack() as stack:
        keepers = {name: subprocess.Popen([*unshare, "sleep", "600"]) for name in ADDRESSES}
        for keeper in keepers.values():
            stack.enter_context(keeper)
            stack.callback(keeper.kill)
        yield Hosts(keepers)


def test_two_hosts_give_the_bits_of_one_process(hosts, short_results):
    with hosts.running(write_sweep(**SHORT)) as job:
        assert job.wait(100) == 0, job_log()
    assert "on 3 MPI ranks" in job_log()
    assert stored("sweep.h5") == short_results


def test_a_host_that_is_down_from_the_start(hosts):
    Path("ssh").write_text("#!/bin/bash\nexec sleep 600")
    with hosts.running(write_sweep(**SHORT)) as job:
        wait_until(lambda: any(Path().glob(".evo-hpc-start-*")))
        everyone = family(job)
        assert job.wait(30) != 0, job_log()
        kill(everyone)
    assert "MPI could not start: rank 2 on a host other than ada did not come" in job_log()


def test_a_host_loses_its_power_and_the_rerun_gives_the_same_bits(hosts, long_results):
    with hosts.running(write_sweep(**LONG)) as job:
        wait_until(lambda: finished_count("sweep.h5") or job.poll() is not None)
        ranks, on_bob = ranks_of(job), hosts.processes_of("bob", job)
        assert [rank in on_bob for rank in ranks] == [False, False, True]
        everyone = family(job)
        Path("power-cut").touch()
        hosts.run("bob", "ip link set cable down")
        kill(on_bob)
        assert job.wait(60) != 0
        wait_until(lambda: all(map(is_gone, ranks)), 30)
        kill(everyone)
    assert "rank 2 on bob has been silent" in job_log()
    assert finished_count("sweep.h5")

    hosts.run("bob", "ip link set cable up")
    Path("power-cut").unlink()
    with hosts.running("sweep.yaml") as job:
        assert job.wait(100) == 0, job_log()
    assert stored("sweep.h5") == long_results
