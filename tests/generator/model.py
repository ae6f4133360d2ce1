"""What programs should do: dynamic arrays as plain strings, and a machine that runs lines."""

import operator
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

FM, VM, SM = MARKS = "\xfe", "\xfd", "\xfc"
MARK_NAMES = {FM: "CHAR(254)", VM: "CHAR(253)", SM: "CHAR(252)"}
RELATIONS: dict[str, Callable[[Any, Any], bool]] = {
    "LT": operator.lt,
    "LE": operator.le,
    "=": operator.eq,
    "#": operator.ne,
    "GE": operator.ge,
    "GT": operator.gt,
}

T = TypeVar("T")


def extract(text: str, path: list[int], level: int = 0) -> str:
    if not path:
        return text
    parts = text.split(MARKS[level])
    return extract(parts[path[0] - 1], path[1:], level + 1) if path[0] <= len(parts) else ""


def change(text: str, how: str, path: list[int], new: str, level: int = 0) -> str:
    parts = text.split(MARKS[level])
    at = path[0] - 1 if path[0] > 0 else len(parts) if text else 0
    exists = at < len(parts)
    if how == "delete" and not exists:
        return text
    parts += [""] * (at + 1 - len(parts))
    if path[1:]:
        parts[at] = change(parts[at], how, path[1:], new, level + 1)
    elif how == "delete":
        del parts[at]
    elif how == "insert" and exists and text:
        parts.insert(at, new)
    else:
        parts[at] = new
    return MARKS[level].join(parts)


def remainder(a: int, b: int) -> int:
    return a % b if a >= 0 else -(-a % b)


@dataclass
class Machine:
    numbers: dict[str, int] = field(default_factory=dict)
    texts: dict[str, str] = field(default_factory=dict)
    labels: dict[str, int] = field(default_factory=dict)
    returns: list[int] = field(default_factory=list)
    output: list[str] = field(default_factory=list)
    line: int = 0

    def goto(self, label: str) -> None:
        self.line = self.labels[label]

    def gosub(self, label: str) -> None:
        self.returns.append(self.line)
        self.goto(label)

    def leave(self, label: str | None = None) -> None:
        """RETURN or RETURN TO, inside a GOSUB."""
        self.line = self.returns.pop()
        if label is not None:
            self.goto(label)


@dataclass
class Code(Generic[T]):
    """A piece of BASIC, and what it does in the model."""

    text: str
    run: Callable[[Machine], T]
