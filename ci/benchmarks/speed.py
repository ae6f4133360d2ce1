"""Times each benchmark against its twin in C, in alternating runs."""

import csv
import statistics
from collections.abc import Iterator

from measure import MVBC, SAMPLES, Figure, run


def seconds(program: str, row: dict[str, str], folder: str) -> float:
    done = run([program], folder, row["n"] + "\n")
    if done.output.split()[-2:] != ["RESULT", row["result"]]:
        raise ValueError(f"{row['name']} should give {row['result']}, not {done.output[-60:]!r}")
    return done.seconds


def figures(folder: str, only: str) -> Iterator[Figure]:
    with open(SAMPLES / "programs.tsv", encoding="utf-8") as table:
        rows = [row for row in csv.DictReader(table, delimiter="\t") if only in row["name"]]
    ratios = []
    for row in rows:
        name = row["name"]
        run([MVBC, "build", SAMPLES / f"{name}.b", *SAMPLES.glob(f"{name}.*.b"), "-o", "basic"], folder)
        run(["cc", "-O2", SAMPLES / f"{name}.c", "-o", "twin", "-Wl,--as-needed", "-lm", "-llmdb"], folder)
        if name == "files":
            run([MVBC, "exec", "CREATE-FILE BENCH"], folder)
        ratios.append(statistics.median(seconds("./basic", row, folder) / seconds("./twin", row, folder) for _ in range(7)))
        yield Figure(name, ratios[-1], "x C", float(row["target"]))
    if not only:
        yield Figure("geometric mean", statistics.geometric_mean(ratios), "x C", 2)
