"""Clocks, and the peak memory of a child process."""

import os
import subprocess
import sys
import time
from tempfile import TemporaryFile
from typing import NamedTuple

XKWS = [sys.executable, "-m", "xkws_adapter"]


class Run(NamedTuple):
    seconds: float
    peak_bytes: int
    output: str


def run_process(command, environment=None):
    with TemporaryFile("w+") as output, TemporaryFile("w+") as errors:
        start = time.perf_counter()
        child = subprocess.Popen(
            list(map(str, command)), stdout=output, stderr=errors, env=environment
        )
        _, status, usage = os.wait4(child.pid, 0)
        seconds, child.returncode = time.perf_counter() - start, status
        output.seek(0)
        errors.seek(0)
        if status:
            raise RuntimeError(f"{command[0]} failed: {errors.read()}")
        return Run(
            seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024), output.read()
        )


def seconds(action, *arguments):
    start = time.perf_counter()
    action(*arguments)
    return time.perf_counter() - start


def fastest(runs, action, *arguments):
    return min(seconds(action, *arguments) for _ in range(runs))
