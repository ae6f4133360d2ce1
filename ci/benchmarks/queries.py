"""What a query costs beside the loop that a program would use, with and without an index."""

import os
import pathlib
from collections.abc import Iterator

from measure import MVBC, Figure, fastest, run

RECORDS = os.environ.get("QUERY_RECORDS", "1000000")
SOURCES = pathlib.Path(__file__).resolve().parents[2] / "samples" / "benchmarks"


def seconds(program: str, folder: str) -> float:
    best = fastest([f"./{program}"], folder)
    if best.output != "100\n":
        raise ValueError(f"{program} found {best.output.strip()} records, not 100")
    return best.seconds


def figures(folder: str, only: str) -> Iterator[Figure]:
    for program in ("fill", "loop", "select"):
        run([MVBC, "build", str(SOURCES / f"query-{program}.b"), "-o", program], folder)
    run([MVBC, "exec", "CREATE-FILE ORDERS"], folder)
    run(["./fill"], folder, f"{RECORDS}\n")
    loop = seconds("loop", folder)
    if only in "scan":
        yield Figure("SELECT WITH, by a scan", seconds("select", folder) / loop, "x the loop", 1)
    if only in "index":
        run([MVBC, "exec", "CREATE-INDEX ORDERS CUSTOMER"], folder)
        yield Figure("SELECT WITH, by an index", seconds("select", folder) / loop * 100, "% of the loop", 1)
