"""Writes the fuzzers' first inputs, taken from the cases, below the given folder."""

import pathlib
import re
import sys

CASES = pathlib.Path(__file__).resolve().parents[1] / "cases"
DIALECTS = [b"jbase", b"universe", b"datastage", b"reality", b"cache", b"pick", b"d3", b"unidata"]
PROGRAM = re.compile(rb"^dialect: (\w+)$.*?^--- main\.b\n(.*?)(?=^--- |^=== |\Z)", re.MULTILINE | re.DOTALL)
USE = re.compile(rb"""(?:CONV|FMT|MATCHFIELD)\(["']?([^"',()]*)["']?, *["'](.*?)["'][,)]|"([^"]*)" MATCHES "(.*?)\"""")


def main() -> None:
    seeds: dict[str, list[bytes]] = {"front_end": [], "conversions": []}
    for path in sorted(CASES.rglob("*.cases")):
        for dialect, source in PROGRAM.findall(path.read_bytes()):
            choice = bytes([DIALECTS.index(dialect)])
            seeds["front_end"].append(choice + source)
            for value, code, text, pattern in USE.findall(source):
                seeds["conversions"].append(choice + code + pattern + b"\n" + value + text)
    for target, inputs in seeds.items():
        folder = pathlib.Path(sys.argv[1], target, "inputs")
        folder.mkdir(parents=True, exist_ok=True)
        for number, seed in enumerate(inputs):
            (folder / str(number)).write_bytes(seed)


if __name__ == "__main__":
    main()
