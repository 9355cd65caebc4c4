"""Timing the authors' executables from outside."""

import json
import os
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

_SECONDS = {1: 3.0, 3: 12.0}  # by memory


def seconds_per_step(folder: Path, point: dict[str, Any]) -> float:
    """Over the second half of a run, which leaves out its start-up and its costly first steps."""
    is_grouped = point["model"] == "grouped"
    program = folder / ("main_multi_evo" if is_grouped else "main_multi_evo_low_mut")
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "input.json").write_text(json.dumps(_input(point)))
        with subprocess.Popen(
            [program, "input.json"],
            cwd=scratch,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        ) as process:
            try:
                marks = []
                for _ in range(2):
                    time.sleep(_SECONDS[point["memory"]] / 2)
                    marks.append(_next_line(process, Path(scratch, "timeseries.dat")))
            finally:
                process.kill()
    (began, first), (ended, last) = marks
    return float((ended - began) / (last - first) / (point["M"] if is_grouped else 1))


def _next_line(process: subprocess.Popen[bytes], series: Path) -> tuple[float, int]:
    """When their time series next grows, and the time in the model that it has then reached."""
    size = series.stat().st_size if series.exists() else 0
    while not series.exists() or series.stat().st_size == size:
        if process.poll() is not None:
            raise SystemExit(f"{process.args!r} ended with status {process.returncode}")
        time.sleep(0.001)
    return time.perf_counter(), int(series.read_text().splitlines()[-1].split()[0])


def _input(point: dict[str, Any]) -> dict[str, Any]:
    is_slow = point["memory"] == 3 and point.get("r", 0) >= 1e-3
    return {
        "T_max": 10**9,
        "T_init": 0,
        "T_print": 20 if is_slow else 500,  # seldom enough to cost nothing
        "M": point.get("M", 1),
        "N": point["N"],
        "benefit": point["b"],
        "error_rate": 1e-6,
        "sigma_in_b": 30,
        "sigma_out_b": point.get("sigma_out", 15) * (point["b"] - 1),
        "strategy_space": [point["memory"]] * 2,
        "weighted_sampling": 1,
        "excluding_strategies": [],
        "initial_condition": "random",
        "_seed": 1,
    } | ({"p_nu": point["r"]} if "r" in point else {})
