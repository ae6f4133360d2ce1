"""Throughput on a private PostgreSQL server, beside pgbench sending the driver's own statements."""

import os
import pathlib
import re
import socket
import subprocess
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from measure import MVBC, ROOT, SAMPLES, Command, Figure, run

IDS = 2000
FILE = 4  # The first file that is created in an account.

STATEMENTS = ROOT / "runtime/storage/src/files/postgres/statements"
ID = "convert_to(:id::text, 'UTF8')"


def statement(name: str, *arguments: object) -> str:
    """One of the driver's statements, with its parameters filled in."""
    text = (STATEMENTS / f"{name}.sql").read_text().strip()
    return re.sub(r"\$(\d+)", lambda found: str(arguments[int(found[1]) - 1]), text) + ";"


def put(is_locked: bool) -> str:
    return statement("put", ":me", FILE, 0, ID, repr("x" * 40), not is_locked, is_locked, False, *["'{}'"] * 3)


# Each client takes the driver's settings and becomes an owner of locks in its first round, as a program does.
ENROL = "\n".join(
    ["\\if :me = 0", statement("settings", "'mvbc'"), "SELECT enrol('pgbench', pg_backend_pid()) AS me \\gset", "\\endif"]
)
# Each kind of work: how often it is done in all, and its statements.
WORK = {
    "READ": (16000, [ENROL, statement("read", ":me", FILE, ID)]),
    "WRITE": (1600, [ENROL, put(False)]),
    "READU+WRITE": (1600, [ENROL, statement("take", ":me", FILE, ID, 2, False, True), put(True)]),
}


def seconds(command: Command, folder: str, stdin: str, processes: int) -> float:
    with ThreadPoolExecutor(processes) as pool:
        return max(pool.map(lambda _: run(command, folder, stdin).seconds, range(processes)))


def compare(folder: str, url: str, only: str) -> Iterator[Figure]:
    program = ["env", f"MVBC_DATABASE={url}", "./postgres"]
    pgbench = ["pgbench", "-n", "-M", "prepared", "-D", "me=0", "-f", "script"]
    run([MVBC, "build", SAMPLES / "postgres.b", "-o", "postgres"], folder)
    run([*program[:2], MVBC, "exec", "CREATE-FILE STOCK"], folder)
    run(program, folder, f"fill\n{IDS}\n{IDS}\n")
    for work, (total, statements) in WORK.items():
        if only not in work:
            continue
        pathlib.Path(folder, "script").write_text("\n".join([f"\\set id random(0, {IDS - 1})", *statements, ""]))
        for processes in (1, 2, 8):
            each = total // processes
            sides = [(program, f"{work}\n{each}\n{IDS}\n"), ([*pgbench, "-t", str(each), url], "")]
            rounds = [[seconds(command, folder, stdin, processes) for command, stdin in sides] for _ in range(2)]
            ours, theirs = map(min, zip(*rounds))
            # At least 70% of the throughput is at most 1.42 times the time.
            yield Figure(f"{work}, {processes} at once: {total / ours:.0f}/s", ours / theirs, "x pgbench", 1.42)


def figures(folder: str, only: str) -> Iterator[Figure]:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    script = [os.fspath(ROOT / "tests" / "fixtures" / "files" / "server.sh"), str(port)]
    with subprocess.Popen(script, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
        if not (server.stdout and server.stdout.readline()):
            raise RuntimeError("PostgreSQL did not start")
        yield from compare(folder, f"postgres://mvbc@127.0.0.1:{port}/postgres?sslmode=disable", only)
