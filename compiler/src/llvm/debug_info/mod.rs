//! DWARF: the BASIC name of each native function, and the BASIC line of each instruction.
//!
//! The prelude has no debugging information, so what goes inline takes the line that called it.

mod variables;

use std::cell::{OnceCell, RefCell};
use std::fmt::Write;
use std::path::Path;

use inkwell::attributes::{Attribute, AttributeLoc};
use inkwell::context::Context;
use inkwell::debug_info::{
    AsDIScope, DIFile, DIFlags, DIFlagsConstants, DILocation, DIScope, DIType, DWARFEmissionKind,
    DWARFSourceLanguage, DebugInfoBuilder, debug_metadata_version,
};
use inkwell::module::{FlagBehavior, Module};
use inkwell::values::FunctionValue;
use mvbc_interface::abi::RoutineKind;
use rustc_hash::FxHashMap;

use super::emitter::{Emitter, Plan};
use super::{DebugLevel, Settings};
use crate::link::runtime::GDB_SCRIPT;
use crate::lower::ir::{BlockId, Location, Routine, Terminator};
use crate::lower::regions::Region;

/// Every gdb, perf and addr2line in use reads this one.
const DWARF_VERSION: u32 = 4;

/// The debugging information of one module. Dropping it completes it.
pub struct DebugInfo<'c> {
    builder: DebugInfoBuilder<'c>,
    unit: DIFile<'c>,
    /// What the paths of sources are relative to.
    folder: String,
    is_full: bool,
    /// A line takes its file from its scope, so a function has a scope for each file.
    scopes: RefCell<FxHashMap<(FunctionValue<'c>, usize), DIScope<'c>>>,
    exists: RefCell<FxHashMap<String, bool>>,
    value_type: OnceCell<DIType<'c>>,
}

impl<'c> DebugInfo<'c> {
    /// `first` is the routine whose file names the module.
    pub fn new(
        context: &'c Context,
        module: &Module<'c>,
        first: &Routine,
        settings: Settings,
    ) -> Option<Self> {
        if settings.debug == DebugLevel::None {
            return None;
        }
        for (name, value) in [
            ("Debug Info Version", debug_metadata_version()),
            ("Dwarf Version", DWARF_VERSION),
        ] {
            let value = context.i32_type().const_int(value.into(), false);
            module.add_basic_value_flag(name, FlagBehavior::Warning, value);
        }
        let folder = std::env::current_dir().unwrap_or_default();
        let folder = folder.display().to_string();
        // DWARF has no code for BASIC, and gdb's expressions for C serve well.
        let (builder, unit) = module.create_debug_info_builder(
            true,
            DWARFSourceLanguage::C,
            &first.files[first.blocks[0].end.file],
            &folder,
            concat!("mvbc ", env!("CARGO_PKG_VERSION")),
            settings.level > 0,
            "",
            0,
            "",
            DWARFEmissionKind::Full,
            0,
            false,
            false,
            "",
            "",
        );
        let is_full = settings.debug == DebugLevel::Full;
        if is_full {
            module.set_inline_assembly(&script_section());
        }
        Some(Self {
            builder,
            unit: unit.get_file(),
            folder,
            is_full,
            scopes: RefCell::default(),
            exists: RefCell::default(),
            value_type: OnceCell::new(),
        })
    }

