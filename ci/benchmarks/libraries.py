"""What a call into a library or into C costs, and what a large catalog costs."""

import pathlib
from collections.abc import Iterator

from measure import MVBC, Figure, fastest, run

CALLS = 50_000_000
ROUTINES = 2000
LOOP = f"N = 0\nFOR I = 1 TO {CALLS}\n{{}}\nNEXT I\nCRT N\n"
SOURCES = {
    "BUMP": "SUBROUTINE BUMP(N)\nN += 1\n",
    "library.b": LOOP.format("CALL BUMP(N)"),
    "defc.b": "DEFC INT mix(INT, INT)\n" + LOOP.format("N = mix(N, I)"),
    "mix.c": "int mix(int a, int b) { return a ^ b; }\n",
    "twin.c": f"int mix(int, int);\nint main(void) {{ int n = 0; for (int i = 1; i <= {CALLS}; i++) n = mix(n, i); return !n; }}\n",
    "start.b": "CALL S7(N)\nCRT N\n",
}


def figures(folder: str, only: str) -> Iterator[Figure]:
    for name, text in SOURCES.items():
        pathlib.Path(folder, name).write_text(text, encoding="utf-8")
    if only in "library":
        run([MVBC, "build", "--shared", "BUMP"], folder)
        run([MVBC, "build", "library.b", "libBUMP.so"], folder)
        yield Figure("a call into a library", fastest(["./library"], folder).seconds / CALLS * 1e9, "ns", 20)
    if only in "defc":
        run([MVBC, "build", "defc.b", "mix.c"], folder)
        run(["cc", "-O2", "twin.c", "mix.c", "-o", "twin"], folder)
        yield Figure("a DEFC call", fastest(["./defc"], folder).seconds / fastest(["./twin"], folder).seconds, "x C", 1.5)
    if only in "catalog":
        yield from catalog_figures(folder)


def catalog_figures(folder: str) -> Iterator[Figure]:
    def write(number: int, result: int) -> None:
        pathlib.Path(folder, "BP", f"S{number}").write_text(f"SUBROUTINE S{number}(N)\nN = {result}\n", encoding="utf-8")

    pathlib.Path(folder, "BP").mkdir()
    for number in range(ROUTINES):
        write(number, number)
    run([MVBC, "exec", "BASIC BP *"], folder)
    run([MVBC, "exec", "CATALOG BP *"], folder)
    run([MVBC, "build", "start.b", "BP/S7", "-o", "linked"], folder)
    run([MVBC, "build", "start.b", "-o", "cataloged"], folder)
    cataloged, linked = (fastest([program], folder, times=100).seconds for program in ("./cataloged", "./linked"))
    yield Figure("start-up added by 2,000 routines", (cataloged - linked) * 1000, "ms", 5)
    write(7, -1)
    again = run([MVBC, "exec", "BASIC BP S7"], folder).seconds + run([MVBC, "exec", "CATALOG BP S7"], folder).seconds
    if run(["./cataloged"], folder).output != "-1\n":
        raise ValueError("the new routine was not used")
    yield Figure("recompile and recatalog one", again, "s", 1)
