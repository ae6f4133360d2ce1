"""Checks that ten times the data takes about ten times as long, and that memory stays in bounds."""

import statistics
from collections.abc import Iterator

from measure import MVBC, SAMPLES, Figure, run

SMALL, LARGE = 100_000, 1_000_000
HOLDERS = ("local", "argument", "common")


def growth(pattern: str, holder: str, folder: str) -> float:
    small, large = (run(["./growth", pattern, holder, str(size)], folder).seconds for size in (SMALL, LARGE))
    return large / small


def figures(folder: str, only: str) -> Iterator[Figure]:
    run([MVBC, "build", SAMPLES / "growth.b", "-o", "growth"], folder)
    for pattern in (name for name in run(["./growth"], folder).output.split() if only in name):
        ratios = [statistics.median(growth(pattern, holder, folder) for _ in range(5)) for holder in HOLDERS]
        yield Figure(f"growth of {pattern}", max(ratios), "x time", 13)


def memory_figures(folder: str, only: str) -> Iterator[Figure]:
    run([MVBC, "build", SAMPLES / "memory.b", "-o", "memory"], folder)
    if only in "long loop":
        short, long = (run(["./memory", "loop", str(passes)], folder).megabytes for passes in (SMALL, 50 * SMALL))
        yield Figure("a loop 50 times as long", long / short, "x memory", 1.1)
    for use in (use for use in ("walk", "replace") if only in use):
        peak = max(run(["./memory", use, str(width)], folder).megabytes for width in (2, 9, 20, 100, 1000))
        yield Figure(f"100 MB array: build and {use}", peak / (1e8 / 2**20), "x data", 4)
