"""Clocks, and the peak memory of a child process."""

import re
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import NamedTuple

XKWS = [sys.executable, "-m", "xkws_adapter"]


class Run(NamedTuple):
    seconds: float
    peak_bytes: int
    output: str


def _tree_peak(process, peaks):
    """Notes the high-water mark of a process and of each of its descendants."""
    with suppress(OSError, TypeError):
        status = Path(f"/proc/{process}/status").read_text()
        peaks[process] = int(re.search(r"VmHWM:\s*(\d+)", status)[1]) * 1024
        for child in Path(f"/proc/{process}/task/{process}/children").read_text().split():
            _tree_peak(child, peaks)


def run_process(command, environment=None):
    """The peak is the sum of each process's own peak, sampled from Linux's /proc."""
    with (
        TemporaryFile("w+") as output,
        TemporaryFile("w+") as errors,
        ThreadPoolExecutor(1) as pool,
    ):
        start, peaks = time.perf_counter(), {}
        child = subprocess.Popen(
            list(map(str, command)), stdout=output, stderr=errors, env=environment
        )
        end = pool.submit(lambda: (child.wait(), time.perf_counter())[1])
        while wait([end], timeout=0.05).not_done:
            _tree_peak(child.pid, peaks)
        output.seek(0)
        errors.seek(0)
        if child.returncode:
            raise RuntimeError(f"{command[0]} failed: {errors.read()}")
        return Run(end.result() - start, sum(peaks.values()), output.read())


def seconds(action, *arguments):
    start = time.perf_counter()
    action(*arguments)
    return time.perf_counter() - start


def fastest(runs, action, *arguments):
    return min(seconds(action, *arguments) for _ in range(runs))


class Figure(NamedTuple):
    """Our value and the one that it is compared with, in the same unit."""

    measure: str
    ours: float
    other: float
    unit: str
    against: str

    def row(self):
        ratio = self.ours / self.other
        shown = f"{ratio:.2f}" if ratio > 0.1 else f"1/{1 / ratio:,.0f}"
        ours, other = (f"{v:,.0f}" if v >= 100 else f"{v:.3g}" for v in (self.ours, self.other))
        cells = self.measure, f"{ours} {self.unit}", f"{self.against}: {other} {self.unit}", shown
        return f"| {' | '.join(cells)} |"
