//! The state of one native function as it is written, and the small steps that everything uses.

use inkwell::attributes::AttributeLoc;
use inkwell::basic_block::BasicBlock;
use inkwell::builder::{Builder, BuilderError};
use inkwell::values::{
    BasicMetadataValueEnum, BasicValueEnum, CallSiteValue, FunctionValue, IntValue, PointerValue,
};

use super::heat::Heat;
use super::layout::{Layout, SLOT};
use super::lists::List;
use super::module::Shared;
use crate::check::calls::RoutineId;
use crate::lower::ir::{self, Expression, Location, Operation, Place, VariableId};

pub type Emitted<T> = Result<T, BuilderError>;
/// The head and the body of a value.
pub type Words<'c> = (IntValue<'c>, IntValue<'c>);

/// What the functions of one routine share.
pub struct Plan<'c, 'a> {
    pub shared: &'a Shared<'c, 'a>,
    pub id: RoutineId,
    pub routine: &'a ir::Routine,
    pub layout: &'a Layout,
    /// The function of each region, which may be in another module.
    pub functions: Vec<FunctionValue<'c>>,
    /// Goes on wherever the code of the last GOSUB says.
    pub resume: FunctionValue<'c>,
}

pub struct Emitter<'c, 'a> {
    pub plan: &'a Plan<'c, 'a>,
    pub shared: &'a Shared<'c, 'a>,
    pub routine: &'a ir::Routine,
    pub builder: Builder<'c>,
    pub function: FunctionValue<'c>,
    pub slots: PointerValue<'c>,
    pub numbers: PointerValue<'c>,
    pub location: Location,
    pub heat: Heat,
    /// The fields whose values were found before the present loop.
    pub lists: Vec<List<'c>>,
    /// Slots that hold an operand, and the most that ever have at once.
    pub temporaries: usize,
    pub most_temporaries: usize,
    /// Stack space that owns nothing, and how much of it the current instruction has used.
    scratch: Vec<(usize, PointerValue<'c>)>,
    scratch_in_use: Vec<bool>,
    allocator: Builder<'c>,
}

impl<'c, 'a> Emitter<'c, 'a> {
    /// Leaves the builder in a new block that follows the function's allocations. The function's
    /// first two parameters are taken to be the slots and the numbers.
    pub fn new(plan: &'a Plan<'c, 'a>, function: FunctionValue<'c>) -> Emitted<Self> {
        let (shared, context) = (plan.shared, plan.shared.context);
        let (builder, allocator) = (context.create_builder(), context.create_builder());
        let [first, second] = [(); 2].map(|()| context.append_basic_block(function, ""));
        allocator.position_at_end(first);
        allocator.position_before(&allocator.build_unconditional_branch(second)?);
        builder.position_at_end(second);
        let parameter = |at| {
            function.get_nth_param(at).map_or(
                shared.pointer.const_null(),
                BasicValueEnum::into_pointer_value,
            )
        };
        Ok(Self {
            plan,
            shared,
            routine: plan.routine,
            builder,
            function,
            slots: parameter(0),
            numbers: parameter(1),
            location: plan.routine.blocks[0].end,
            heat: Heat::Cold,
            lists: Vec::new(),
            temporaries: 0,
            most_temporaries: 0,
            scratch: Vec::new(),
            scratch_in_use: Vec::new(),
            allocator,
        })
    }

    pub fn int(&self, number: i64) -> IntValue<'c> {
        self.shared.int(number)
    }

    /// Whether the helpers of the prelude go inline.
    pub fn is_hot(&self) -> bool {
        self.heat == Heat::Hot
    }

