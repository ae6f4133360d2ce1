//! The command line.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::PossibleValuesParser;
use clap::{Args, CommandFactory, Parser, Subcommand};
use mvbc::diagnostic::messages;
use mvbc::driver::build::{Emit, Product, Request};
use mvbc::format::Style;
use mvbc::link::Runtime;
use mvbc::llvm::DebugLevel;
use mvbc::project::{self, Flags};
use mvbc_interface::options::DIALECTS;

/// An ahead-of-time compiler for MultiValue (Pick) BASIC
#[derive(Parser)]
#[command(name = "mvbc", version)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// How the compiler writes errors and warnings
    #[arg(long, global = true, value_name = "FORMAT", default_value = "human")]
    pub message_format: messages::Format,
}

#[derive(Subcommand)]
pub enum Command {
    /// Compile to a standalone executable, an object or a shared library
    Build {
        /// BASIC sources of any name, C sources, objects and libraries; the first program is the main one
        #[arg(required = true, value_name = "SRC")]
        inputs: Vec<PathBuf>,
        #[command(flatten)]
        flags: BuildFlags,
        /// Make an object file
        #[arg(short = 'c', conflicts_with = "shared")]
        object: bool,
        /// Make a shared library of subroutines and functions
        #[arg(long)]
        shared: bool,
        /// Where to write the result
        #[arg(short, value_name = "OUT")]
        output: Option<PathBuf>,
        /// Write this as text instead, to standard output unless -o is given
        #[arg(long, value_name = "KIND")]
        emit: Option<Emit>,
    },
    /// Compile and run
    Run {
        /// As for `build`
        #[arg(required = true, value_name = "SRC")]
        inputs: Vec<PathBuf>,
        #[command(flatten)]
        flags: BuildFlags,
        /// The program's own arguments
        #[arg(last = true, value_name = "ARGS")]
        arguments: Vec<OsString>,
    },
    /// Report errors and warnings, and build nothing
    Check {
        #[arg(required = true, value_name = "SRC")]
        sources: Vec<PathBuf>,
        #[command(flatten)]
        language: LanguageFlags,
        /// List each name, with the lines that define (*), assign (=) and use it
        #[arg(long)]
        xref: bool,
    },
    /// Indent sources in place
    Fmt {
        /// Files, folders, or - for standard input
        #[arg(required = true, value_name = "SRC")]
        sources: Vec<PathBuf>,
        /// Change nothing, and fail if a source would change
        #[arg(long)]
        check: bool,
        #[command(flatten)]
        language: LanguageFlags,
        #[command(flatten)]
        style: StyleFlags,
    },
    /// Serve an editor over the Language Server Protocol, on standard input and output
    Lsp {
        #[command(flatten)]
        language: LanguageFlags,
        /// Some editors pass this, and there is no other transport
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Run one command, such as CREATE-FILE ORDERS, in the account
    Exec {
        #[command(flatten)]
        session: SessionFlags,
        #[arg(
            required = true,
            trailing_var_arg = true,
            allow_hyphen_values = true,
            value_name = "COMMAND"
        )]
        words: Vec<OsString>,
    },
    /// Run commands in the account, from the keyboard or from standard input
    Shell {
        #[command(flatten)]
        session: SessionFlags,
    },
    /// Print the flags with which a C compiler builds a program that calls BASIC
    Flags {
        /// Only those for compiling
        #[arg(long, conflicts_with = "libs")]
        cflags: bool,
        /// Only those for linking
        #[arg(long)]
        libs: bool,
    },
    /// Print the path of the script with which gdb shows BASIC values
    GdbScript,
    /// Print a script with which a shell completes mvbc's commands and flags
    Completions { shell: clap_complete::Shell },
    /// Print the manual page
    Man {
        /// Write it, and a page for each command, into this folder instead
        #[arg(long, value_name = "DIR")]
        into: Option<PathBuf>,
    },
    /// The work of the BASIC command
    #[command(hide = true, args_override_self = true)]
    CompileItems {
        #[command(flatten)]
        flags: BuildFlags,
        #[arg(long)]
        into: PathBuf,
    },
    /// The work of the CATALOG command
    #[command(hide = true)]
    CatalogItems {
        #[command(flatten)]
        flags: BuildFlags,
        #[arg(long)]
        into: PathBuf,
        #[arg(long)]
        programs: Option<PathBuf>,
    },
}

#[derive(Args)]
pub struct SessionFlags {
    /// Whose commands they are [default: that of mvbc.toml, or jbase]
    #[arg(long, value_name = "NAME", value_parser = PossibleValuesParser::new(DIALECTS), ignore_case = true)]
    dialect: Option<String>,
}

#[derive(Args)]
pub struct LanguageFlags {
    /// Whose BASIC the sources are [default: that of mvbc.toml, or jbase]
    #[arg(long, value_name = "NAME", value_parser = PossibleValuesParser::new(DIALECTS), ignore_case = true)]
    dialect: Option<String>,
    /// The dialect of the session that runs the BASIC command
    #[arg(long, hide = true)]
    fallback_dialect: Option<String>,
    /// As if each source began with `$OPTIONS WORD`
    #[arg(long = "option", value_name = "WORD", allow_hyphen_values = true, value_parser = known_option)]
    options: Vec<String>,
    /// Look for includes here too
    #[arg(short = 'I', value_name = "DIR")]
    include_folders: Vec<PathBuf>,
    /// As if each source began with `$DEFINE NAME TEXT`
    #[arg(short = 'D', value_name = "NAME[=TEXT]")]
    defines: Vec<String>,
}

