"""Runs and times programs, and reports each figure beside its target."""

import csv
import dataclasses
import os
import pathlib
import subprocess
import tempfile
import time
from collections.abc import Sequence

ROOT = pathlib.Path(__file__).resolve().parents[2]
SAMPLES = ROOT / "samples" / "benchmarks"
MVBC = os.environ.get("MVBC", str(ROOT / "target" / "release" / "mvbc"))

Command = Sequence[str | pathlib.Path]
Row = dict[str, str]


@dataclasses.dataclass
class Run:
    seconds: float
    megabytes: float
    output: str


@dataclasses.dataclass
class Figure:
    name: str
    value: float
    unit: str
    most: float

    def is_met(self) -> bool:
        return self.value <= self.most

    def __str__(self) -> str:
        verdict = "" if self.is_met() else "  MISSED"
        return f"{self.name:36} {self.value:8.2f} {self.unit:12} at most {self.most:g}{verdict}"


def run(command: Command, folder: str, stdin: str = "") -> Run:
    """One whole process: its wall time, its peak memory and its output."""
    with tempfile.TemporaryFile("w+") as source, tempfile.TemporaryFile("w+", errors="replace") as sink:
        source.write(stdin)
        source.seek(0)
        start = time.perf_counter()
        process = subprocess.Popen(command, stdin=source, stdout=sink, cwd=folder)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        sink.seek(0)
        return Run(seconds, usage.ru_maxrss / 1024, sink.read())


def fastest(command: Command, folder: str, stdin: str = "", times: int = 5) -> Run:
    return min((run(command, folder, stdin) for _ in range(times)), key=lambda it: it.seconds)


def rows_of(folder: pathlib.Path, only: str) -> list[Row]:
    """The rows of a folder's table of programs whose names contain `only`."""
    with open(folder / "programs.tsv", encoding="utf-8") as table:
        return [row for row in csv.DictReader(table, delimiter="\t") if only in row["name"]]
