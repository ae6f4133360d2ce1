//! The table of built-in functions, statements, subroutines and @variables.

use std::sync::LazyLock;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::abi::{Clauses, Outcome};
use crate::options::{OPTIONS, Opt, Options};
use crate::pattern::{Kind, Parameter, Pattern};
use crate::rows::{self, Row};

static FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/files.rs"));

/// Where a name is looked up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Class {
    Function,
    Statement,
    /// Reached by CALL, like `!FCMP`.
    Subroutine,
    Variable,
    /// Called by generated code for an operator or for a statement with a grammar of its own.
    Internal,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Returns {
    Nothing,
    Never,
    Bool,
    /// A length, count or position: an integer from 0 to 2^33.
    Count,
    Int,
    Float,
    Number,
    /// Any string or number.
    Text,
    /// Anything, null included.
    Value,
    Outcome,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Body {
    /// A Rust path or call, relative to the roots of the runtime's crates.
    Run(String),
    /// An @variable that is fixed text, given in hexadecimal.
    Constant(Vec<u8>),
    /// An @variable that programs may assign.
    Stored,
    /// The compiler itself gives it its meaning.
    Compiler,
    /// Using it is an error, for this reason.
    Unsupported(String),
}

#[derive(Debug)]
pub struct Builtin {
    pub class: Class,
    pub names: Vec<&'static str>,
    /// The stem of the file that declares it.
    pub family: &'static str,
    /// The head of its row.
    pub syntax: &'static str,
    pub pattern: Pattern,
    pub returns: Returns,
    pub body: Body,
    /// Its result depends only on its arguments, and it changes nothing.
    pub pure: bool,
    /// It may run BASIC routines that it finds by name.
    pub runs_routines: bool,
    /// It changes something outside its variables, or waits for the user.
    pub acts: bool,
    /// It opens a file of the account, and so brings in the drivers.
    pub opens_files: bool,
    /// Few programs use it.
    pub is_rare: bool,
    /// The clauses that it may have.
    pub clauses: Clauses,
    /// It must have THEN or ELSE.
    pub needs_branch: bool,
    /// It must, even in a dialect where they are optional.
    pub always_needs_branch: bool,
    /// The row applies only while these options are on or off.
    pub when: Vec<(Opt, bool)>,
    pub doc: String,
    /// Its C export, which changes with its signature.
    pub symbol: String,
}

impl Builtin {
    pub fn name(&self) -> &'static str {
        self.names[0]
    }

    /// How it is written under one of its names, as a manual would show it.
    pub fn usage(&self, name: &str) -> String {
        let arguments = self.pattern.to_string();
        match self.class {
            Class::Variable => name.into(),
            Class::Statement => format!("{name} {arguments}").trim_end().into(),
            _ => format!("{name}({arguments})"),
        }
    }

    /// The position of a parameter.
    pub fn parameter(&self, name: &str) -> Option<usize> {
        (self.pattern.parameters.iter()).position(|it| it.name == name)
    }

    /// Whether an expression that is read at run time may call it: it takes only values, and gives one.
    pub fn is_evaluable(&self) -> bool {
        let is_input = |it: &Parameter| !matches!(it.kind, Kind::Out | Kind::InOut | Kind::Matrix);
        matches!(
            self.class,
            Class::Function | Class::Variable | Class::Internal
        ) && matches!(self.body, Body::Run(_))
            && !matches!(
                self.returns,
                Returns::Nothing | Returns::Never | Returns::Outcome
            )
            && !self.acts
            && self.pattern.keywords().is_empty()
            && self.pattern.parameters.iter().all(is_input)
    }

    /// The row that does the same for a conversion code that can neither read a file nor call a routine.
    pub fn plain_form(&self, code: &[u8], options: &Options) -> Option<&'static Self> {
        let is_plain = matches!(code, [b'D' | b'M' | b'G', ..]) && code.is_ascii();
        let name = format!("plain_{}", self.name().to_ascii_lowercase());
        let found = table().find(Class::Internal, &name).next();
        found.filter(|_| is_plain && !options.has(Opt::Nls))
    }

    pub fn applies(&self, options: &Options) -> bool {
        self.when
            .iter()
            .all(|&(option, on)| options.has(option) == on)
    }
}

pub struct Table {
    pub all: Vec<Builtin>,
    by_name: FxHashMap<&'static str, Vec<usize>>,
    keywords: FxHashSet<&'static str>,
}

impl Table {
    /// The rows for an upper-case name, in the order in which they are tried.
    pub fn find(&self, class: Class, name: &str) -> impl Iterator<Item = &Builtin> + use<'_> {
        let rows = self.by_name.get(name).into_iter().flatten();
        rows.map(|&index| &self.all[index])
            .filter(move |row| row.class == class)
    }

    /// Whether some statement uses this upper-case word between its arguments.
    pub fn is_connective(&self, word: &str) -> bool {
        self.keywords.contains(word)
    }

    pub fn names(&self, class: Class) -> impl Iterator<Item = &'static str> {
        let rows = self.all.iter().filter(move |row| row.class == class);
        rows.flat_map(|row| row.names.iter().copied())
    }
}

