//! One LLVM module: the prelude, its routines with their descriptors, and how they become known.

use std::cell::RefCell;

use anyhow::{Result, anyhow};
use inkwell::attributes::{Attribute, AttributeLoc};
use inkwell::context::Context;
use inkwell::memory_buffer::MemoryBuffer;
use inkwell::module::{Linkage, Module};
use inkwell::targets::TargetMachine;
use inkwell::types::{FunctionType, IntType, PointerType, StructType};
use inkwell::values::{BasicValueEnum, FunctionValue, GlobalValue, IntValue, PointerValue};
use inkwell::{AddressSpace, GlobalVisibility};
use mvbc_interface::abi;
use rustc_hash::FxHashMap;

use super::constants::Constants;
use super::debug_info::DebugInfo;
use super::partition::Share;
use super::{Build, Main, Program, Settings, partition, routine};
use crate::check::calls::RoutineId;
use crate::link::manifest;
use crate::lower::ir::Terminator;

fn prelude() -> String {
    let for_operator = |pattern: &str, (name, int, float): (&str, &str, &str)| {
        pattern
            .replace("NAME", name)
            .replace("CHECKED", int)
            .replace("FLOAT", float)
    };
    let operators = [
        ("add", "sadd", "fadd"),
        ("subtract", "ssub", "fsub"),
        ("multiply", "smul", "fmul"),
    ];
    let checked = operators.map(|it| for_operator(include_str!("prelude/checked.ll"), it));
    let fixed = [
        SUPPORT,
        include_str!("prelude/values.ll"),
        include_str!("prelude/numbers.ll"),
        include_str!("prelude/decimals.ll"),
        include_str!("prelude/text.ll"),
        include_str!("prelude/arrays.ll"),
        include_str!("prelude/characters.ll"),
    ];
    fixed.concat() + &checked.concat() + "\0"
}

const SUPPORT: &str = include_str!("prelude/runtime.ll");

/// What generated code may take from the runtime besides the built-ins.
pub fn support_symbols() -> impl Iterator<Item = &'static str> {
    let words = SUPPORT.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    words.filter(|word| word.starts_with("mvbc_"))
}

/// What every function of a module shares.
pub struct Shared<'c, 'p> {
    pub context: &'c Context,
    pub debug_info: Option<DebugInfo<'c>>,
    pub module: Module<'c>,
    pub build: &'p Build<'p>,
    pub program: &'p Program,
    pub settings: Settings,
    pub word: IntType<'c>,
    pub pointer: PointerType<'c>,
    pub value: StructType<'c>,
    pub constants: RefCell<Constants<'c>>,
    /// The entry and the descriptor of each routine that is defined here.
    pub routines: FxHashMap<RoutineId, (FunctionValue<'c>, GlobalValue<'c>)>,
}

