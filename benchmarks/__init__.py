"""Speed and memory, as ratios to a peer in the same run. Each module's `run()` yields its measures."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass

from xl_actuary.cells import cache


@dataclass(frozen=True)
class Measure:
    """A figure and its goal: `at_least` for a speed-up, `at_most` for a cost."""

    name: str
    figure: float
    unit: str
    detail: str = ""
    at_least: float | None = None
    at_most: float | None = None

    def __str__(self) -> str:
        if self.at_least is not None:
            goal, met = f"at least {self.at_least:g}", self.figure >= self.at_least
        elif self.at_most is not None:
            goal, met = f"at most {self.at_most:g}", self.figure <= self.at_most
        else:
            goal, met = "none", True
        verdict = "" if met else ", MISSED"
        return f"{self.name}: {self.figure:.3g} {self.unit} (goal {goal}{verdict}) {self.detail}".rstrip()


def _processor_time() -> float:
    """Of this process and the children that it has waited for. Windows does not count the children."""
    used = os.times()
    return time.process_time() + used.children_user + used.children_system


def seconds(work: Callable[[], object], repeats: int = 3, loops: int = 1) -> float:
    """The least processor time of one call. Remembered results are cleared, so that every call does its work."""
    times = []
    for _ in range(repeats):
        start = _processor_time()
        for _ in range(loops):
            cache.clear()
            work()
        times.append((_processor_time() - start) / loops)
    return min(times)


def speed_up(name: str, ours: float, peer: float, at_least: float | None) -> Measure:
    return Measure(name, peer / ours, "times as fast", f"[{ours:.3g} s against {peer:.3g} s]", at_least=at_least)


def cost(name: str, ours: float, peer: float, at_most: float | None) -> Measure:
    return Measure(name, ours / peer, "times as long", f"[{ours:.3g} s against {peer:.3g} s]", at_most=at_most)


def tenfold(name: str, large: Callable[[], object], small: Callable[[], object], repeats: int = 3) -> Measure:
    """The cost of ten times the data. The small case runs ten times over, as the best of short runs flatters it."""
    return cost(name, seconds(large, repeats), seconds(small, repeats, loops=10), 12)


def in_new_process(code: str) -> str:
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout


def peak_memory(name: str, code: str, at_most_mb: float) -> Measure:
    """The most memory that a fresh process running `code` holds. Linux only."""
    report = "\nprint(next(line.split()[1] for line in open('/proc/self/status') if line.startswith('VmHWM')))"
    return Measure(name, int(in_new_process(code + report).split()[-1]) / 1024, "MB", at_most=at_most_mb)
