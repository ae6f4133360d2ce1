//! What the debugger knows of a routine. The compiler writes it as text, a row to a line.

use std::collections::BTreeSet;
use std::fmt;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Symbols {
    pub files: Vec<File>,
    /// The line of its header.
    pub first_line: u32,
    pub variables: Vec<Variable>,
    /// Each name, and the text that it stands for.
    pub equates: Vec<(String, String)>,
    /// Each label, and the first stop after it.
    pub labels: Vec<(String, Stop)>,
    pub stops: BTreeSet<Stop>,
}

/// The number of a file, and a line in it before which the debugger can stop.
pub type Stop = (usize, u32);

#[derive(Clone, Debug, Default, PartialEq)]
pub struct File {
    /// As messages give it.
    pub name: String,
    pub path: String,
    pub checksum: u64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Variable {
    pub name: String,
    pub home: Home,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Home {
    /// Its position among the addresses that each activation announces.
    Announced(usize),
    /// A block of COMMON, and its position there.
    Common(String, usize),
}

/// FNV-1a, which is the same in every release.
pub fn checksum(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0xcbf2_9ce4_8422_2325, |sum, &byte| {
        (sum ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    })
}

impl fmt::Display for Symbols {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let cell = |text: &str| text.replace(['\0', '\n'], " ");
        writeln!(out, "first\0{}", self.first_line)?;
        for file in &self.files {
            let (name, path) = (cell(&file.name), cell(&file.path));
            writeln!(out, "file\0{name}\0{path}\0{}", file.checksum)?;
        }
        for Variable { name, home } in &self.variables {
            match home {
                Home::Announced(at) => writeln!(out, "variable\0{name}\0{at}")?,
                Home::Common(block, at) => writeln!(out, "common\0{name}\0{block}\0{at}")?,
            }
        }
        for (name, text) in &self.equates {
            writeln!(out, "equate\0{name}\0{}", cell(text))?;
        }
        for (name, (file, line)) in &self.labels {
            writeln!(out, "label\0{name}\0{file}\0{line}")?;
        }
        (self.stops.iter()).try_for_each(|(file, line)| writeln!(out, "stop\0{file}\0{line}"))
    }
}

impl Symbols {
    /// Rows that a later release has added are passed over.
    pub fn parse(text: &str) -> Self {
        let mut symbols = Self::default();
        for row in text.lines() {
            symbols.add(&row.split('\0').collect::<Vec<_>>());
        }
        symbols
    }

    fn add(&mut self, row: &[&str]) -> Option<()> {
        let stop = |file: &str, line: &str| Some((file.parse().ok()?, line.parse().ok()?));
        match *row {
            ["first", line] => self.first_line = line.parse().ok()?,
            ["file", name, path, checksum] => self.files.push(File {
                name: name.into(),
                path: path.into(),
                checksum: checksum.parse().ok()?,
            }),
            ["variable", name, at] => self.variables.push(Variable {
                name: name.into(),
                home: Home::Announced(at.parse().ok()?),
            }),
            ["common", name, block, at] => self.variables.push(Variable {
                name: name.into(),
                home: Home::Common(block.into(), at.parse().ok()?),
            }),
            ["equate", name, text] => self.equates.push((name.into(), text.into())),
            ["label", name, file, line] => self.labels.push((name.into(), stop(file, line)?)),
            ["stop", file, line] => _ = self.stops.insert(stop(file, line)?),
            _ => {}
        }
        Some(())
    }
}
