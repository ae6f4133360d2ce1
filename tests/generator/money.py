"""Routines that work on amounts in variables, COMMON, arrays and records, with their output."""

import random
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction

from exact import Arithmetic, Inexact, cut, operation, rounded, spelt
from model import RELATIONS

PASSES = 4
VARIABLES = ("A", "B", "C", "SHARED", "CELL(1)", "CELL(2)")
VALUES = 3


@dataclass
class Books:
    """Numbers by name, and the text of each value of a record's two fields."""

    numbers: dict[str, Fraction]
    record: list[list[str]]
    output: list[str] = field(default_factory=list)


Amount = tuple[str, Callable[[Books], Fraction]]
Statement = tuple[str, Callable[[Books], object]]


class Money:
    def __init__(self, rng: random.Random, arithmetic: Arithmetic) -> None:
        self.rng, self.arithmetic = rng, arithmetic

    def numeral(self) -> str:
        places = self.rng.choice([0, 1, 2, 2, 2, 3, 5])
        size = self.rng.randrange(10 ** (places + self.rng.choice([0, 1, 3, 7, 12])))
        return spelt(Fraction(size, 10**places), places)

    def leaf(self) -> Amount:
        rng, numeral, choice = self.rng, self.numeral(), self.rng.randrange(8)
        if choice == 0:
            return numeral, lambda b: self.arithmetic.operand(Fraction(numeral))
        if choice == 1:
            return f'"-{numeral}"', lambda b: -Fraction(numeral)
        if choice < 4:
            row, at = rng.randrange(2), rng.randrange(VALUES)
            return f"REC<{row + 1},{at + 1}>", lambda b: Fraction(b.record[row][at])
        name = rng.choice([*VARIABLES, "I"])
        return name, lambda b: b.numbers[name]

    def amount(self, depth: int) -> Amount:
        if depth == 0:
            return self.leaf()
        rng, sums, choice = self.rng, self.arithmetic, self.rng.randrange(12)
        (a, x), (b, y) = self.amount(depth - 1), self.amount(rng.randrange(depth))
        if choice < 6:
            sign = rng.choice(["+", "+", "-", "-", "*", "*", "/", "//", "%"])
            return operation(sign, a, b), lambda it: sums.apply(sign, x(it), y(it))
        if choice < 8:
            sign, by = rng.choice(["*", "/", "//"]), rng.choice(["10", "100", "8", "3", "0.25"])
            return operation(sign, a, by), lambda it: sums.apply(sign, x(it), Fraction(by))
        if choice == 8:
            return f"INT({a})", lambda it: cut(x(it), 0)
        if choice == 9:
            return f'ICONV({a}, "MD2")', lambda it: sums.result(rounded(x(it), 2) * 100)
        if choice == 10:
            row = rng.randrange(2)
            return f"SUM(REC<{row + 1}>)", lambda it: self.total(it.record[row])

        def share(it: Books) -> Fraction:
            product = sums.apply("+", sums.apply("*", x(it), y(it)), Fraction(1, 2))
            return sums.apply("/", cut(product, 0), Fraction(100))

        # The function has the usual PRECISION, whatever its caller's is.
        return (f"SHARE.OF(({a}), ({b}))", share) if sums.precision == 4 else (a, x)

    def total(self, texts: list[str]) -> Fraction:
        total = Fraction(0)
        for text in texts:
            total = self.arithmetic.apply("+", total, Fraction(text))
        return total

    def computed(self, depth: int) -> Amount:
        """A result of arithmetic, and so no longer text."""
        text, value = self.amount(depth)
        return f"({text} + 0)", lambda it: self.arithmetic.apply("+", value(it), Fraction(0))

    def statement(self) -> Statement:
        rng, sums, choice = self.rng, self.arithmetic, self.rng.randrange(10)
        name, (text, value) = rng.choice(VARIABLES), self.computed(rng.randint(1, 2))
        row, at = rng.randrange(2), rng.randrange(VALUES)
        if choice < 3:
            return f"{name} = {text}", lambda b: b.numbers.update({name: value(b)})
        if choice == 3:
            place = f"REC<{row + 1},{at + 1}>"
            return f"{place} = {text}", lambda b: b.record[row].__setitem__(at, sums.text(value(b)))
        if choice == 4:
            return self.vectors(row)
        if choice == 5:
            return self.steps(name)
        if choice == 6:
            relation, (other, second) = rng.choice(list(RELATIONS)), self.amount(0)
            return (
                f"PRINT ({text} {relation} {other})",
                lambda b: b.output.append(str(int(RELATIONS[relation](value(b), second(b))))),
            )
        if choice == 7:
            return (
                f'PRINT OCONV(ICONV({text}, "MD2"), "MD2") + 0',
                lambda b: b.output.append(sums.text(sums.result(rounded(value(b), 2)))),
            )
        return f"PRINT {text}", lambda b: b.output.append(sums.text(value(b)))

    def vectors(self, row: int) -> Statement:
        function, sign = self.rng.choice([("ADDS", "+"), ("SUBS", "-"), ("MULS", "*")])

        def run(books: Books) -> None:
            pairs = zip(*books.record, strict=True)
            results = (self.arithmetic.apply(sign, Fraction(a), Fraction(b)) for a, b in pairs)
            books.record[row] = [self.arithmetic.text(it) for it in results]

        return f"REC<{row + 1}> = {function}(REC<1>, REC<2>)", run

    def steps(self, name: str) -> Statement:
        """A FOR that must land exactly on its limit."""
        step, count = self.rng.choice(["0.1", "0.01", "0.07"]), self.rng.randint(3, 30)

        def run(books: Books) -> None:
            for at in range(count + 1):
                total = self.arithmetic.apply("+", books.numbers[name], at * Fraction(step))
                books.numbers[name] = total

        limit = spelt(count * Fraction(step))
        return f"FOR J = 0 TO {limit} STEP {step} ; {name} += J ; NEXT J", run

    def run(self, record: list[list[str]], statements: list[Statement]) -> Books:
        books = Books(dict.fromkeys(VARIABLES, Fraction(1)), [list(row) for row in record])
        for number in range(1, PASSES + 1):
            books.numbers["I"] = Fraction(number)
            for _, run in statements:
                run(books)
        books.output += [self.arithmetic.text(books.numbers[it]) for it in VARIABLES]
        books.output += [it for row in books.record for it in row]
        return books

    def make(self, name: str) -> tuple[str, str]:
        """The source of the routine, and what it must print."""
        record = [[self.numeral() for _ in range(VALUES)] for _ in range(2)]
        statements: list[Statement] = []
        while len(statements) < 18:
            statements.append(self.statement())
            try:
                self.run(record, statements)
            except Inexact:
                statements.pop()
        fields = (" : CHAR(253) : ".join(f'"{it}"' for it in row) for row in record)
        places = [f"REC<{row},{at + 1}>" for row in (1, 2) for at in range(VALUES)]
        precision = self.arithmetic.precision
        source = [
            f"FUNCTION {name}(UNUSED)\nCOMMON /POOL/ SHARED\nDEFFUN SHARE.OF(P, Q)\nDIM CELL(2)",
            f"PRECISION {precision}" * (precision != 4),
            " ; ".join(f"{it} = 1" for it in VARIABLES),
            "REC = " + " : CHAR(254) : ".join(fields),
            "I = 1\nAGAIN:",
            *(text for text, _ in statements),
            f"I += 1 ; IF I LE {PASSES} THEN GOTO AGAIN",
            *(f"PRINT {it}" for it in [*VARIABLES, *places]),
            "RETURN(0)\n",
        ]
        return "\n".join(source), "".join(f"{it}\n" for it in self.run(record, statements).output)