#[derive(Args)]
pub struct StyleFlags {
    /// N spaces a level, and M levels for code that is in no block [default: 4,2]
    #[arg(short = 'L', long, value_name = "N[,M]", value_parser = levels)]
    indent: Option<(u8, Option<u8>)>,
    /// Indent no further for blocks nested deeper than this [default: 10]
    #[arg(short = 'M', long, value_name = "N")]
    max_depth: Option<u8>,
    /// Put CASE one level inside BEGIN CASE
    #[arg(short = 'A', long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    indent_case: Option<bool>,
    /// Line comments up with the code, not in the first column
    #[arg(short = 'C', long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    indent_comments: Option<bool>,
}

#[derive(Args)]
pub struct BuildFlags {
    #[command(flatten)]
    language: LanguageFlags,
    /// How hard to optimise, from 0 to 3
    #[arg(short = 'O', value_name = "LEVEL", default_value_t = 2, overrides_with = "level", value_parser = clap::value_parser!(u8).range(0..=3))]
    level: u8,
    /// Build for debugging; -g1 adds only line tables to the usual code, for profiling
    #[arg(short = 'g', overrides_with = "debug")]
    debug: bool,
    /// The `1` of `-g1`. Were it an optional value, `-g` would take the source that follows it.
    #[arg(
        short = '1',
        hide = true,
        requires = "debug",
        overrides_with = "lines_only"
    )]
    lines_only: bool,
    /// Look for libraries here too
    #[arg(short = 'L', value_name = "DIR")]
    library_folders: Vec<PathBuf>,
    /// Link this library
    #[arg(short = 'l', value_name = "NAME")]
    libraries: Vec<String>,
    /// Load the runtime from a shared library, for a small executable that links quickly
    #[arg(long)]
    shared_runtime: bool,
}

/// The command line without the commands that only the runtime uses.
pub fn public() -> clap::Command {
    let all = Cli::command();
    let shown = all.get_subcommands().filter(|it| !it.is_hide_set());
    clap::Command::new("mvbc")
        .version(env!("CARGO_PKG_VERSION"))
        .about(all.get_about().cloned().unwrap_or_default())
        .args(all.get_arguments().cloned())
        .subcommands(shown.cloned())
}

fn known_option(word: &str) -> Result<String, &'static str> {
    if project::is_option(word) {
        Ok(word.into())
    } else {
        Err("there is no such option or flavor")
    }
}

fn levels(text: &str) -> Result<(u8, Option<u8>), std::num::ParseIntError> {
    Ok(match text.split_once(',') {
        Some((spaces, initial)) => (spaces.parse()?, Some(initial.parse()?)),
        None => (text.parse()?, None),
    })
}

impl StyleFlags {
    pub fn style(self) -> Style {
        Style {
            indent: self.indent.map(|(spaces, _)| spaces),
            initial_level: self.indent.and_then(|(_, initial)| initial),
            max_depth: self.max_depth,
            indent_case: self.indent_case,
            indent_comments: self.indent_comments,
        }
    }
}

impl SessionFlags {
    /// That of the flag, or else of the account's folder.
    pub fn dialect(self) -> Result<&'static str, project::Error> {
        let flags = Flags {
            dialect: self.dialect,
            ..Flags::default()
        };
        let account =
            std::env::var_os("MVBC_ACCOUNT").filter(|it| !it.to_string_lossy().contains("://"));
        let account = PathBuf::from(account.unwrap_or_default());
        let settings = flags.settings(&account.join(project::FILE_NAME))?;
        Ok(settings.options.dialect())
    }
}

impl LanguageFlags {
    pub fn flags(self) -> Flags {
        let define = |define: &String| {
            let (name, text) = define.split_once('=').unwrap_or((define, ""));
            (name.into(), text.into())
        };
        Flags {
            dialect: self.dialect,
            fallback_dialect: self.fallback_dialect,
            style: Style::default(),
            options: self.options,
            include_folders: self.include_folders,
            defines: self.defines.iter().map(define).collect(),
        }
    }
}

impl BuildFlags {
    pub fn request(self, inputs: Vec<PathBuf>) -> Request {
        Request {
            inputs,
            product: Product::Executable,
            quiet: false,
            output: None,
            source: self.language.flags(),
            level: self.level,
            debug: match (self.debug, self.lines_only) {
                (false, _) => DebugLevel::None,
                (true, true) => DebugLevel::Lines,
                (true, false) => DebugLevel::Full,
            },
            emit: None,
            library_folders: self.library_folders,
            libraries: self.libraries,
            runtime: match self.shared_runtime {
                true => Runtime::Shared,
                false => Runtime::Own,
            },
        }
    }
}
