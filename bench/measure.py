"""Timing and memory."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

import numpy as np

# A child starts with its parent's peak memory as its own, so the measured process needs a small parent.
WATCHER = """
import resource, subprocess, sys, time
started = time.perf_counter()
code = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(code)
"""


def cyton() -> list[str]:
    """The overrides for the Cyton data: the tests' copy if there is one, and otherwise a download."""
    folder = os.environ.get("EEGAUG_TEST_DATA")
    return ["data=cyton", *([f"data.path={Path(folder, 'cyton').absolute()}"] if folder else [])]


def seconds(action: Callable[[], object]) -> float:
    started = time.perf_counter()
    action()
    return time.perf_counter() - started


def race(
    ours: Callable[[], object], theirs: Callable[[], object], rounds: int = 5, each: int = 5
) -> tuple[float, float]:
    """The median time of each, taking turns so that a slow spell hits both."""
    times: tuple[list[float], list[float]] = ([], [])
    for _ in range(rounds):
        for action, record in zip((ours, theirs), times, strict=True):
            action()
            record += [seconds(action) for _ in range(each)]
    return median(times[0]), median(times[1])


def process(*arguments: object, folder: Path | str = ".", check: bool = True) -> tuple[float, float]:
    """The seconds that a Python process takes, and the peak bytes of it or of its largest child."""
    command = [sys.executable, "-c", WATCHER, sys.executable, *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if check and done.returncode:
        raise RuntimeError(done.stderr)
    taken, peak = map(float, done.stdout.split())
    return taken, peak * (1 if sys.platform == "darwin" else 1024)


def extra_memory(action: Callable[[], object]) -> float:
    """The bytes by which ``action`` raises the peak resident size. Linux only; elsewhere NaN."""

    def status(field: str) -> int:
        return 1024 * int(Path("/proc/self/status").read_text().split(f"{field}:")[1].split()[0])

    if sys.platform != "linux":
        return np.nan
    Path("/proc/self/clear_refs").write_text("5")
    before = status("VmRSS")
    action()
    return status("VmHWM") - before


def show(name: str, detail: str, value: float, unit: str, *, at_least: float = 0, at_most: float = np.inf) -> None:
    target = f"≥ {at_least:g}" if at_least else f"≤ {at_most:g}"
    outcome = "met" if at_least <= value <= at_most else "MISSED"
    print(f"  {name:<42}{detail:<34}{value:7.2f}{unit:<3} target {target:<7}{outcome}", flush=True)


def show_race(name: str, times: tuple[float, float], at_least: float) -> None:
    show(name, f"{1e3 * times[0]:.2f} ms against {1e3 * times[1]:.2f} ms", times[1] / times[0], "×", at_least=at_least)
