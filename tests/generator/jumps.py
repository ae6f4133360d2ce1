"""Routines of jumps, integers and dynamic arrays, with the output that the model gives."""

import operator
import random
import re
from collections.abc import Callable

from model import FM, MARK_NAMES, MARKS, RELATIONS, VM, Code, Machine, change, extract, remainder


class Modelled:
    """A routine of jumps, integers and dynamic arrays, whose output the model knows."""

    NUMBERS = ("A", "B", "C", "D")
    TEXTS = ("R", "S", "T")
    WORDS = ("x", "pear", "007", "1.50", "+1", "-0", "12", "-3.25", "a,b", "1234567890123456")

    def __init__(self, rng: random.Random, setting: list[str], jumps: bool) -> None:
        self.rng, self.dialect = rng, setting[0]
        self.counter_passes_limit = not {"INFORMATION", "PIOPEN"} & set(setting)
        self.lines: list[Code[object]] = []
        self.labels: dict[str, int] = {}
        # The longest are cut into several native functions.
        count = rng.choice([3, 4, 5, 6, 7] * 3 + [70]) if jumps else 0
        self.targets = [f"L{at}" for at in range(count)]
        self.loops = 0

    def number(self, depth: int = 1) -> Code[int]:
        rng, choice = self.rng, self.rng.randrange(9 if depth else 4)
        if choice == 0:
            constant = rng.choice([0, 1, 2, 5, 127, 128, 255, 256, 65535])
            return Code(str(constant), lambda m: constant)
        if choice < 4:
            name = rng.choice([*self.NUMBERS, "I"])
            return Code(name, lambda m: m.numbers[name])
        if choice < 7:
            a, b = self.number(depth - 1), self.number(0)
            sign, apply = rng.choice(
                [("+", operator.add), ("-", operator.sub), ("*", operator.mul)]
            )
            limit = rng.choice([3, 100, 256, 70000])
            return Code(
                f"REM({a.text} {sign} {b.text}, {limit})",
                lambda m: remainder(apply(a.run(m), b.run(m)), limit),
            )
        text, mark = self.part(), rng.choice(MARKS)
        if choice == 7:
            return Code(f"LEN({text.text})", lambda m: len(text.run(m)))
        return Code(
            f"DCOUNT({text.text}, {MARK_NAMES[mark]})",
            lambda m: text.run(m).count(mark) + bool(text.run(m)),
        )

    def position(self, most: int) -> Code[int]:
        if self.rng.random() < 0.4:
            constant = self.rng.randint(1, min(most, 3))
            return Code(str(constant), lambda m: constant)
        name = self.rng.choice([*self.NUMBERS, "I", "I"])
        return Code(f"REM(ABS({name}), {most}) + 1", lambda m: abs(m.numbers[name]) % most + 1)

    def path(self, appends: bool = False) -> Code[list[int]]:
        sizes = [self.rng.choice([2, 6, 40]), self.rng.choice([3, 30]), 3]
        steps = [self.position(most) for most in sizes[: self.rng.choice([1, 1, 2, 2, 3])]]
        if appends and self.rng.random() < 0.4:
            steps[-1] = Code("-1", lambda m: -1)
        return Code(", ".join(it.text for it in steps), lambda m: [it.run(m) for it in steps])

    def part(self) -> Code[str]:
        name, path = self.rng.choice(self.TEXTS), self.path()
        if self.rng.random() < 0.3:
            return Code(name, lambda m: m.texts[name])
        return Code(f"{name}<{path.text}>", lambda m: extract(m.texts[name], path.run(m)))

    def word(self) -> Code[str]:
        """Text that is not empty and has no marks."""
        if self.rng.random() < 0.5:
            number = self.number(0)
            return Code(number.text, lambda m: str(number.run(m)))
        word = self.rng.choice([*self.WORDS, "a rather longer piece of text"])
        return Code(f'"{word}"', lambda m: word)

    def text(self) -> Code[str]:
        """Text that is not empty and not long."""
        word, other, choice = self.word(), self.word(), self.rng.randrange(6)
        if choice < 3:
            return word
        if choice == 3:
            mark = self.rng.choice(MARKS)
            return Code(
                f"{word.text} : {MARK_NAMES[mark]} : {other.text}",
                lambda m: word.run(m) + mark + other.run(m),
            )
        if choice == 4:
            name, at = self.rng.choice(self.TEXTS), self.position(5)
            mark = self.rng.choice([FM, VM, ","])
            delimiter = MARK_NAMES.get(mark, '","')
            return Code(
                f'FIELD({name}, {delimiter}, {at.text})[1, 40] : "."',
                lambda m: (m.texts[name].split(mark) + [""] * 5)[at.run(m) - 1][:40] + ".",
            )
        part, start, length = self.part(), self.position(20), self.rng.choice([1, 7, 15, 16, 60])
        return Code(
            f'"_" : {part.text}[{start.text}, {length}]',
            lambda m: "_" + part.run(m)[start.run(m) - 1 :][:length],
        )

    def condition(self) -> Code[bool]:
        relation = self.rng.choice(list(RELATIONS))
        a, b = self.number(), self.number(0)
        if self.rng.random() < 0.25:
            a, b = Code("MODE", lambda m: 2), Code("1", lambda m: 1)
        return Code(
            f"{a.text} {relation} {b.text}", lambda m: RELATIONS[relation](a.run(m), b.run(m))
        )

    def arithmetic(self) -> Code[object]:
        name, other, value = self.rng.choice(self.NUMBERS), self.rng.choice("AB"), self.number(2)
        if self.rng.random() < 0.8 or (name == other and self.dialect == "reality"):
            return Code(f"{name} = {value.text}", lambda m: m.numbers.update({name: value.run(m)}))

        def mix(m: Machine) -> None:
            m.numbers[name] = abs(m.numbers[name])
            m.numbers[other] = abs(m.numbers[other])
            m.numbers[name] = (m.numbers[name] + 3) % 1000
            m.numbers[other] = (m.numbers[other] * 2 + m.numbers[name]) % 1000

        return Code(
            f"{name} = ABS({name}) ; {other} = ABS({other}) ; CALL MIX({name}, {other})", mix
        )

    def edit(self) -> Code[object]:
        rng = self.rng
        name, other, new = rng.choice(self.TEXTS), rng.choice(self.TEXTS), self.text()
        path, onward = self.path(), self.path(appends=True)
        old, mark = rng.choice([*MARKS, ",", "1"]), rng.choice(MARKS)
        quoted = MARK_NAMES.get(old, f'"{old}"')
        edits: list[tuple[int, str, Callable[[Machine, str], str]]] = [
            (8, f"{name}<{onward.text}> = {new.text}",
             lambda m, it: change(it, "replace", onward.run(m), new.run(m))),
            (2, f'{name}<{path.text}> = ""', lambda m, it: change(it, "replace", path.run(m), "")),
            (3, f"INS {new.text} BEFORE {name}<{path.text}>",
             lambda m, it: change(it, "insert", path.run(m), new.run(m))),
            (3, f"DEL {name}<{path.text}>", lambda m, it: change(it, "delete", path.run(m), "")),
            (2, f"{name} = {name} : {new.text}", lambda m, it: it + new.run(m)),
            (1, f"{name} = {other}", lambda m, it: m.texts[other]),
            (1, f"{name} = {other}<{path.text}>",
             lambda m, it: extract(m.texts[other], path.run(m))),
            (1, f"IF LEN({other}) LT 300 THEN {name}<{path.text}> = {other}",
             lambda m, it: change(it, "replace", path.run(m), m.texts[other])
             if len(m.texts[other]) < 300 else it),
            (1, f"CONVERT {quoted} TO {MARK_NAMES[mark]} IN {name}",
             lambda m, it: it.replace(old, mark)),
            (1, f'CONVERT {quoted} TO "" IN {name}', lambda m, it: it.replace(old, "")),
            (1, f"IF LEN({name}) GT 9 THEN {name}[9, 1] = {quoted}",
             lambda m, it: it[:8] + old + it[9:] if len(it) > 9 else it),
            (4, f"FOR W = 1 TO 90 ; Z = {name}<{path.text}> ; NEXT W", lambda m, it: it),
        ]  # fmt: skip
        _, text, apply = rng.choices(edits, [it[0] for it in edits])[0]
        return Code(text, lambda m: m.texts.update({name: apply(m, m.texts[name])}))

    def locate(self) -> Code[object]:
        """Finds a word's place among fields or values, and may insert it there."""
        name, word = self.rng.choice(self.TEXTS), self.word()
        order, within = self.rng.choice(["", "AL", "DL"]), self.rng.choice([[], [1], [2]])
        if self.dialect == "cache":  # It orders numbers by value.
            order = ""
        inserts = self.rng.random() < 0.6
        before = "".join(f"{it}, " for it in within)

        def run(m: Machine) -> None:
            wanted, whole = word.run(m), extract(m.texts[name], within)
            items = whole.split(MARKS[len(within)]) if whole else []
            stops = {"": operator.eq, "AL": operator.ge, "DL": operator.le}[order]
            at = next((at for at, it in enumerate(items) if stops(it, wanted)), len(items))
            if inserts and items[at : at + 1] != [wanted]:
                m.texts[name] = change(m.texts[name], "insert", [*within, at + 1], wanted)
            m.numbers["D"] = at + 1

        place = ", ".join([word.text, name, *map(str, within)])
        by = f'; "{order}"' if order else ""
        otherwise = f"INS {word.text} BEFORE {name}<{before}Z>" if inserts else "NULL"
        return Code(f"LOCATE({place}; Z{by}) ELSE {otherwise}\nD = Z", run)

    def show(self) -> Code[object]:
        part, number = self.part(), self.number()
        return Code(
            f'PRINT {number.text} : "|" : {part.text}[1, 200]',
            lambda m: m.output.append(f"{number.run(m)}|{part.run(m)[:200]}"),
        )

    def jump(self) -> Code[object]:
        condition, label = self.condition(), self.rng.choice(self.targets)
        other, selector = self.rng.choice(self.targets), self.position(2)
        jumps: list[tuple[int, str, Callable[[Machine], None]]] = [
            (5, f"GOTO {label}", lambda m: m.goto(label)),
            (4, f"GOSUB {label}", lambda m: m.gosub(label)),
            (1, f"ON {selector.text} GOSUB {label}, {other}",
             lambda m: m.gosub([label, other][selector.run(m) - 1])),
        ]  # fmt: skip
        _, text, apply = self.rng.choices(jumps, [it[0] for it in jumps])[0]
        choice = self.rng.randrange(8)
        if choice == 0:
            return Code(text, apply)
        if choice < 3:
            return self.leave(label if choice == 1 else None)
        return Code(f"IF {condition.text} THEN {text}", lambda m: condition.run(m) and apply(m))

    def leave(self, label: str | None) -> Code[object]:
        """A RETURN that runs only inside a GOSUB: DEPTH counts those that are open."""
        condition = self.condition()

        def run(m: Machine) -> None:
            if condition.run(m) and m.numbers["DEPTH"] > 0:
                m.numbers["DEPTH"] -= 1
                m.leave(label)

        to = f" TO {label}" if label else ""
        return Code(f"IF {condition.text} AND DEPTH GT 0 THEN DEPTH = DEPTH - 1 ; RETURN{to}", run)

    def counted(self, jump: Code[object]) -> Code[object]:
        """The same jump, which adds to DEPTH if it is a GOSUB."""
        if "GOSUB" not in jump.text:
            return jump

        def run(m: Machine) -> None:
            before = len(m.returns)
            jump.run(m)
            m.numbers["DEPTH"] += len(m.returns) - before

        return Code(re.sub(r"(ON .*)?GOSUB", r"DEPTH = DEPTH + 1 ; \g<0>", jump.text, count=1), run)

    def label(self, name: str) -> None:
        """Each label burns fuel, so that the routine ends."""

        def run(m: Machine) -> None:
            m.numbers["FUEL"] -= 1
            if m.numbers["FUEL"] < 0:
                m.goto("DONE")

        self.labels[name] = len(self.lines)
        self.lines.append(Code(f"{name}: FUEL = FUEL - 1 ; IF FUEL LT 0 THEN GOTO DONE", run))

    def loop(self, size: int) -> None:
        self.loops += 1
        top, end, last = f"top {self.loops}", f"end {self.loops}", self.rng.choice([3, 20, 150])

        def test(m: Machine, counter: int) -> None:
            if counter <= last or self.counter_passes_limit:
                m.numbers["I"] = counter
            m.goto(top if counter <= last else end)

        self.lines.append(Code(f"FOR I = 1 TO {last}", lambda m: test(m, 1)))
        self.labels[top] = len(self.lines)
        self.label(f"BODY{self.loops}")
        self.statements(size)
        self.lines.append(Code("NEXT I", lambda m: test(m, m.numbers["I"] + 1)))
        self.labels[end] = len(self.lines)

    def statements(self, count: int) -> None:
        makers: list[Callable[[], Code[object]]] = [
            self.arithmetic,
            self.edit,
            self.locate,
            self.show,
            lambda: self.counted(self.jump()),
        ]
        weights = [4, 1, 0, 2, 5] if self.targets else [2, 8, 2, 3, 0]
        self.lines += [self.rng.choices(makers, weights)[0]() for _ in range(count)]

    def make(self, name: str) -> tuple[str, str]:
        """The source of the routine, and what it must print."""
        self.statements(2)
        for label in self.targets:
            self.label(label)
            self.loop(2) if self.rng.random() < 0.2 else self.statements(self.rng.randint(1, 4))
        for _ in range(0 if self.targets else 2):
            self.loop(9)
        self.labels["DONE"] = len(self.lines)
        numbers = {"A": 0, "B": 1, "C": -2, "D": 3, "I": 1, "DEPTH": 0, "FUEL": 400}
        machine = Machine(dict(numbers), dict.fromkeys(self.TEXTS, ""), self.labels)
        while machine.line < len(self.lines):
            machine.line += 1
            self.lines[machine.line - 1].run(machine)
        final = [str(machine.numbers[it]) for it in self.NUMBERS] + list(machine.texts.values())
        source = [
            f"FUNCTION {name}(UNUSED)\nEQU MODE TO 2",
            " ; ".join(f"{key} = {value}" for key, value in numbers.items()),
            " ; ".join(f'{it} = ""' for it in self.TEXTS),
            *(line.text for line in self.lines),
            "DONE: PRINT " + ' : "|" : '.join([*self.NUMBERS, *self.TEXTS]),
            "RETURN(0)\n",
        ]
        return "\n".join(source), "".join(f"{it}\n" for it in [*machine.output, "|".join(final)])
