"""Runs each point that it reads, and writes what that took. It needs only the public interface,
so it can time any release."""

import json
import re
import sys
from pathlib import Path

import evo_hpc


def peak_megabytes() -> float:
    """getrusage would count the parent's memory at the fork."""
    status = Path("/proc/self/status")
    peak = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return int(peak[1]) * 1024 / 1e6 if peak else float("nan")


for line in sys.stdin:
    point = json.loads(line)
    evo_hpc.simulate(**point | {"steps": 1, "burn_in": 0})  # compiles
    print(json.dumps([evo_hpc.simulate(**point).seconds, peak_megabytes()]), flush=True)