pub fn build<'c>(
    context: &'c Context,
    machine: &TargetMachine,
    build: &Build,
    share: &Share,
) -> Result<Module<'c>> {
    let (program, settings, units) = (build.program, build.settings, &share.units);
    let source = prelude();
    let buffer = MemoryBuffer::create_from_memory_range_copy(source.as_bytes(), "prelude");
    let module = context
        .create_module_from_ir(buffer)
        .map_err(|why| anyhow!("{}", why.to_string()))?;
    module.set_triple(&machine.get_triple());
    module.set_data_layout(&machine.get_target_data().get_data_layout());
    let (word, pointer) = (
        context.i64_type(),
        context.ptr_type(AddressSpace::default()),
    );
    let constants = RefCell::new(Constants::new(context, &module));
    let value = context.struct_type(&[word.into(), word.into()], false);
    // The prelude's named type and this one must be the same type.
    let value = module.get_struct_type("value").unwrap_or(value);
    let first = units.iter().find_map(|&unit| program.units[unit].first());
    let mut shared = Shared {
        context,
        debug_info: first.and_then(|first| DebugInfo::new(context, &module, first, settings)),
        module,
        build,
        program,
        settings,
        word,
        pointer,
        value,
        constants,
        routines: FxHashMap::default(),
    };

    let of_unit =
        |&unit: &usize| (0..program.units[unit].len()).map(move |index| RoutineId { unit, index });
    let own: Vec<RoutineId> = units.iter().flat_map(of_unit).collect();
    let part = share.part.as_ref().map(|(id, _)| id);
    let mut all = own.clone();
    if settings.level > 0 {
        let callees = own.iter().chain(part).flat_map(|&id| {
            program[id]
                .calls
                .iter()
                .filter_map(move |call| program.directory.find(id.unit, &call.name))
        });
        all.extend(callees.filter(|&id| {
            program.units[id.unit].len() == 1 && program[id].size() <= partition::SMALL
        }));
        all.sort();
        all.dedup();
    }
    for &id in &all {
        let declared = shared.declare(id);
        shared.routines.insert(id, declared);
    }
    for &id in &all {
        let slot_count = routine::define(&shared, id)?;
        shared.describe(id, slot_count);
    }
    if let Some((id, regions)) = &share.part {
        routine::define_part(&shared, *id, regions)?;
    }
    let manifest: String = units
        .iter()
        .map(|&unit| program.manifests[unit].as_str())
        .collect();
    let manifest = shared.in_section(
        context.const_string(manifest.as_bytes(), false).into(),
        manifest::SECTION,
        true,
    );
    shared.keep(&[shared.register(&own)?, manifest]);
    match &program.main {
        Some(Main::Own(id)) if own.contains(id) => {
            shared.define_main("mvbc_main", shared.routines[id].1.as_pointer_value())?
        }
        Some(Main::Linked(name)) if units.is_empty() && part.is_none() => {
            shared.define_main("mvbc_main_named", shared.c_string(name.as_bytes()))?
        }
        _ => {}
    }
    shared.constants.borrow().finish(context, &shared.module);
    let has_try = |id: &RoutineId| {
        program[*id]
            .blocks
            .iter()
            .any(|it| matches!(it.terminator, Terminator::Try { .. }))
    };
    shared.mark_functions(all.iter().chain(part).any(has_try));
    Ok(shared.module)
}

