"""Routines that mix every kind of value, and the small routines that all kinds call."""

import random

from model import RELATIONS

# Small enough to be copied into the loops that call them.
HELPERS = """\
SUBROUTINE MIX(P, Q)
P = MOD(P + 3, 1000) ; Q = MOD(Q * 2 + P, 1000)
RETURN
SUBROUTINE GLUE(P, Q)
P = P : "+" ; P<2> = Q<1>[1, 9]
RETURN
SUBROUTINE BUMP(P)
COMMON /POOL/ SHARED
SHARED = SHARED + 1 ; P = P + SHARED
RETURN
SUBROUTINE SPREAD(MAT CELLS, P)
DIM CELLS(4)
FOR K = 1 TO 4 ; CELLS(K) = MOD(P, 50) * K
NEXT K
RETURN
FUNCTION PICKED(P, Q)
IF P GT Q THEN GOSUB LOWEST
RETURN(P - Q)
LOWEST: P = Q ; RETURN
FUNCTION RAISED(P)
P = P + 1
RETURN(P)
FUNCTION SHARE.OF(AMOUNT, PERCENT)
RETURN(INT(AMOUNT * PERCENT + 0.5) / 100)
SUBROUTINE RISKY(P)
COMMON /POOL/ SHARED
COMMON /LATER/ CELLS(2), SEEN
KEPT = KEPT + 1 ; SHARED = KEPT
CELLS(P) = 1
RETURN
SUBROUTINE SWAP(P)
COMMON /POOL/ SHARED
SHARED = "the text that took its place" : CHAR(254) : P ; P = 2
RETURN
"""


