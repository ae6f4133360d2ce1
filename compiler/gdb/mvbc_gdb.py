"""Shows the values and the frames of programs that mvbc has compiled, in gdb.

It only reads memory, so it works on a core file. The layouts are those of runtime/core/src/value.
"""

import math
import re
import struct
from collections.abc import Iterator
from decimal import Decimal
from typing import TYPE_CHECKING, NamedTuple

import gdb

UNASSIGNED, EXACT, FLOAT, NUMERAL, NULL, KEPT, WIDE, FRACTION = range(8)
# What Rust puts in the place of the capacity of a vector that is not there.
NO_VECTOR = 2**63
NUMBERS = (EXACT, FLOAT, KEPT, WIDE)
SHORT, LONG, MATRIX, OBJECT = 16, 32, 33, 34
VALUE_SIZE = 16
MARKS = {0xFF: "IM", 0xFE: "FM", 0xFD: "VM", 0xFC: "SM", 0xFB: "TM"}
# Fields hold values, which hold subvalues. Anything deeper is damaged memory.
DEEPEST = 8
RUNTIME_NAME = re.compile(r"<?(mvbc_|core::|std::|alloc::)|__rust_try")

if TYPE_CHECKING:
    from gdb.FrameDecorator import DAPFrameDecorator, FrameDecorator

    Decorated = FrameDecorator | DAPFrameDecorator


def read(address: int, size: int) -> bytes:
    return bytes(gdb.selected_inferior().read_memory(address, size)) if size else b""


def words(address: int, count: int) -> tuple[int, ...]:
    return struct.unpack(f"<{count}Q", read(address, 8 * count))


def span(address: int, count: int) -> tuple[int, int]:
    """The address and the length in a Rust slice or Vec, whose words may be in any order."""
    parts = words(address, count)
    return max(parts), min(parts)


def visible(data: bytes) -> str:
    """Marks by name, as in the message of a fault, and other unprintable bytes in hexadecimal."""
    is_utf8 = gdb.host_charset() == "UTF-8"
    shown = []
    for character in data.decode("utf-8" if is_utf8 else "ascii", "surrogateescape"):
        if character.isprintable():
            shown.append(character)
        else:
            raw = character.encode("utf-8", "surrogateescape")
            shown.extend("{" + MARKS.get(byte, f"x{byte:02X}") + "}" for byte in raw)
    return "".join(shown)


class Words(NamedTuple):
    """A value: its tag is the first byte of its head."""

    head: int
    body: int

    @staticmethod
    def at(address: int) -> "Words":
        return Words(*words(address, 2))

    @staticmethod
    def of(value: gdb.Value) -> "Words":
        return Words(int(value["head"]), int(value["body"]) % 2**64)

    @property
    def tag(self) -> int:
        return self.head & 0xFF

    def decimal(self) -> Decimal:
        decimals, mantissa = struct.unpack("<iq", struct.pack("<IQ", self.head >> 8, self.body))
        return Decimal(mantissa).scaleb(-decimals)

    def number(self) -> int | float:
        if self.tag == FLOAT:
            number: float = struct.unpack("<d", struct.pack("<Q", self.body))[0]
            return number
        return int(self.decimal()) if self.head == EXACT else float(self.decimal())

    def pieces(self, limit: int, depth: int = 0) -> Iterator[bytes]:
        """Its text, a part at a time, so that showing the start of a huge value is quick."""
        if self.tag == NUMERAL:
            yield f"{self.decimal():f}".encode()
        elif self.tag == FRACTION:
            yield f"{self.decimal():f}".replace("0.", ".").encode()
        elif self.tag in NUMBERS:
            number = Decimal(repr(self.number())) if self.tag == FLOAT else self.decimal()
            yield f"{number.normalize():f}".encode()
        elif SHORT <= self.tag < LONG:
            yield struct.pack("<QQ", *self)[1 : 1 + self.tag - SHORT]
        elif self.tag == LONG and depth < DEEPEST:
            _, data, length, _, index = words(self.body, 5)
            if data:
                yield read(data, min(length, limit))
                return
            for at, part in enumerate(parts_of(index)):
                if at:
                    yield read(index + 24, 1)
                yield from part.pieces(limit, depth + 1)
        else:
            raise gdb.GdbError("this is neither text nor a number")

    def text(self, limit: int = 2**32) -> bytes:
        found = bytearray()
        for piece in self.pieces(limit):
            found += piece
            if len(found) >= limit:
                break
        return bytes(found[:limit])

    def __str__(self) -> str:
        if self.tag in (UNASSIGNED, NULL):
            return "<null>" if self.tag == NULL else "<unassigned>"
        if self.tag in NUMBERS:
            return self.text().decode()
        if self.tag == MATRIX:
            return "<a dimensioned array>"
        if self.tag == OBJECT:
            kind, length = span(self.body + 8, 2)
            return f"<{visible(read(kind, min(length, 80)))}>"
        setting = gdb.parameter("print elements")
        limit = setting if isinstance(setting, int) and setting > 0 else 2**32
        text = self.text(limit + 1)
        return f'"{visible(text[:limit])}"' + ("..." if len(text) > limit else "")


def parts_of(index: int) -> Iterator[Words]:
    """The elements of unpacked text, which may be in a ring with a gap, or else its pieces."""
    extra, vector = words(index + 32, 1)[0], index + 40
    start = words(vector + 24, 1)[0] % 2**32
    if extra and NO_VECTOR not in words(extra, 3):
        vector, start = extra, 0
    first, count = span(vector, 3)
    parts = (Words.at(first + (start + at) % count * VALUE_SIZE) for at in range(count))
    return (part for part in parts if part.tag != UNASSIGNED)