impl<'c> Shared<'c, '_> {
    pub fn int(&self, number: i64) -> IntValue<'c> {
        self.word.const_int(number as u64, false)
    }

    pub fn attribute(&self, name: &str, value: u64) -> Attribute {
        self.context
            .create_enum_attribute(Attribute::get_named_enum_kind_id(name), value)
    }

    /// # Panics
    /// If the prelude has no such function, which any test of the construct shows.
    pub fn function(&self, name: &str) -> FunctionValue<'c> {
        self.module
            .get_function(name)
            .unwrap_or_else(|| panic!("the prelude has no {name}"))
    }

    pub fn entry_type(&self) -> FunctionType<'c> {
        self.value.fn_type(&[self.pointer.into()], false)
    }

    /// The address of a private global with this content.
    pub fn global(&self, content: BasicValueEnum<'c>, constant: bool) -> PointerValue<'c> {
        self.private(content, constant).as_pointer_value()
    }

    fn private(&self, content: BasicValueEnum<'c>, constant: bool) -> GlobalValue<'c> {
        let global = self.module.add_global(content.get_type(), None, "");
        global.set_initializer(&content);
        global.set_linkage(Linkage::Private);
        global.set_constant(constant);
        global
    }

    pub fn c_string(&self, text: &[u8]) -> PointerValue<'c> {
        self.global(self.context.const_string(text, true).into(), true)
    }

    fn descriptor_type(&self) -> StructType<'c> {
        let (half, pointer) = (self.context.i32_type().into(), self.pointer.into());
        let options = self
            .word
            .array_type(mvbc_interface::Options::NONE.to_words().len() as u32)
            .into();
        let fields = [
            half,
            half,
            pointer,
            pointer,
            pointer,
            pointer,
            pointer,
            self.word.into(),
            options,
        ];
        self.context.struct_type(&fields, false)
    }

    fn declare(&self, id: RoutineId) -> (FunctionValue<'c>, GlobalValue<'c>) {
        let name = &self.program[id].header.name;
        let entry = self.module.add_function(
            &format!("{name}."),
            self.entry_type(),
            Some(Linkage::Internal),
        );
        let descriptor =
            self.module
                .add_global(self.descriptor_type(), None, &format!("{name}.descriptor"));
        descriptor.set_linkage(Linkage::Internal);
        descriptor.set_constant(true);
        (entry, descriptor)
    }

    /// The layout is that of the runtime's `context::Routine`.
    fn describe(&self, id: RoutineId, slot_count: usize) {
        let (routine, (entry, descriptor)) = (&self.program[id], self.routines[&id]);
        let header = &routine.header;
        let locals = (1..self.program.units[id.unit].len()).map(|index| {
            self.routines[&RoutineId { index, ..id }]
                .1
                .as_pointer_value()
        });
        let locals: Vec<_> = locals.chain([self.pointer.const_null()]).collect();
        let half = |number: u32| {
            self.context
                .i32_type()
                .const_int(number.into(), false)
                .into()
        };
        let fields = [
            half(abi::VERSION),
            half(header.kind as u32),
            self.c_string(header.name.as_bytes()).into(),
            self.c_string(header.file_name.as_bytes()).into(),
            self.c_string(&header.signature).into(),
            entry.as_global_value().as_pointer_value().into(),
            self.global(self.pointer.const_array(&locals).into(), true)
                .into(),
            self.int(slot_count as i64).into(),
            self.word
                .const_array(&routine.options.to_words().map(|word| self.int(word as i64)))
                .into(),
        ];
        descriptor.set_initializer(&self.context.const_struct(&fields, false));
    }

    /// Tells the runtime of the module's routines as it is loaded.
    fn register(&self, own: &[RoutineId]) -> Result<PointerValue<'c>> {
        let public = own.iter().filter(|&&id| !self.program[id].header.local);
        let table: Vec<_> = public
            .map(|id| self.routines[id].1.as_pointer_value())
            .collect();
        let function = self.module.add_function(
            "register",
            self.context.void_type().fn_type(&[], false),
            Some(Linkage::Internal),
        );
        let builder = self.context.create_builder();
        builder.position_at_end(self.context.append_basic_block(function, ""));
        let arguments = [
            self.global(self.pointer.const_array(&table).into(), true)
                .into(),
            self.int(table.len() as i64).into(),
        ];
        builder.build_call(self.function("mvbc_register"), &arguments, "")?;
        builder.build_return(None)?;

        // LLVM's C interface would put `llvm.global_ctors` in `.ctors`, which not every linker runs.
        Ok(self.in_section(
            function.as_global_value().as_pointer_value().into(),
            ".init_array",
            false,
        ))
    }

    fn in_section(
        &self,
        content: BasicValueEnum<'c>,
        section: &str,
        constant: bool,
    ) -> PointerValue<'c> {
        let global = self.private(content, constant);
        // Only a named global can be kept.
        global.set_name(section);
        global.set_section(Some(section));
        global.as_pointer_value()
    }

    /// Keeps globals that no code refers to.
    fn keep(&self, globals: &[PointerValue<'c>]) {
        let list = self.pointer.const_array(globals);
        let used = self.module.add_global(list.get_type(), None, "llvm.used");
        used.set_linkage(Linkage::Appending);
        used.set_section(Some("llvm.metadata"));
        used.set_initializer(&list);
    }

    fn define_main(&self, start: &str, routine: PointerValue<'c>) -> Result<()> {
        let int = self.context.i32_type();
        let function = self.module.add_function(
            "main",
            int.fn_type(&[int.into(), self.pointer.into()], false),
            None,
        );
        function
            .as_global_value()
            .set_visibility(GlobalVisibility::Default);
        let builder = self.context.create_builder();
        builder.position_at_end(self.context.append_basic_block(function, ""));
        let mut arguments: Vec<_> = function.get_param_iter().map(Into::into).collect();
        arguments.push(routine.into());
        let status = builder.build_call(self.function(start), &arguments, "")?;
        builder.build_return(Some(&status.try_as_basic_value().unwrap_basic()))?;
        Ok(())
    }

    /// A fault unwinds through generated code without running any of it, so the code needs unwind
    /// tables but may be optimised as though nothing unwound. Only TRY goes on with its variables.
    fn mark_functions(&self, has_try: bool) {
        const ASYNCHRONOUS: u64 = 2;
        for function in self
            .module
            .get_functions()
            .filter(|it| it.get_intrinsic_id() == 0)
        {
            function.add_attribute(
                AttributeLoc::Function,
                self.attribute("uwtable", ASYNCHRONOUS),
            );
            if !has_try {
                function.add_attribute(AttributeLoc::Function, self.attribute("nounwind", 0));
            }
        }
    }
}
