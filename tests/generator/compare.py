#!/usr/bin/env python3
"""Builds random programs at -O0, -O2 and -g, and holds each build to the others and to a model.

Each seed makes one program of many routines, in one dialect. A program that differs is kept as
differs-SEED.b in the current folder, and the exit status is then 1.
"""

import argparse
import itertools
import random
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from exact import Arithmetic
from jumps import Modelled
from money import Money
from wild import HELPERS, Wild

ROUTINES = 9
BUILD_SECONDS = 300
RUN_SECONDS = 120
SETTINGS = [
    "jbase",
    "universe",
    "reality",
    "cache",
    "d3",
    "universe --option INFORMATION",
    "unidata --option STRING.MATH",
    "pick --option VEC.MATH",
    "universe --option PIOPEN --option INT.PRECISION --option COMP.PRECISION",
    "jbase --option IEEE.MATHS",
    "jbase --option INT.PRECISION",
]
VALGRIND = ["valgrind", "--quiet", "--error-exitcode=99", "--leak-check=full"]
VALGRIND += ["--errors-for-leak-kinds=definite,indirect"]


def program(seed: int, setting: list[str]) -> tuple[str, dict[int, str]]:
    """A program, and what each of its modelled routines must print."""
    rng, main, routines, wanted = random.Random(seed), "", "", {}
    for number in range(ROUTINES):
        name = f"CASE{number}"
        main += f'DEFFUN {name}(UNUSED)\nPRINT "=={number}"\n'
        main += f'TRY\nZ = {name}(0)\nCATCH\nPRINT "fault"\nEND TRY\n'
        arithmetic = Arithmetic.of(setting, rng.choice([4, 4, 2, 6]))
        if number % 3 == 0:
            source, wanted[number] = Modelled(rng, setting, jumps=number != 3).make(name)
        elif number % 3 == 1 and arithmetic and "INT.PRECISION" not in setting:
            source, wanted[number] = Money(rng, arithmetic).make(name)
        else:
            source = Wild(rng).make(name)
        routines += source
    return f"{main}STOP\n{HELPERS}{routines}", wanted


def outputs(command: list[str], runner: list[str], folder: Path) -> list[str]:
    """What each routine prints in one build. The last item says how the build or the run ended."""
    try:
        built = subprocess.run(command, cwd=folder, capture_output=True, timeout=BUILD_SECONDS, check=False)
        if built.returncode != 0:
            errors = re.findall(r".*(?:error|panic).*", built.stderr.decode("latin-1"))
            return [f"no build: status {built.returncode} {errors[:1]}"]
        ran = subprocess.run(
            [*runner, "./main"],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            check=False,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            timeout=RUN_SECONDS,
        )
    except subprocess.TimeoutExpired as late:
        return [f"{late.cmd[0]} timed out"]
    return [*re.split(r"==\d+\n", ran.stdout.decode("latin-1"))[1:], f"status {ran.returncode}"]


def first_difference(a: str, b: str) -> str:
    pairs = zip([*a.split("\n"), "(end)"], [*b.split("\n"), "(end)"], strict=False)
    return next(f"line {at}: {x!a:.90} / {y!a:.90}" for at, (x, y) in enumerate(pairs, 1) if x != y)


def differences(args: argparse.Namespace, seed: int) -> list[str]:
    setting = SETTINGS[seed % len(SETTINGS)].split()
    source, wanted = program(seed, setting)
    levels = ["-O0", "-O2"] + ["-g"] * (seed % 4 == 0)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "main.b").write_text(source, encoding="latin-1")
        command = [str(args.mvbc.resolve()), "build", "main.b", "-o", "main", "--dialect", *setting]
        command += ["--shared-runtime"] * args.shared_runtime
        runner = VALGRIND * args.valgrind
        results = {level: outputs([*command, level], runner, Path(folder)) for level in levels}
    found = [f"{level}: {it[-1]}" for level, it in results.items() if it[-1] != "status 0"]
    finished = {level: it for level, it in results.items() if it[-1] == "status 0"}
    for number in range(ROUTINES):
        printed = [("model", wanted[number])] if number in wanted else []
        printed += [(level, "".join(it[number : number + 1])) for level, it in finished.items()]
        found += [
            f"CASE{number}, {printed[0][0]} / {level}, {first_difference(printed[0][1], text)}"
            for level, text in printed[1:]
            if text != printed[0][1]
        ]
    if found:
        Path(f"differs-{seed}.b").write_text(source, encoding="latin-1")
    return [f"seed {seed} ({' '.join(setting)}): {it}" for it in found]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mvbc", type=Path)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=len(SETTINGS))
    parser.add_argument("--seconds", type=float, help="go on for this long, instead of a count")
    parser.add_argument("--shared-runtime", action="store_true", help="link more quickly")
    parser.add_argument("--valgrind", action="store_true", help="run each program under it")
    args = parser.parse_args()
    start, tried, differing = time.monotonic(), 0, 0
    for seed in itertools.count(args.first):
        if time.monotonic() - start > args.seconds if args.seconds else tried == args.count:
            break
        found = differences(args, seed)
        tried, differing = tried + 1, differing + bool(found)
        for line in found:
            print(line, flush=True)
    print(f"{tried} programs ({tried * ROUTINES} routines) tried, {differing} differed")
    return 1 if differing else 0


if __name__ == "__main__":
    sys.exit(main())
