"""Each exact kind of arithmetic in rational numbers, as docs/language.md states it."""

import math
from dataclasses import dataclass
from fractions import Fraction


class Inexact(Exception):
    """The manual makes no promise about this result."""


def cut(number: Fraction, places: int) -> Fraction:
    return Fraction(math.trunc(number * 10**places), 10**places)


def rounded(number: Fraction, places: int) -> Fraction:
    unit = Fraction(10) ** -places
    size = math.floor(abs(number) / unit + Fraction(1, 2)) * unit
    return -size if number < 0 else size


def places_of(number: Fraction) -> int | None:
    """How many decimals it has, if they end."""
    return next((it for it in range(100) if 10**it % number.denominator == 0), None)


def fits(number: Fraction) -> bool:
    places = places_of(number)
    return places is not None and abs(number) * 10**places < 10**18


def spelt(number: Fraction, places: int | None = None) -> str:
    """With so many decimals, or else with as many as it has."""
    places = places_of(number) if places is None else places
    if places is None:
        raise Inexact
    digits = str(int(abs(number) * 10**places)).rjust(places + 1, "0")
    point = len(digits) - places
    return "-" * (number < 0) + digits[:point] + "." * (places > 0) + digits[point:]


@dataclass(frozen=True)
class Arithmetic:
    kind: str
    precision: int

    @staticmethod
    def of(setting: list[str], precision: int) -> "Arithmetic | None":
        """There is none for binary floats."""
        kinds = {"jbase": "exact", "cache": "decimal"}
        kinds |= dict.fromkeys(["reality", "pick", "d3"], "scaled")
        kind = "string" if "STRING.MATH" in setting else kinds.get(setting[0])
        return Arithmetic(kind, precision) if kind and "IEEE.MATHS" not in setting else None

    def operand(self, number: Fraction) -> Fraction:
        return cut(number, self.precision) if self.kind == "scaled" else number

    def result(self, number: Fraction) -> Fraction:
        number = self.operand(number)
        if self.kind == "string" or fits(number):
            return number
        if self.kind != "decimal" or not Fraction(1, 10**20) < abs(number) < 10**18:
            raise Inexact
        attempts = ((rounded(number, it), it) for it in range(40, -1, -1))
        return next(near for near, places in attempts if abs(near) * 10**places < 2**63)

    def apply(self, sign: str, a: Fraction, b: Fraction) -> Fraction:
        """The sign // is INT of a division, and % is REM."""
        a, b = self.operand(a), self.operand(b)
        if sign in "+-*":
            return self.result({"+": a + b, "-": a - b, "*": a * b}[sign])
        if b == 0:
            raise Inexact
        quotient = rounded(a / b, 14) if self.kind == "string" else a / b
        whole = cut(a / b, 0)
        return self.result({"/": quotient, "//": whole, "%": a - whole * b}[sign])

    def text(self, number: Fraction) -> str:
        if self.kind in ("exact", "scaled"):
            return spelt(cut(number, self.precision))
        text = spelt(number)
        return text.replace("0.", ".") if self.kind == "decimal" and abs(number) < 1 else text


def operation(sign: str, a: str, b: str) -> str:
    """The BASIC for `Arithmetic.apply`."""
    return {"//": f"INT({a} / {b})", "%": f"REM({a}, {b})"}.get(sign, f"({a} {sign} {b})")
