"""Time a whole `ibdabc` command, for the benchmarks."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

# A process inherits its parent's peak of memory, so a small one starts the command.
MEASURED = """
import resource, subprocess, sys, time
start = time.monotonic()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, time.monotonic() - start, usage.ru_maxrss)
"""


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
        return f"{used}, {self.simulations:,} simulations" if self.summary else used


def command(*arguments: str, package: Path | None = None) -> Timed:
    """``package`` is a folder with another version of ibdabc."""
    words = [sys.executable, "-c", MEASURED, sys.executable, "-m", "ibdabc", *arguments]
    cpu, seconds, kilobytes = map(float, subprocess.check_output(words, cwd=package).split())
    return Timed(cpu, seconds, kilobytes / 2**20, {})


def infer(*arguments: str, package: Path | None = None) -> Timed:
    with tempfile.TemporaryDirectory() as out:
        run = command("infer", *arguments, "--out", out, "--seed", "1", package=package)
        return run._replace(summary=json.loads(Path(out, "summary.json").read_text()))