    fn file(&self, routine: &Routine, number: usize) -> DIFile<'c> {
        self.builder
            .create_file(&routine.files[number], &self.folder)
    }

    /// An include that comes with the compiler is no file, so gdb could not show its lines.
    fn can_show(&self, routine: &Routine, location: Location) -> bool {
        let (path, mut known) = (&routine.files[location.file], self.exists.borrow_mut());
        known.get(path).copied().unwrap_or_else(|| {
            let exists = Path::new(path).exists();
            known.insert(path.clone(), exists);
            exists
        })
    }

    /// The first line that a region runs. The routine's first block only prepares for statements.
    fn start_of(&self, routine: &Routine, region: &Region) -> Location {
        let lines = |id: &BlockId| {
            let block = &routine.blocks[id.0];
            let instructions = block.instructions.iter().map(|(_, location)| *location);
            instructions.chain([block.end])
        };
        let mut lines = region.blocks.iter().filter(|id| id.0 > 0).flat_map(lines);
        let found = lines.find(|&location| self.can_show(routine, location));
        found.unwrap_or(routine.blocks[0].end)
    }

    /// Names every function of a routine, before any of them is written.
    pub fn describe_functions(&self, plan: &Plan<'c, '_>) {
        let (routine, regions) = (plan.routine, &plan.layout.regions);
        let name = &routine.header.name;
        let mut labels = vec![None; regions.all.len()];
        for block in &routine.blocks {
            if let Terminator::Gosub {
                target,
                description,
                ..
            } = &block.terminator
            {
                labels[regions.of_block[target.0]] = description.split_whitespace().last();
            }
        }
        for (at, (region, &function)) in regions.all.iter().zip(&plan.functions).enumerate() {
            let start = self.start_of(routine, region);
            if at == 0 {
                self.describe_function(plan, function, name, start);
                continue;
            }
            let name = match labels[at] {
                Some(label) => format!("{name}.{label}"),
                None => format!("{name}.line.{}", start.line),
            };
            // Profilers read the table of symbols.
            function.as_global_value().set_name(&name);
            self.describe_function(plan, function, &name, start);
        }
        // gdb steps only into a function that has a line. No BASIC calls a program, and its first
        // line may be a statement, at which a breakpoint is to stop just once.
        let header = routine.blocks[0].end;
        let nowhere = Location { line: 0, ..header };
        let start = match routine.header.kind {
            RoutineKind::Program => nowhere,
            _ => header,
        };
        let entry = plan.shared.routines[&plan.id].0;
        self.describe_function(plan, entry, &format!("{name}.<entry>"), start);
        self.describe_function(plan, plan.resume, &format!("{name}.<resume>"), nowhere);
    }

    fn describe_function(
        &self,
        plan: &Plan<'c, '_>,
        function: FunctionValue<'c>,
        name: &str,
        start: Location,
    ) {
        let (builder, file) = (&self.builder, self.file(plan.routine, start.file));
        let subprogram = builder.create_function(
            file.as_debug_info_scope(),
            name,
            None,
            file,
            start.line,
            builder.create_subroutine_type(file, None, &[], DIFlags::ZERO),
            true,
            true,
            start.line,
            DIFlags::ZERO,
            plan.shared.settings.level > 0,
        );
        function.set_subprogram(subprogram);
        self.scopes
            .borrow_mut()
            .insert((function, start.file), subprogram.as_debug_info_scope());
        if self.is_full {
            // `next` and `finish` are dependable only where each GOSUB and CALL has a frame.
            let always = Attribute::get_named_enum_kind_id("alwaysinline");
            function.remove_enum_attribute(AttributeLoc::Function, always);
            function.add_attribute(AttributeLoc::Function, plan.shared.attribute("noinline", 0));
            // Without a frame pointer, `step` stops before the prologue has kept the addresses.
            let context = plan.shared.context;
            let frame_pointer = context.create_string_attribute("frame-pointer", "all");
            function.add_attribute(AttributeLoc::Function, frame_pointer);
        }
    }
}

/// Assembly for the section from which gdb loads the script. The linker keeps one copy of it.
fn script_section() -> String {
    const PYTHON_TEXT: u8 = 4;
    let mut text = format!(
        ".pushsection .debug_gdb_scripts,\"MS\",%progbits,1\n.byte {PYTHON_TEXT}\n.asciz \"mvbc-gdb.py\\n"
    );
    for byte in GDB_SCRIPT.bytes() {
        let _ = write!(text, "\\{byte:03o}");
    }
    text + "\"\n.popsection"
}

impl<'c> Emitter<'c, '_> {
    fn debug_location(&self, location: Location) -> Option<DILocation<'c>> {
        let debug = self.shared.debug_info.as_ref()?;
        let whole = self.function.get_subprogram()?.as_debug_info_scope();
        let mut scopes = debug.scopes.borrow_mut();
        let scope = scopes
            .entry((self.function, location.file))
            .or_insert_with(|| {
                let file = debug.file(self.routine, location.file);
                let block = debug.builder.create_lexical_block(whole, file, 0, 0);
                block.as_debug_info_scope()
            });
        let line = match debug.can_show(self.routine, location) {
            true => location.line,
            false => 0,
        };
        let context = self.shared.context;
        Some(
            debug
                .builder
                .create_debug_location(context, line, 0, *scope, None),
        )
    }

    /// Gives this line to the code that follows.
    pub fn mark_line(&self, location: Location) {
        if let Some(location) = self.debug_location(location) {
            self.builder.set_current_debug_location(location);
        }
    }

    /// The same for code that belongs to no line, where gdb does not stop.
    pub fn mark_no_line(&self) {
        self.mark_line(Location {
            line: 0,
            ..self.location
        });
    }

    pub fn mark_entry(&self) {
        match self.routine.header.kind {
            RoutineKind::Program => self.mark_no_line(),
            _ => self.mark_line(self.location),
        }
    }

    /// gdb is not to go back to the header for what prepares a routine's variables.
    pub fn mark_instruction_of(&self, id: BlockId) {
        if id.0 == 0 && self.shared.settings.debug == DebugLevel::Full {
            self.mark_no_line();
        }
    }

    /// A jump that only joins two paths has the line of the last statement before it, which may
    /// not have run.
    pub fn mark_end_of(&self, id: BlockId) {
        if self.shared.debug_info.is_none() {
            return;
        }
        let (blocks, block) = (&self.routine.blocks, &self.routine.blocks[id.0]);
        let only_joins = matches!(block.terminator, Terminator::Jump(_))
            && (id.0 == 0 || block.instructions.is_empty() && blocks[id.0 - 1].end == block.end);
        match only_joins {
            true => self.mark_no_line(),
            false => self.mark_line(block.end),
        }
    }
}
