"""Times each benchmark against its twin in C, in alternating runs."""

import pathlib
import statistics
from collections.abc import Iterator, Sequence

from bury import buried
from measure import MVBC, SAMPLES, Figure, Row, rows_of, run

MEAN = 2
BURIED_SLACK = 1.3
OPTION_SLACK = 2


def seconds(program: str, row: Row, folder: str) -> float:
    done = run([program], folder, row["n"] + "\n")
    if done.output.split()[-2:] != ["RESULT", row["result"]]:
        raise ValueError(f"{row['name']} should give {row['result']}, not {done.output[-60:]!r}")
    return done.seconds


def ratio(row: Row, folder: str, flags: Sequence[str] = (), lines: int = 0) -> float:
    name = row["name"]
    source = (SAMPLES / f"{name}.b").read_text(encoding="utf-8")
    main = pathlib.Path(folder, f"{name}.b")
    main.write_text(buried(source, lines) if lines else source, encoding="utf-8")
    run([MVBC, "build", *flags, main, *SAMPLES.glob(f"{name}.*.b"), "-o", "basic"], folder)
    run(["cc", "-O2", SAMPLES / f"{name}.c", "-o", "twin", "-Wl,--as-needed", "-lm", "-llmdb"], folder)
    if name == "files":
        run([MVBC, "exec", "CREATE-FILE BENCH"], folder)
    found = statistics.median(seconds("./basic", row, folder) / seconds("./twin", row, folder) for _ in range(7))
    if name == "files":
        run([MVBC, "exec", "DELETE-FILE BENCH"], folder)
    return found


def every_program(folder: str, only: str, lines: int, slack: float) -> Iterator[Figure]:
    place, ratios = f" in {lines:,} lines" if lines else "", []
    for row in rows_of(SAMPLES, only):
        ratios.append(ratio(row, folder, lines=lines))
        yield Figure(row["name"] + place, ratios[-1], "x C", float(row["target"]) * slack)
    if not only:
        yield Figure("geometric mean" + place, statistics.geometric_mean(ratios), "x C", MEAN * slack)


def figures(folder: str, only: str) -> Iterator[Figure]:
    return every_program(folder, only, 0, 1)


def buried_figures(folder: str, only: str) -> Iterator[Figure]:
    for lines in (3_000, 10_000):
        yield from every_program(folder, only, lines, BURIED_SLACK)


def option_figures(folder: str, only: str) -> Iterator[Figure]:
    for row in rows_of(SAMPLES, only):
        name, most = row["name"], float(row["target"]) * OPTION_SLACK
        if name == "mandelbrot":
            yield Figure(f"{name} in universe", ratio(row, folder, ["--dialect", "universe"]), "x C", 1.2)
        if name in ("calls", "ledger", "loans"):
            for dialect in ("d3", "reality", "cache"):
                yield Figure(f"{name} in {dialect}", ratio(row, folder, ["--dialect", dialect]), "x C", most)
        if name in ("strings", "csv", "json"):
            yield Figure(f"{name} under NLS", ratio(row, folder, ["--option", "NLS"]), "x C", most)
