"""Time a whole `ibdabc infer` command, for the benchmarks."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple


class Timed(NamedTuple):
    cpu: float
    seconds: float
    gigabytes: float
    summary: dict

    @property
    def simulations(self) -> int:
        return self.summary["simulations"]

    def __str__(self) -> str:
        used = f"{self.cpu:.0f} s of CPU, {self.seconds:.0f} s, {self.gigabytes:.2f} GB"
        return f"{used}, {self.simulations:,} simulations"


def infer(*arguments: str, package: Path | None = None) -> Timed:
    """``package`` is a folder with another version of ibdabc."""
    with tempfile.TemporaryDirectory() as out:
        words = [sys.executable, "-m", "ibdabc", "infer", *arguments, "--out", out, "--seed", "1"]
        start, quiet = time.monotonic(), subprocess.DEVNULL
        run = subprocess.Popen(words, cwd=package, stdout=quiet, stderr=quiet)
        usage = os.wait4(run.pid, 0)[2]
        summary = json.loads(Path(out, "summary.json").read_text())
    cpu = usage.ru_utime + usage.ru_stime
    return Timed(cpu, time.monotonic() - start, usage.ru_maxrss / 2**20, summary)
