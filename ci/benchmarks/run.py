"""Runs the benchmarks, and fails if one misses its target."""

import argparse
import sys
import tempfile

import compile_time
import growth
import language_server
import libraries
import patterns
import postgres
import queries
import speed

SUITES = {
    "speed": speed.figures,
    "buried": speed.buried_figures,
    "options": speed.option_figures,
    "growth": growth.figures,
    "patterns": patterns.figures,
    "memory": growth.memory_figures,
    "compile": compile_time.figures,
    "libraries": libraries.figures,
    "queries": queries.figures,
    "postgres": postgres.figures,
    "lsp": language_server.figures,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="|".join(SUITES))
    parser.add_argument("--only", default="", help="only the benchmarks whose names contain this")
    args = parser.parse_args()
    if unknown := set(args.suites) - set(SUITES):
        parser.error(f"no such suite: {', '.join(sorted(unknown))}")
    missed = 0
    for suite in args.suites or SUITES:
        with tempfile.TemporaryDirectory() as folder:
            for figure in SUITES[suite](folder, args.only):
                print(figure, flush=True)
                missed += not figure.is_met()
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
