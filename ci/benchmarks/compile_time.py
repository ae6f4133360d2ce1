"""Times the compiler on generated routines that are shaped like large real ones."""

import pathlib
import random
from collections.abc import Iterator

from measure import MVBC, Figure, fastest, run

LINES_PER_PARAGRAPH = 25


def routine(lines: int) -> str:
    """One routine tied together by GOSUB, with a paragraph for every 25 lines."""
    chance = random.Random(lines)
    paragraphs, names = lines // LINES_PER_PARAGRAPH, [f"V.{number}" for number in range(lines // 20)]
    out = ["DIM TABLE(100)", "MAT TABLE = 0", "LOOP", "INPUT CHOICE", "UNTIL CHOICE = '' DO", "GOSUB P0", "REPEAT", "STOP"]
    for paragraph in range(paragraphs):
        out.append(f"P{paragraph}:")
        for step in range(2):
            a, b, c = (names[(paragraph * 2 + step) % len(names)], *chance.sample(names, 2))
            called = 2 * paragraph + step + 1
            out += [
                f"   {a} = {b}<{chance.randint(1, 20)},I> : '*' : CHOICE[1,{chance.randint(1, 9)}]",
                f"   IF {a} # '' AND {c} > {chance.randint(1, 999)} THEN",
                f"      {b}<-1> = OCONV({c} * 100, 'MD2') 'R#10'",
                "   END ELSE",
                f"      PRINT 'Line {len(out)}: ' : FIELD({a}, ',', 2)",
                "   END",
                f"   FOR I = 1 TO DCOUNT({b}, @VM)",
                f"      TABLE(I) = TABLE(I) + {b}<1,I> * {chance.randint(2, 99)}",
                "   NEXT I",
                f"   LOCATE {a} IN {c} SETTING POS ELSE {c}<POS> = {a}",
                f"   IF CHOICE = {called} THEN GOSUB P{called if called < paragraphs else chance.randrange(paragraphs)}",
            ]
        out += ["RETURN", "*"]
    return "\n".join(out) + "\n"


def figures(folder: str, only: str) -> Iterator[Figure]:
    if only:
        return
    sources = {"one.b": 'CRT "Hello"\n', "one.c": '#include <stdio.h>\nint main(void) { puts("Hello"); }\n'}
    sources |= {f"{lines}.b": routine(lines) for lines in (10_000, 40_000, 100_000)}
    for name, text in sources.items():
        pathlib.Path(folder, name).write_text(text, encoding="utf-8")

    yield Figure("check 100,000 lines", fastest([MVBC, "check", "100000.b"], folder).seconds, "s", 1)
    for level, most in (("-O0", 2), ("-O2", 15)):
        small, large = (fastest([MVBC, "build", level, f"{lines}.b"], folder, times=2) for lines in (10_000, 40_000))
        yield Figure(f"build 10,000 lines at {level}", small.seconds, "s", most)
        yield Figure(f"build 10,000 lines at {level}", small.megabytes, "MB", 1024)
        yield Figure(f"build 4 times as many at {level}", large.seconds / small.seconds, "x time", 5.2)
    yield Figure("build one line", fastest([MVBC, "build", "one.b", "-o", "basic"], folder).seconds, "s", 0.3)
    run(["cc", "-O2", "one.c", "-o", "twin"], folder)
    basic, twin = (fastest([program], folder, times=300).seconds for program in ("./basic", "./twin"))
    yield Figure("start a one-line program", basic / twin, "x C", 2)
