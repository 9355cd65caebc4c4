"""Runs each point that it reads, and writes its processor time and the memory so far. It needs
only the public interface, so it can time any release."""

import json
import re
import sys
import time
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
    began = time.process_time()
    evo_hpc.simulate(**point)
    print(json.dumps([time.process_time() - began, peak_megabytes()]), flush=True)