/// The table. A bad row panics while the C exports are generated, so it never reaches a user.
pub fn table() -> &'static Table {
    static TABLE: LazyLock<Table> = LazyLock::new(|| {
        let mut table = Table {
            all: Vec::new(),
            by_name: FxHashMap::default(),
            keywords: FxHashSet::default(),
        };
        for (family, text) in FILES {
            let mut shared = Vec::new();
            for mut row in rows::parse(text) {
                match row.kind {
                    "option" | "platform" => continue,
                    "family" => {
                        shared = row.attributes;
                        continue;
                    }
                    _ => row.attributes.extend(&shared),
                }
                let builtin = declare(family, &row)
                    .unwrap_or_else(|why| panic!("{family}.decl: {}: {why}", row.head));
                for name in &builtin.names {
                    table.by_name.entry(name).or_default().push(table.all.len());
                }
                table.keywords.extend(builtin.pattern.keywords());
                table.all.push(builtin);
            }
        }
        table
    });
    &TABLE
}

fn declare(family: &'static str, row: &Row<'static>) -> Result<Builtin, String> {
    const KEYS: [&str; 8] = [
        "run",
        "is",
        "clauses",
        "when",
        "doc",
        "constant",
        "unsupported",
        "more",
    ];
    if let Some((key, _)) = row.attributes.iter().find(|(key, _)| !KEYS.contains(key)) {
        return Err(format!("unknown attribute {key}"));
    }
    let class = match row.kind {
        "function" => Class::Function,
        "statement" => Class::Statement,
        "subroutine" => Class::Subroutine,
        "variable" => Class::Variable,
        "internal" => Class::Internal,
        other => return Err(format!("unknown kind of row {other}")),
    };
    let syntax = match row.joined("more") {
        more if more.is_empty() => row.head,
        more => format!("{} {more}", row.head).leak(),
    };
    let (head, result) = syntax.rsplit_once(" -> ").unwrap_or((syntax, ""));
    let (names, arguments) = match class {
        Class::Statement => head.split_once(' '),
        _ => head.strip_suffix(')').and_then(|head| head.split_once('(')),
    }
    .unwrap_or((head, ""));

    let (mut clauses, mut needs_branch) = (Clauses::default(), false);
    for word in row.words("clauses") {
        needs_branch |= word.ends_with('!');
        clauses = match word {
            "THEN" | "THEN!" | "THEN!!" => clauses.with(Outcome::Then).with(Outcome::Else),
            "LOCKED" => clauses.with(Outcome::Locked),
            "ERROR" => clauses.with(Outcome::Error),
            _ => return Err(format!("unknown clause {word}")),
        };
    }
    let is = |wanted: &str| row.words("is").any(|word| word == wanted);
    let names: Vec<_> = names.split('|').collect();
    let pattern = Pattern::parse(arguments)?;
    Ok(Builtin {
        class,
        symbol: symbol(class, names[0], syntax, row),
        names,
        family,
        syntax,
        pattern,
        returns: returns(result)?,
        body: body(row)?,
        pure: is("pure"),
        runs_routines: is("calling"),
        acts: is("acting"),
        opens_files: is("opening"),
        is_rare: is("rare"),
        clauses,
        needs_branch,
        always_needs_branch: row.words("clauses").any(|word| word == "THEN!!"),
        when: row.words("when").map(condition).collect::<Result<_, _>>()?,
        doc: row.joined("doc"),
    })
}

fn returns(word: &str) -> Result<Returns, String> {
    Ok(match word {
        "" => Returns::Nothing,
        "Never" => Returns::Never,
        "Bool" => Returns::Bool,
        "Count" => Returns::Count,
        "Int" => Returns::Int,
        "Float" => Returns::Float,
        "Number" => Returns::Number,
        "Text" => Returns::Text,
        "Value" => Returns::Value,
        "Outcome" => Returns::Outcome,
        _ => return Err(format!("unknown result {word}")),
    })
}

fn body(row: &Row<'static>) -> Result<Body, String> {
    let has = |key: &str| row.attributes.iter().any(|(name, _)| *name == key);
    if has("run") {
        Ok(Body::Run(row.joined("run")))
    } else if has("unsupported") {
        Ok(Body::Unsupported(row.joined("unsupported")))
    } else if has("constant") {
        let bytes = row.words("constant").map(|hex| u8::from_str_radix(hex, 16));
        bytes
            .collect::<Result<_, _>>()
            .map(Body::Constant)
            .map_err(|why| why.to_string())
    } else if row.words("is").any(|word| word == "stored") {
        Ok(Body::Stored)
    } else if row.words("is").any(|word| word == "compiled") {
        Ok(Body::Compiler)
    } else {
        Err("needs run, constant, unsupported, `is stored` or `is compiled`".into())
    }
}

fn condition(word: &str) -> Result<(Opt, bool), String> {
    let name = word.trim_start_matches('-');
    let row = OPTIONS.iter().find(|row| row.name == name);
    row.map(|row| (row.option, name == word))
        .ok_or(format!("unknown option {name}"))
}

fn symbol(class: Class, name: &str, syntax: &str, row: &Row<'static>) -> String {
    if class == Class::Internal {
        return format!("mvbc_{name}");
    }
    let identity = row
        .kind
        .bytes()
        .chain(syntax.bytes())
        .chain(row.joined("when").into_bytes());
    let fnv = identity.fold(0x811c_9dc5_u32, |hash, byte| {
        (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193)
    });
    let name = name
        .to_ascii_lowercase()
        .replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    format!("mvbc_{name}_{fnv:08x}")
}
