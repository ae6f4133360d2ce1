#!/usr/bin/env python3
"""Holds arithmetic on random amounts of up to 10^14 to rational numbers, in each exact dialect.

    amounts.py MVBC SEED COUNT [FLAG...]
"""

import random
import subprocess
import sys
import tempfile
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path

from exact import Arithmetic, Inexact, cut, rounded, spelt

SETTINGS = ["jbase", "reality", "pick", "d3", "cache"]
SETTINGS += [f"{it} --option STRING.MATH" for it in ("universe", "datastage", "unidata")]

Rule = Callable[[Arithmetic, Fraction, Fraction, Fraction], str]


def cents(number: Fraction) -> str:
    return spelt(rounded(number, 2) * 100)


def tax(sums: Arithmetic, amount: Fraction, rate: Fraction) -> str:
    raised = sums.apply("+", sums.apply("*", amount, rate), Fraction(1, 2))
    return sums.text(sums.apply("/", cut(raised, 0), Fraction(100)))


# BASIC on the amounts A and B and the rate R, which are also the fields of REC, and its result.
RULES: dict[str, Rule] = {
    "A + B": lambda s, a, b, r: s.text(s.apply("+", a, b)),
    "REC<1> - REC<2>": lambda s, a, b, r: s.text(s.apply("-", a, b)),
    "KEPT<2>": lambda s, a, b, r: s.text(s.apply("-", a, b)),
    "A * R": lambda s, a, b, r: s.text(s.apply("*", a, r)),
    "A / 100": lambda s, a, b, r: s.text(s.apply("/", a, Fraction(100))),
    "A / R": lambda s, a, b, r: s.text(s.apply("/", a, r)),
    "REM(A, R)": lambda s, a, b, r: s.text(s.apply("%", a, r)),
    "INT(A / R)": lambda s, a, b, r: s.text(s.apply("//", a, r)),
    "INT((A - B) * 100)": lambda s, a, b, r: s.text(cut(s.apply("-", a, b) * 100, 0)),
    "INT(A * R + 0.5) / 100": lambda s, a, b, r: tax(s, a, r),
    "(A - B + B = A) : (A LT B)": lambda s, a, b, r: f"1{int(a < b)}",
    "SUM(REC<1> : @VM : REC<2>)": lambda s, a, b, r: s.text(s.apply("+", a, b)),
    "SUMMATION(SUBS(A : @VM : B, B : @VM : B))": lambda s, a, b, r: s.text(s.apply("-", a, b)),
    "MAXIMUM(A : @VM : B)": lambda s, a, b, r: s.text(max(a, b)),
    'ICONV(A - B, "MD2")': lambda s, a, b, r: cents(a - b),
    'ICONV(A * R, "MD2")': lambda s, a, b, r: cents(s.apply("*", a, r)),
    'OCONV(ICONV(A, "MD4") - ICONV(B, "MD4"), "MD4") + 0': lambda s, a, b, r: s.text(a - b),
    'FMT(A + B, "R2") + 0': lambda s, a, b, r: s.text(rounded(a + b, 2)),
    "DROUND(A - B, 1)": lambda s, a, b, r: s.text(rounded(a - b, 1)),
}
SOURCE = (
    'PROMPT ""\nLOOP\nINPUT LINE\nUNTIL LINE = "" DO\nREC = CHANGE(LINE, " ", @AM)\n'
    'A = REC<1> ; B = REC<2> ; R = REC<3> ; KEPT = "x" ; KEPT<2> = A - B\n'
    + "".join(f'PRINT "=" : ({it})\n' for it in RULES)
    + "REPEAT\n"
)


def some_amounts(rng: random.Random) -> list[str]:
    def amount(digits: int, places: int) -> Fraction:
        return Fraction(rng.randint(1, 10 ** (digits + places)), 10**places)

    places = rng.choice([0, 2, 2, 2, 3, 4])
    a = amount(rng.randint(0, 14), places) * rng.choice([1, 1, -1])
    # The difference of two near amounts shows any error in either.
    b = rng.choice([amount(rng.randint(0, 14), 2), a - amount(0, places) * (1 if a > 0 else -1)])
    return [spelt(a, places), spelt(b), spelt(amount(rng.randint(0, 2), rng.choice([0, 2, 4])))]


def wrong_results(mvbc: list[str], setting: list[str], rows: list[list[str]]) -> list[str]:
    sums, found, checked = Arithmetic.of(setting, 4), [], 0
    assert sums is not None
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "main.b").write_text(SOURCE, encoding="utf-8")
        ran = subprocess.run(
            [mvbc[0], "run", "main.b", *mvbc[1:], "--dialect", *setting],
            input="".join(" ".join(row) + "\n" for row in rows) + "\n",
            cwd=folder, stdout=subprocess.PIPE, text=True, check=True,
        )  # fmt: skip
    results = [line.split("=")[-1] for line in ran.stdout.splitlines() if "=" in line]
    questions = [(row, rule) for row in rows for rule in RULES]
    for (row, rule), result in zip(questions, results, strict=True):
        try:
            wanted = RULES[rule](sums, *map(Fraction, row))
        except Inexact:
            continue
        checked += 1
        if result != wanted:
            found.append(f"{rule} on {row} is {result}, not {wanted}")
    return found if checked > len(results) * 0.8 else ["too few results could be checked"]


def main() -> int:
    if len(sys.argv) < 4:
        print(__doc__, file=sys.stderr)
        return 2
    mvbc, rng, faults = str(Path(sys.argv[1]).resolve()), random.Random(int(sys.argv[2])), 0
    for setting in SETTINGS:
        rows = [some_amounts(rng) for _ in range(int(sys.argv[3]))]
        for level in ("-O0", "-O2"):
            found = wrong_results([mvbc, level, *sys.argv[4:]], setting.split(), rows)
            faults += len(found)
            for line in found[:5]:
                print(f"{setting} {level}: {line}")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