class Wild:
    """A routine that mixes every kind of value. Only other builds can say what it should print."""

    VARIABLES = ("A", "B", "C", "D", "E", "F", "SHARED")
    SMALL = ("0", "1", "2", "3", "7", "100", "127", "254", "255", "256", "65535", "(-1)", "(-128)")
    LARGE = tuple(str(2**bits + off) for bits in (31, 32, 53, 61, 62) for off in (-1, 0, 1)) + (
        "9223372036854775807",
        "(-9223372036854775807 - 1)",
    )
    FRACTIONS = ("0.5", "0.1", "1.15", "0.005", "(-2.5)", "1000000.25", "0.99999999999", "3.0") + (
        "0.000000001",
        "123456789012345.67",
        "922337203685477580.7",
        "1.234567890123456789012",
    )
    TEXTS = ('""', '"12"', '"-3.50"', '"007"', '"+1"', '"."', '"abc"', '"99999999999999999999"') + (
        '".25"',
        '"0.000000000001"',
        '"1234567890.12345678"',
        "@NULL",
        "CHAR(128)",
        '"alpha,beta,,12,gamma,1.50"',
        '(4 : CHAR(254) : "x" : CHAR(253) : 2.5 : CHAR(254) : "a long enough field")',
    )

    def __init__(self, rng: random.Random) -> None:
        self.rng, self.loops = rng, 0
        self.level = rng.randrange(4)
        kinds = [self.SMALL, self.LARGE, self.FRACTIONS, self.TEXTS]
        self.constants = [self.SMALL, *kinds[: self.level + 1]]

    def cell(self) -> str:
        rng = self.rng
        return rng.choice([f"ROW(MOD(I + {rng.randrange(4)}, 4) + 1)", "GRID(MOD(I, 2) + 1, 2)"])

    def expression(self, depth: int) -> str:
        rng = self.rng
        if depth == 0 or rng.random() < 0.2:
            constant = rng.choice(rng.choice(self.constants))
            return rng.choice(
                [constant, constant, *rng.sample(self.VARIABLES, 2), "I", self.cell()]
            )
        a, b, name = self.expression(depth - 1), self.expression(depth - 1), rng.choice("ABC")
        delimiter = rng.choice(['","', "CHAR(254)", "CHAR(253)", '"1"'])
        whole = [f"({a} {sign} {b})" for sign in "++--**"] + [
            f"({a} + 1)",
            f"MOD({a}, {rng.choice(['7', '256', '1000003', '4294967296', '-5', 'I', b])})",
            f"REM({a}, 100)",
            f"({a} {rng.choice([*RELATIONS, 'AND', 'OR'])} {b})",
            f"{rng.choice(['INT', 'NOT', 'ABS', 'LEN', 'SEQ'])}({a})",
            f"(-({a}))",
            f"(IF {a} THEN {b} ELSE I)",
            f"PICKED({name}, {b})",
            f"RAISED({name})",
            f"INT({a} / {rng.choice(['10', '7', '-3'])})",
        ]
        fractions = [f"({a} / {b})", f"INT({a} / {b})", f"({a} * 0.01)", f"({a} ^ 2)"]
        fractions += [f"({a} / {rng.choice(['100', '8', '0.25'])})", f"DROUND({a}, 6)"]
        texts = [
            f"({a} : {b})[I, {rng.choice(['0', '1', '6', '15', '16', '-1'])}]",
            f"{name}<{rng.choice(['1', '2', '2, 2', '1, I', '0', 'I'])}>",
            f"(FIELD({a}, {delimiter}, I) : COL1() : COL2())",
            f"{rng.choice(['DCOUNT', 'COUNT'])}({a}, {delimiter})",
            f"INDEX({a}, {delimiter}, 1)",
            f'OCONV({a}, "{rng.choice(["MD2", "MD0", "MR2,"])}")',
            f"{rng.choice(['NUM', 'SUM', 'TRIM', 'MAXIMUM'])}({a})",
            f"({a} = {rng.choice(self.TEXTS[:7])})",
        ]
        return rng.choice(whole + fractions * (self.level > 1) + texts * (self.level > 2))

    def statement(self, nested: bool) -> str:
        rng = self.rng
        name, other, value = *rng.choices(self.VARIABLES, k=2), self.expression(2)
        test = f"{name} {rng.choice(list(RELATIONS))} {self.expression(1)}"
        self.loops += 1
        counter, step = f"J{self.loops}", rng.choice(["1", "2", "-1", "0.5", "I"])
        statements = [f"{name} = {value}"] * 6 + [
            f"{self.cell()} = {value}",
            f"{self.cell()} = MOD(I * {rng.randrange(999)}, {rng.choice([255, 256, 65535])}) - 40",
            f"MAT ROW = {self.expression(0)}",
            f"{name} += {rng.choice(['1', '-1', '4', '5', '0.5'])}",
            f"IF {test} THEN {name} = {value} ELSE PRINT {name}",
            f"IF NOT({test}) OR {other} THEN PRINT {value}",
            f"FOR {counter} = 0 TO 3 STEP {step} ; {name} += {counter} ; NEXT {counter}",
            f"TRY\n{name} = {value} ; PRINT ROW(I) ; {other} = 0.25\nCATCH\nPRINT {name}\nEND TRY",
            f"CALL MIX({name}, {rng.choice([other, name, self.cell(), value])})",
            f"CALL BUMP({name})",
            f'{name} = {other} + OCONV(I, "B;BUMP")',
            f"CALL SPREAD(MAT ROW, {name})",
            "TRY\nCALL RISKY(I)\nCATCH\nEND TRY\nPRINT SHARED",
            f"FOR {counter} = 1 TO 12 ; {name} = {name} * 0.97 + {other} / 7 ; NEXT {counter}",
        ]
        if self.level > 2:
            statements += [
                f"CALL GLUE({name}, {other})",
                f"{name}<{rng.choice(['2', '-1', '1, I'])}> = {value}",
                f'{name} = {name} : "," : I',
                f'CONVERT "1," TO "" IN {name}',
                f"{name}<{rng.choice(['3, 1', '3, 1, 1', '1, 1'])}> = @NULL",
                f"DEL {name}<{rng.choice(['1', '3, 2', '1, I'])}>",
                f"FOR W = 1 TO 90 ; Z = {name}<3, 2> ; NEXT W ; PRINT ISNULL(Z)",
                f'{name} = SHARED<OCONV(I, "B;SWAP")>',
            ]
        if not nested:
            statements += [f"GOSUB PART{rng.randrange(2)}", f"IF I = 3 AND {test} THEN CONTINUE"]
        return f"{rng.choice(statements)}\nPRINT {name}"

    def make(self, name: str) -> str:
        source = [
            f"FUNCTION {name}(UNUSED)\nCOMMON /POOL/ SHARED\nDEFFUN PICKED(P, Q)",
            "DEFFUN RAISED(P)",
            "DIM ROW(4), GRID(2, 2)\nMAT GRID = 1",
            self.rng.choice(["", "", "", "PRECISION 2", "PRECISION 6"]),
            "A = 0 ; B = 1 ; C = -2 ; D = 3 ; E = 4 ; SHARED = 5\nFOR I = 1 TO 5",
            *(self.statement(nested=False) for _ in range(16)),
            f"PRINT {', '.join(self.VARIABLES)}\nNEXT I\nRETURN(0)",
        ]
        for part in range(2):
            source += [f"PART{part}:", self.statement(True), self.statement(True), "RETURN"]
        return "\n".join(source) + "\n"
