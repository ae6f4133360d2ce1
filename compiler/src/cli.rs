//! The command line.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::PossibleValuesParser;
use clap::{Args, Parser, Subcommand};
use mvbc::driver::build::{Emit, Product, Request};
use mvbc::llvm::DebugLevel;
use mvbc::preprocess::Settings;
use mvbc_interface::Options;
use mvbc_interface::options::DIALECTS;

/// An ahead-of-time compiler for MultiValue (Pick) BASIC
#[derive(Parser)]
#[command(name = "mvbc", version)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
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
    /// Whose commands they are
    #[arg(long, value_name = "NAME", default_value = DIALECTS[0], value_parser = PossibleValuesParser::new(DIALECTS), ignore_case = true)]
    pub dialect: String,
}

#[derive(Args)]
pub struct LanguageFlags {
    /// Whose BASIC the sources are
    #[arg(long, value_name = "NAME", default_value = DIALECTS[0], value_parser = PossibleValuesParser::new(DIALECTS), ignore_case = true)]
    dialect: String,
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

fn known_option(word: &str) -> Result<String, &'static str> {
    let mut options = Options::NONE;
    if options.apply(word) {
        Ok(word.into())
    } else {
        Err("there is no such option or flavor")
    }
}

impl LanguageFlags {
    pub fn settings(self) -> Settings {
        let mut options =
            Options::of_dialect(&self.dialect.to_ascii_lowercase()).unwrap_or_default();
        for word in &self.options {
            options.apply(word);
        }
        let define = |define: &String| {
            let (name, text) = define.split_once('=').unwrap_or((define, ""));
            (name.into(), text.into())
        };
        Settings {
            options,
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
            source: self.language.settings(),
            level: self.level,
            debug: match (self.debug, self.lines_only) {
                (false, _) => DebugLevel::None,
                (true, true) => DebugLevel::Lines,
                (true, false) => DebugLevel::Full,
            },
            emit: None,
            library_folders: self.library_folders,
            libraries: self.libraries,
            shared_runtime: self.shared_runtime,
        }
    }
}
