//! Turns typed routines into native code. Only this module knows LLVM.

mod arithmetic;
mod builtins;
mod calls;
mod conditions;
mod constants;
mod debug_info;
mod emitter;
mod formulas;
mod heat;
mod layout;
mod lists;
mod module;
mod operands;
mod paragraphs;
mod partition;
mod places;
mod routine;
mod statements;

use std::ffi::CStr;
use std::sync::Once;

use anyhow::{Result, anyhow};
use inkwell::OptimizationLevel;
use inkwell::context::Context;
use inkwell::llvm_sys::support::LLVMParseCommandLineOptions;
use inkwell::passes::PassBuilderOptions;
use inkwell::targets::{
    CodeModel, FileType, InitializationConfig, RelocMode, Target, TargetMachine,
};
use rayon::prelude::*;

pub use module::support_symbols;

use layout::Layout;
use partition::{Partition, Share};

use crate::check::calls::{Directory, RoutineId};
use crate::lower::ir;

/// The routines of one build.
pub struct Program {
    /// The routines of each source file.
    pub units: Vec<Vec<ir::Routine>>,
    pub directory: Directory,
    /// What each source file's object says of itself.
    pub manifests: Vec<String>,
    pub main: Option<Main>,
}

/// The routine that an executable starts with.
pub enum Main {
    Own(RoutineId),
    /// It is in an object or a library.
    Linked(String),
}

impl std::ops::Index<RoutineId> for Program {
    type Output = ir::Routine;

    fn index(&self, id: RoutineId) -> &Self::Output {
        &self.units[id.unit][id.index]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Object,
    Assembly,
    Text,
}

/// How much a build tells debuggers and profilers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum DebugLevel {
    #[default]
    None,
    /// `-g1`: line tables, beside the same code as without them.
    Lines,
    /// `-g`: variables too, in code that is made to be debugged.
    Full,
}

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// From 0 to 3.
    pub level: u8,
    pub debug: DebugLevel,
    pub format: Format,
    /// Make exactly one output, instead of one for each share of the work.
    pub single: bool,
}

/// LLVM's command line.
const FLAGS: [&CStr; 3] = [
    c"mvbc",
    // Once a tag has been tested, longer runs of code than usual are worth copying so that it need
    // not be tested again.
    c"-jump-threading-threshold=24",
    // LLVM takes an address with more uses than this to have escaped, and then keeps none of the
    // unboxed variables in registers. Its own limit is 100.
    c"-capture-tracking-max-uses-to-explore=5000",
];

/// Compiles a program into one or more outputs, which are made in parallel.
pub fn compile(program: &Program, settings: Settings) -> Result<Vec<Vec<u8>>> {
    static START: Once = Once::new();
    START.call_once(|| {
        // If this fails there is no target, and `machine` says so.
        let _ = Target::initialize_native(&InitializationConfig::default());
        let flags = FLAGS.map(CStr::as_ptr);
        // SAFETY: these are terminated constants, and no other thread is using LLVM yet.
        unsafe { LLVMParseCommandLineOptions(flags.len() as i32, flags.as_ptr(), c"".as_ptr()) };
    });
    let lay_out = |routines: &Vec<ir::Routine>| {
        routines
            .iter()
            .map(|it| Layout::of(it, settings.level > 0))
            .collect()
    };
    let layouts: Vec<Vec<Layout>> = program.units.par_iter().map(lay_out).collect();
    let Partition { shares, divided } = partition::partition(program, &layouts, settings);
    let build = Build {
        program,
        settings,
        layouts,
        divided,
    };
    let compile = |share| compile_share(&build, share);
    shares.par_iter().with_max_len(1).map(compile).collect()
}

/// What every module of a build is made from.
pub struct Build<'p> {
    program: &'p Program,
    settings: Settings,
    layouts: Vec<Vec<Layout>>,
    /// The routines whose regions are in modules of their own.
    divided: Vec<RoutineId>,
}

fn compile_share(build: &Build, share: &Share) -> Result<Vec<u8>> {
    let settings = build.settings;
    let (context, machine) = (Context::create(), machine(settings.level)?);
    let module = module::build(&context, &machine, build, share)?;
    if cfg!(debug_assertions) {
        module
            .verify()
            .map_err(|why| anyhow!("the generated code is not valid: {}", why.to_string()))?;
    }
    let passes = match settings.level {
        0 => "globaldce".into(),
        level => format!("globaldce,default<O{level}>"),
    };
    module
        .run_passes(&passes, &machine, PassBuilderOptions::create())
        .map_err(|why| anyhow!("{why}"))?;
    let kind = match settings.format {
        Format::Text => return Ok(module.print_to_string().to_bytes().to_vec()),
        Format::Assembly => FileType::Assembly,
        Format::Object => FileType::Object,
    };
    Ok(machine
        .write_to_memory_buffer(&module, kind)
        .map_err(|why| anyhow!("{why}"))?
        .as_slice()
        .to_vec())
}

/// Code is for any processor of this architecture, so that an executable can be copied anywhere.
fn machine(level: u8) -> Result<TargetMachine> {
    use OptimizationLevel::{Aggressive, Default, Less, None};
    let triple = TargetMachine::get_default_triple();
    let target = Target::from_triple(&triple).map_err(|why| anyhow!("{why}"))?;
    let level = [None, Less, Default, Aggressive][usize::from(level)];
    let machine = target.create_target_machine(
        &triple,
        "generic",
        "",
        level,
        RelocMode::PIC,
        CodeModel::Default,
    );
    machine.ok_or_else(|| anyhow!("LLVM cannot generate code for {triple}"))
}