def shown(value: Words) -> str:
    try:
        return str(value)
    except (gdb.MemoryError, gdb.GdbError):
        return f"<unreadable: {value.head:#x} {value.body:#x}>"


class ScalarPrinter:
    def __init__(self, value: Words) -> None:
        self._value = value

    def to_string(self) -> str:
        return shown(self._value)


class ArrayPrinter:
    """A dimensioned array. Element 0 comes first, and then the others row by row."""

    def __init__(self, value: gdb.Value) -> None:
        self._value = value
        self._plain: list[int] = []
        name = value.type.strip_typedefs().tag or ""
        if name.startswith("mvbc_cells "):
            numbers = [int(word) for word in name.split()[1:]]
            self._plain, self._sizes = numbers[:2], numbers[2:]
            self._cells = int(value["cells"])
        else:
            matrix = Words.of(value).body
            self._cells, rows, columns, _, _, rank = words(matrix + 8, 6)
            # More than two sizes are on the heap.
            many = words(max(words(matrix + 56, 4)), min(rank, 255)) if rank > 2 else []
            self._sizes = list(many) or [rows, columns][:rank]

    def _cell(self, position: int) -> Words:
        if not self._plain:
            return Words.at(self._cells + position * VALUE_SIZE)
        tag, bias = self._plain
        raw = int(self._value["cells"][position]) if self._cells else 0
        return Words(tag if raw else UNASSIGNED, (raw + bias) % 2**64)

    def _element(self, subscripts: list[int]) -> Words:
        if not any(subscripts):
            return self._cell(0)
        pairs = list(zip(subscripts, self._sizes, strict=False))
        if len(subscripts) != len(self._sizes) or not all(1 <= at <= size for at, size in pairs):
            raise gdb.GdbError(f"the subscripts are outside {self.to_string()}")
        position = 0
        for at, size in pairs:
            position = position * size + at - 1
        return self._cell(position + 1)

    def to_string(self) -> str:
        return f"DIM({','.join(map(str, self._sizes))})"

    def children(self) -> Iterator[tuple[str, str]]:
        if self._cell(0).tag != UNASSIGNED:
            yield "(0)", shown(self._cell(0))
        for position in range(math.prod(self._sizes)):
            subscripts, rest = [], position
            for size in reversed(self._sizes):
                rest, at = divmod(rest, size)
                subscripts.append(str(at + 1))
            yield f"({','.join(reversed(subscripts))})", shown(self._cell(position + 1))


def mvbc_printer(value: gdb.Value) -> ScalarPrinter | ArrayPrinter | None:
    name = value.type.strip_typedefs().tag or ""
    if name.startswith("mvbc_cells "):
        return ArrayPrinter(value)
    if name != "mvbc_value":
        return None
    found = Words.of(value)
    return ArrayPrinter(value) if found.tag == MATRIX else ScalarPrinter(found)


class Content(gdb.Function):
    """$mv(VARIABLE [, SUBSCRIPT...]) is a BASIC variable or element as a number or a string."""

    def invoke(self, *arguments: gdb.Value) -> int | float | str:
        printer = mvbc_printer(arguments[0]) if arguments else None
        if isinstance(printer, ArrayPrinter) and len(arguments) > 1:
            value = printer._element([int(it) for it in arguments[1:]])
        elif isinstance(printer, ScalarPrinter) and len(arguments) == 1:
            value = Words.of(arguments[0])
        else:
            raise gdb.GdbError("$mv takes a BASIC variable, or an array and its subscripts")
        if value.tag in (*NUMBERS, NUMERAL, FRACTION):
            return value.number()
        return visible(value.text()) if SHORT <= value.tag <= LONG else shown(value)


def is_entry(frame: gdb.Frame) -> bool:
    """An entry makes a routine's variables, and then calls the function of its statements."""
    return (frame.name() or "").endswith(".<entry>")


def mvbc_pass_entry(command: str) -> None:
    """Repeats a command that has ended in an entry. That of a program has no line to go on from."""
    frame = gdb.selected_frame() if gdb.selected_thread() else None
    if frame is not None and is_entry(frame) and is_basic(frame):
        gdb.execute(command)


def is_basic(frame: gdb.Frame) -> bool:
    source = frame.find_sal().symtab
    return source is not None and (source.producer or "").startswith("mvbc ")


class BacktraceFilter:
    """Shows each routine once, and leaves out the runtime's frames that lead to BASIC."""

    name, priority, enabled = "mvbc", 100, True

    def filter(self, iterator: Iterator["Decorated"]) -> Iterator["Decorated"]:
        has_met_basic = False
        for frame in iterator:
            native = frame.inferior_frame()
            if is_basic(native) or is_entry(native):
                is_hidden = has_met_basic and is_entry(native)
                has_met_basic = True
            else:
                is_hidden = has_met_basic and bool(RUNTIME_NAME.match(native.name() or ""))
            if not is_hidden:
                yield frame


# The program and each of its libraries bring a copy of this script.
if BacktraceFilter.name not in gdb.frame_filters:
    gdb.frame_filters[BacktraceFilter.name] = BacktraceFilter()
    gdb.pretty_printers.append(mvbc_printer)
    Content("mv")
    for moving in ("step", "finish", "up", "down"):
        gdb.execute(f"define hookpost-{moving}\npython mvbc_pass_entry('{moving}')\nend")
    # Generated code calls these itself, and the C library may have lines of its own.
    gdb.execute("skip -rfunction ^_*(mem(set|cpy|move|cmp)|bcmp|fmod|pow)(_|$)", to_string=True)
