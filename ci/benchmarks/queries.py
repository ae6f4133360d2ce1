"""What a READNEXT loop, an I-type and an index cost beside a query's scan of a stored field."""

import os
from collections.abc import Iterator

from measure import MVBC, SAMPLES, Figure, fastest, run

RECORDS = os.environ.get("QUERY_RECORDS", "1000000")
STORED = 'CUSTOMER = "C7"'
COMPUTED = ('AMOUNT = "42"', 'JOINED = "C7*2"', 'NUMBER = "7"', 'CHOSEN = "7"')


def seconds(program: str, folder: str, criterion: str = "") -> float:
    best = fastest([f"./{program}"], folder, f"{criterion}\n")
    if best.output.split() != ["100"]:
        raise ValueError(f"{program} {criterion} found {best.output.strip()} records, not 100")
    return best.seconds


def figures(folder: str, only: str) -> Iterator[Figure]:
    for program in ("fill", "loop", "select"):
        run([MVBC, "build", SAMPLES / f"query-{program}.b", "-o", program], folder)
    run([MVBC, "exec", "CREATE-FILE ORDERS"], folder)
    run(["./fill"], folder, f"{RECORDS}\n")
    loop = seconds("loop", folder)
    scan = seconds("select", folder, STORED)
    if only in "loop":
        yield Figure("SELECT, READNEXT and READ", loop / scan, "x the scan", 3)
    if only in "i-type":
        slowest = max(seconds("select", folder, criterion) for criterion in COMPUTED)
        yield Figure("SELECT WITH, on an I-type", slowest / scan, "x the scan", 4)
    if only in "index":
        run([MVBC, "exec", "CREATE-INDEX ORDERS CUSTOMER"], folder)
        indexed = seconds("select", folder, STORED)
        yield Figure("SELECT WITH, by an index", indexed / loop * 100, "% of the loop", 1)
