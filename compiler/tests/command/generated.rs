//! Generated programs must print the same at -O0, where the runtime does every operation, and at
//! -O2, where inference and the inline fast paths do.

use std::fmt::Write;
use std::process::Command;

use fastrand::Rng;

const VARIABLES: [&str; 8] = ["A", "B", "C", "D", "E", "F", "G", "SHARED"];
const WHOLE: [&str; 12] = [
    "0",
    "1",
    "2",
    "3",
    "7",
    "127",
    "255",
    "65536",
    "2147483647",
    "4294967296",
    "9007199254740993",
    "9223372036854775807",
];
const OTHERS: [&str; 12] = [
    "0.5",
    "0.1",
    "1.15",
    "1000000.25",
    "''",
    "'12'",
    "'-3.50'",
    "'007'",
    "'abc'",
    "@NULL",
    "'99999999999999999999'",
    "(4 : @FM : 'x' : @VM : 2.5)",
];

struct Generator {
    random: Rng,
    /// One in this many constants is not an integer.
    purity: u32,
}

impl Generator {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.random.usize(..choices.len())]
    }

    fn subscript(&mut self) -> String {
        format!("MOD(I + {}, 4) + 1", self.random.u8(..4))
    }

    fn expression(&mut self, depth: u32) -> String {
        let inner = |this: &mut Self| this.expression(depth - 1);
        match self.random.u32(..if depth == 0 { 6 } else { 20 }) {
            0 if self.random.u32(..self.purity) == 0 => self.pick(&OTHERS).into(),
            0 | 1 => self.pick(&WHOLE).into(),
            2 | 3 => self.pick(&VARIABLES).into(),
            4 => "I".into(),
            5 => format!("{}({})", self.pick(&["ROW", "BITS"]), self.subscript()),
            6..12 => format!(
                "({} {} {})",
                inner(self),
                self.pick(&["+", "-", "*", "+", "-"]),
                inner(self)
            ),
            12 => format!(
                "MOD({}, {})",
                inner(self),
                self.pick(&["7", "1000003", "-5", "0", "I", "A"])
            ),
            13 => format!(
                "({} {} {})",
                inner(self),
                self.pick(&["LT", "LE", "=", "#", "GE", "GT", "AND", "OR"]),
                inner(self)
            ),
            14 => format!(
                "{}({})",
                self.pick(&["INT", "NOT", "-", "LEN", "SEQ"]),
                inner(self)
            ),
            15 if self.purity < 9 => format!("({} / {})", inner(self), inner(self)),
            16 if self.purity < 9 => format!(
                "({} : {})[I, {}]",
                inner(self),
                inner(self),
                self.pick(&["1", "6"])
            ),
            17 if self.purity < 9 => format!(
                "{}<{}>",
                self.pick(&VARIABLES),
                self.pick(&["1", "2", "2,2"])
            ),
            18 => format!("INDEX('0123456', {}, 1)", inner(self)),
            _ => format!("MOD({}, 100000)", inner(self)),
        }
    }

    fn statements(&mut self, out: &mut String, count: usize, may_call: bool) -> std::fmt::Result {
        for _ in 0..count {
            let (variable, value) = (self.pick(&VARIABLES), self.expression(2));
            match self.random.u32(..14) {
                0 => writeln!(out, "ROW({}) = {value}", self.subscript())?,
                1 => writeln!(
                    out,
                    "BITS({}) = MOD(I * {}, 300) - 40",
                    self.subscript(),
                    self.random.u8(..)
                )?,
                2 => writeln!(out, "{variable} += {}", self.pick(&["1", "-1", "4", "0.5"]))?,
                3 if may_call => writeln!(out, "GOSUB PART{}", self.random.u8(..2))?,
                4 => writeln!(out, "CALL SHOW({})", self.pick(&["G", "A + 1", "SHARED"]))?,
                5..8 => {
                    let (relation, bound) =
                        (self.pick(&["LT", "GE", "=", "#", "GT"]), self.expression(1));
                    writeln!(
                        out,
                        "IF {variable} {relation} {bound} THEN {variable} = {value} ELSE PRINT 'no':"
                    )?;
                }
                _ => writeln!(out, "{variable} = {value}")?,
            }
            // Keeps floats finite, and so printable.
            writeln!(
                out,
                "IF {variable} GT 1E30 OR {variable} LT -1E30 THEN {variable} = 5"
            )?;
        }
        Ok(())
    }

    fn routine(&mut self, number: usize, out: &mut String) -> std::fmt::Result {
        self.purity = [2, 6, 1000][number % 3];
        writeln!(
            out,
            "SUBROUTINE CASE{number}\nCOMMON SHARED\nDIM ROW(4), BITS(4)\nA = 0 ; B = 1 ; C = -2 ; D = 3"
        )?;
        writeln!(out, "FOR I = 1 TO 6")?;
        self.statements(out, 9, true)?;
        writeln!(
            out,
            "PRINT {}\nFOR J = 1 TO 4 ; IF ROW(J) GT 1E30 OR ROW(J) LT -1E30 THEN ROW(J) = 1\nNEXT J",
            VARIABLES.join(", ")
        )?;
        writeln!(out, "NEXT I\nRETURN")?;
        for part in 0..2 {
            writeln!(out, "PART{part}:")?;
            self.statements(out, 2, false)?;
            writeln!(out, "RETURN")?;
        }
        Ok(())
    }
}

#[test]
fn optimisation_changes_no_output() {
    const ROUTINES: usize = 9;
    let seeds = std::env::var("MVBC_TEST_SEEDS").map_or(6, |count| count.parse().unwrap());
    for seed in 0..seeds {
        let mut generator = Generator {
            random: Rng::with_seed(seed),
            purity: 1,
        };
        let mut source: String = (0..ROUTINES)
            .map(|number| format!("CALL CASE{number}\n"))
            .collect();
        source += "STOP\nSUBROUTINE SHOW(X)\nPRINT '<' : X : '>'\nX = X + 1\nRETURN\n";
        (0..ROUTINES)
            .try_for_each(|number| generator.routine(number, &mut source))
            .unwrap();
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("main.b"), &source).unwrap();
        let dialect = ["universe", "jbase"][seed as usize % 2];
        let [plain, optimised] = ["-O0", "-O2"].map(|level| {
            let mut command = Command::new(env!("CARGO_BIN_EXE_mvbc"));
            let output = command
                .args(["run", level, "--dialect", dialect, "main.b"])
                .current_dir(&folder)
                .output()
                .unwrap();
            let last = String::from_utf8_lossy(&output.stderr)
                .lines()
                .rev()
                .take(9)
                .collect::<Vec<_>>()
                .join("\n");
            assert!(output.status.success(), "seed {seed} at {level}:\n{last}");
            output.stdout.escape_ascii().to_string()
        });
        let difference = plain
            .split("\\n")
            .zip(optimised.split("\\n"))
            .enumerate()
            .find(|(_, (a, b))| a != b);
        assert!(
            plain == optimised,
            "seed {seed} differs at {difference:?} in\n{source}"
        );
    }
}