    pub fn new_block(&self) -> BasicBlock<'c> {
        self.shared.context.append_basic_block(self.function, "")
    }

    /// Stack space for this many words, until the next instruction.
    pub fn scratch(&mut self, words: usize) -> Emitted<PointerValue<'c>> {
        let words = words.next_power_of_two().max(2);
        let free = self
            .scratch
            .iter()
            .zip(&self.scratch_in_use)
            .position(|((size, _), used)| *size == words && !used);
        if let Some(at) = free {
            self.scratch_in_use[at] = true;
            return Ok(self.scratch[at].1);
        }
        let space = self.allocate(words * 8)?;
        self.scratch.push((words, space));
        self.scratch_in_use.push(true);
        Ok(space)
    }

    pub fn allocate(&self, bytes: usize) -> Emitted<PointerValue<'c>> {
        self.allocator
            .build_alloca(self.shared.word.array_type((bytes / 8) as u32), "")
    }

    pub fn begin_instruction(&mut self, location: Location) {
        self.location = location;
        self.mark_line(location);
        self.scratch_in_use.fill(false);
    }

    pub fn offset(&self, base: PointerValue<'c>, bytes: usize) -> Emitted<PointerValue<'c>> {
        if bytes == 0 {
            Ok(base)
        } else {
            self.offset_by(base, self.int(bytes as i64))
        }
    }

    pub fn offset_by(
        &self,
        base: PointerValue<'c>,
        bytes: IntValue<'c>,
    ) -> Emitted<PointerValue<'c>> {
        // SAFETY: a byte offset suits any pointer, and callers stay inside what it points at.
        unsafe {
            self.builder
                .build_in_bounds_gep(self.shared.context.i8_type(), base, &[bytes], "")
        }
    }

    pub fn load_word(&self, base: PointerValue<'c>, bytes: usize) -> Emitted<IntValue<'c>> {
        Ok(self
            .builder
            .build_load(self.shared.word, self.offset(base, bytes)?, "")?
            .into_int_value())
    }

    pub fn load_pointer(&self, base: PointerValue<'c>, bytes: usize) -> Emitted<PointerValue<'c>> {
        Ok(self
            .builder
            .build_load(self.shared.pointer, self.offset(base, bytes)?, "")?
            .into_pointer_value())
    }

    pub fn store(
        &self,
        base: PointerValue<'c>,
        bytes: usize,
        value: impl Into<BasicValueEnum<'c>>,
    ) -> Emitted<()> {
        self.builder
            .build_store(self.offset(base, bytes)?, value.into())
            .map(drop)
    }

    pub fn load_words(&self, slot: PointerValue<'c>) -> Emitted<Words<'c>> {
        Ok((self.load_word(slot, 0)?, self.load_word(slot, 8)?))
    }

    pub fn store_words(&self, slot: PointerValue<'c>, (head, body): Words<'c>) -> Emitted<()> {
        self.store(slot, 0, head)?;
        self.store(slot, 8, body)
    }

    /// A list of words or addresses on the stack.
    pub fn list<T: Into<BasicValueEnum<'c>> + Copy>(
        &mut self,
        items: &[T],
    ) -> Emitted<PointerValue<'c>> {
        let list = self.scratch(items.len())?;
        items
            .iter()
            .enumerate()
            .try_for_each(|(at, &item)| self.store(list, at * 8, item))?;
        Ok(list)
    }

    /// Calls a function of the prelude or the runtime; the former goes inline in hot code.
    pub fn call(
        &self,
        name: &str,
        arguments: &[BasicMetadataValueEnum<'c>],
    ) -> Emitted<CallSiteValue<'c>> {
        let function = self.shared.function(name);
        let call = self.builder.build_call(function, arguments, "")?;
        let has = |attribute: &str| {
            let kind = inkwell::attributes::Attribute::get_named_enum_kind_id(attribute);
            function
                .get_enum_attribute(AttributeLoc::Function, kind)
                .is_some()
        };
        if function.count_basic_blocks() > 0 && !has("alwaysinline") && !has("noinline") {
            call.add_attribute(
                AttributeLoc::Function,
                self.shared.attribute(
                    if self.is_hot() {
                        "alwaysinline"
                    } else {
                        "noinline"
                    },
                    0,
                ),
            );
        }
        Ok(call)
    }

    pub fn call_for_int(
        &self,
        name: &str,
        arguments: &[BasicMetadataValueEnum<'c>],
    ) -> Emitted<IntValue<'c>> {
        Ok(self
            .call(name, arguments)?
            .try_as_basic_value()
            .unwrap_basic()
            .into_int_value())
    }

    pub fn call_for_pointer(
        &self,
        name: &str,
        arguments: &[BasicMetadataValueEnum<'c>],
    ) -> Emitted<PointerValue<'c>> {
        Ok(self
            .call(name, arguments)?
            .try_as_basic_value()
            .unwrap_basic()
            .into_pointer_value())
    }

    pub fn call_for_words(
        &self,
        name: &str,
        arguments: &[BasicMetadataValueEnum<'c>],
    ) -> Emitted<Words<'c>> {
        self.words_of_result(self.call(name, arguments)?)
    }

    pub fn words_of_result(&self, call: CallSiteValue<'c>) -> Emitted<Words<'c>> {
        let result = call.try_as_basic_value().unwrap_basic().into_struct_value();
        let word = |at| {
            self.builder
                .build_extract_value(result, at, "")
                .map(BasicValueEnum::into_int_value)
        };
        Ok((word(0)?, word(1)?))
    }

    /// A slot that owns an operand until the `consuming` that made it ends.
    pub fn temporary(&mut self, words: Words<'c>) -> Emitted<PointerValue<'c>> {
        let slot = self.offset(
            self.slots,
            self.plan.layout.slots_size + self.temporaries * SLOT,
        )?;
        self.temporaries += 1;
        self.most_temporaries = self.most_temporaries.max(self.temporaries);
        self.store_words(slot, words)?;
        Ok(slot)
    }

    /// Runs `work`, and then drops the operands that it made. Doing so at once keeps an extracted
    /// element from being shared when its array is next changed.
    pub fn consuming<T>(&mut self, work: impl FnOnce(&mut Self) -> Emitted<T>) -> Emitted<T> {
        let before = self.temporaries;
        let result = work(self)?;
        while self.temporaries > before {
            self.temporaries -= 1;
            let slot = self.offset(
                self.slots,
                self.plan.layout.slots_size + self.temporaries * SLOT,
            )?;
            self.call("release", &[slot.into()])?;
        }
        Ok(result)
    }

    pub fn name_of(&self, id: VariableId) -> &'a str {
        &self.routine.variables[id.0].name
    }

    /// What a message calls an operand, if it is a variable.
    pub fn describe(&self, operand: &Expression) -> String {
        match &operand.kind {
            Operation::Load(Place::Variable(id)) => self.name_of(*id).into(),
            Operation::Load(Place::Element(id, _)) => {
                format!("an element of {}", self.name_of(*id))
            }
            _ => String::new(),
        }
    }

    /// The site of an operation on these operands.
    pub fn site_of<'e>(
        &self,
        operands: impl IntoIterator<Item = &'e Expression>,
    ) -> PointerValue<'c> {
        self.site(
            &operands
                .into_iter()
                .map(|operand| self.describe(operand))
                .collect::<Vec<_>>()
                .join("\n"),
        )
    }

    pub fn site(&self, names: &str) -> PointerValue<'c> {
        let file = &self.routine.files[self.location.file];
        self.shared
            .site(file, self.location.line, names.trim_end_matches('\n'))
    }

    /// Makes a site the running one.
    pub fn enter_site(&self, site: PointerValue<'c>) -> Emitted<()> {
        let state = self
            .shared
            .module
            .get_global("mvbc_state")
            .map(|state| state.as_pointer_value());
        state.map_or(Ok(()), |state| self.store(state, 0, site))
    }
}
