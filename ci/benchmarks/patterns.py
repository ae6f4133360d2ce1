"""Checks whole programs' results at two sizes, and that their time grows as their data does."""

import tempfile
from collections.abc import Iterator

from measure import MVBC, SAMPLES, Figure, Run, rows_of, run

PATTERNS = SAMPLES / "patterns"
# Start-up hides the growth of a quicker run.
LONG_ENOUGH = 0.2


def quickest(folder: str, size: int) -> Run:
    """The quickest of three runs, each in an empty account."""
    runs = []
    for _ in range(3):
        with tempfile.TemporaryDirectory() as account:
            runs.append(run([f"{folder}/program"], account, f"{size}\n"))
    return min(runs, key=lambda it: it.seconds)


def figures(folder: str, only: str) -> Iterator[Figure]:
    for row in rows_of(PATTERNS, only):
        name, size = row["name"], int(row["n"])
        run([MVBC, "build", PATTERNS / f"{name}.b", *PATTERNS.glob(f"{name}.*.b"), "-o", "program"], folder)
        small, large = quickest(folder, size), quickest(folder, 10 * size)
        if [it.output.split()[-1] for it in (small, large)] != [row["result"], row["result_10n"]]:
            raise ValueError(f"{name} gave {small.output[-30:]!r} and {large.output[-30:]!r}")
        if large.seconds < LONG_ENOUGH:
            small, large = large, quickest(folder, 100 * size)
        yield Figure(f"growth of {name}", large.seconds / small.seconds, "x time", 15)
