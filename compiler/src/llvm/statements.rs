//! Instructions, and the ends of blocks.

use inkwell::IntPredicate;
use inkwell::basic_block::BasicBlock;
use inkwell::values::{FunctionValue, InstructionOpcode, IntValue, LLVMTailCallKind};
use rustc_hash::FxHashMap;

use super::emitter::{Emitted, Emitter};
use super::heat::Heat;
use super::layout::{CODE, SLOT};
use super::lists::Walk;
use super::operands::Operand;
use crate::lower::ir::{BlockId, Instruction, Terminator, VariableId};

/// The code with which a region ends when it meets RETURN.
pub const RETURNED: i64 = 0;
/// The same when the whole routine is ending.
pub const EXITED: i64 = 1;
/// RETURN TO ends with this plus the number of the region in which to go on.
pub const RESUME_AT: i64 = 2;
/// A fault has ended the body of a TRY.
const CAUGHT: i64 = -1;

/// The native block of each block in the region, and of each jump out of it.
pub type Blocks<'c> = FxHashMap<BlockId, BasicBlock<'c>>;

/// A function that calls nothing cannot fault, so no stack of calls is ever shown from it.
fn is_silent(function: FunctionValue) -> bool {
    let mut instructions = function
        .get_basic_block_iter()
        .flat_map(|block| block.get_instructions());
    function.count_basic_blocks() > 0
        && instructions.all(|instruction| instruction.get_opcode() != InstructionOpcode::Call)
}

impl<'c> Emitter<'c, '_> {
    pub fn region(&mut self, number: usize) -> Emitted<()> {
        let (plan, mut blocks) = (self.plan, Blocks::default());
        let own = &plan.layout.regions.all[number].blocks;
        self.describe_region(number)?;
        blocks.extend(own.iter().map(|&id| (id, self.new_block())));
        self.builder.build_unconditional_branch(blocks[&own[0]])?;
        // The loop whose lists are known, and the way into it that finds them.
        let mut walking: Option<(&Walk, BasicBlock)> = None;
        for &id in own {
            let (block, walks) = (&plan.routine.blocks[id.0], &plan.layout.walks);
            self.heat = plan.layout.heat[id.0];
            if let Some((walk, entrance)) =
                walking.take_if(|(walk, _)| !walk.blocks.contains(&id.0))
            {
                blocks.insert(BlockId(*walk.blocks.start()), entrance);
                self.lists.clear();
            }
            if let Ok(at) = walks.binary_search_by_key(&id.0, |walk| *walk.blocks.start()) {
                let (entrance, top) = (blocks[&id], self.new_block());
                self.builder.position_at_end(entrance);
                self.mark_end_of(id);
                self.find_lists(&walks[at])?;
                self.builder.build_unconditional_branch(top)?;
                blocks.insert(id, top);
                walking = Some((&walks[at], entrance));
            }
            for to in block.terminator.successors() {
                if let std::collections::hash_map::Entry::Vacant(outside) = blocks.entry(to) {
                    self.builder
                        .position_at_end(*outside.insert(self.new_block()));
                    self.mark_end_of(id);
                    self.tail_call(plan.functions[plan.layout.regions.of_block[to.0]])?;
                }
            }
            self.builder.position_at_end(blocks[&id]);
            for (instruction, location) in &block.instructions {
                self.begin_instruction(*location);
                self.mark_instruction_of(id);
                self.consuming(|this| this.instruction(instruction))?;
            }
            self.begin_instruction(block.end);
            self.mark_end_of(id);
            self.terminator(&block.terminator, &blocks)?;
        }
        Ok(())
    }

    fn instruction(&mut self, instruction: &Instruction) -> Emitted<()> {
        match instruction {
            Instruction::Assign {
                place, value, old, ..
            } => self.assign(place, value, *old),
            Instruction::Append(place, operands) => {
                let mut addresses = self.addresses(operands)?;
                addresses.insert(0, self.place(place)?);
                let list = self.list(&addresses)?;
                let names: Vec<String> = operands
                    .iter()
                    .map(|operand| self.describe(operand))
                    .collect();
                self.enter_site(self.site(&format!(
                    "{}\n{}",
                    self.name_of(place.variable()),
                    names.join("\n")
                )))?;
                let helper = match self.heat {
                    Heat::Hot if operands.len() <= 3 => "append",
                    _ => "mvbc_append",
                };
                self.call(
                    helper,
                    &[list.into(), self.int(addresses.len() as i64).into()],
                )
                .map(drop)
            }
            Instruction::Evaluate(value) => match self.evaluate(value)? {
                Operand::Owned((head, body)) => {
                    self.call("drop", &[head.into(), body.into()]).map(drop)
                }
                _ => Ok(()),
            },
            Instruction::Call {
                callee,
                kind,
                arguments,
                result,
            } => self.call_routine(callee, *kind, arguments, *result),
            Instruction::Forget(id) => self.forget(*id),
            Instruction::Declare(block) => self.declare_common(*block),
            Instruction::Allocate(array) => self.allocate_array(*array),
            Instruction::Pin(view) => self.pin(*view),
            Instruction::Fill(array, value) => self.fill(*array, value),
        }
    }

    fn terminator(&mut self, terminator: &Terminator, blocks: &Blocks<'c>) -> Emitted<()> {
        let layout = &self.plan.layout;
        let end_with = |this: &Self, code: i64| this.builder.build_return(Some(&this.int(code)));
        match terminator {
            Terminator::Jump(to) => self.builder.build_unconditional_branch(blocks[to]),
            Terminator::Branch(condition, yes, no) => {
                let is_true = self.consuming(|this| this.is_true(condition))?;
                self.builder
                    .build_conditional_branch(is_true, blocks[yes], blocks[no])
            }
            Terminator::Switch(value, cases, default) => {
                let value = self.integer(value)?;
                let cases: Vec<_> = cases
                    .iter()
                    .map(|(number, to)| (self.int(*number), blocks[to]))
                    .collect();
                self.builder.build_switch(value, blocks[default], &cases)
            }
            Terminator::Gosub {
                target,
                description,
                next,
            } => {
                let region = layout.regions.of_block[target.0];
                let site = self.site(description);
                let function = self.plan.functions[region];
                let code = match layout.leaves[region] && is_silent(function) {
                    true => self.call_region(function)?,
                    false => self.linked(site, !layout.leaves[region], |this| {
                        this.call_region(function)
                    })?,
                };
                match layout.regions.all[region].diverts {
                    true => return self.go_on(code, blocks[next]),
                    false => self.builder.build_unconditional_branch(blocks[next]),
                }
            }
            Terminator::Try {
                body,
                next,
                handler,
                message,
            } => {
                return self.try_block(*body, *message, blocks[next], blocks[handler]);
            }
            Terminator::Return => end_with(self, RETURNED),
            Terminator::Exit => end_with(self, EXITED),
            Terminator::ReturnTo(to) => {
                end_with(self, RESUME_AT + layout.regions.of_block[to.0] as i64)
            }
            Terminator::Unreachable => self.builder.build_unreachable(),
        }
        .map(drop)
    }

    pub fn call_region(&self, function: FunctionValue<'c>) -> Emitted<IntValue<'c>> {
        let call =
            self.builder
                .build_call(function, &[self.slots.into(), self.numbers.into()], "")?;
        Ok(call.try_as_basic_value().unwrap_basic().into_int_value())
    }

    /// Goes on in another region, with no more stack.
    pub fn tail_call(&self, function: FunctionValue<'c>) -> Emitted<()> {
        let call =
            self.builder
                .build_call(function, &[self.slots.into(), self.numbers.into()], "")?;
        call.set_tail_call_kind(LLVMTailCallKind::LLVMTailCallKindMustTail);
        self.builder
            .build_return(Some(&call.try_as_basic_value().unwrap_basic()))
            .map(drop)
    }

    /// Goes to `next` after RETURN, and otherwise wherever the code says.
    fn go_on(&mut self, code: IntValue<'c>, next: BasicBlock<'c>) -> Emitted<()> {
        let diverted = self.new_block();
        let returned =
            self.builder
                .build_int_compare(IntPredicate::EQ, code, self.int(RETURNED), "")?;
        self.builder
            .build_conditional_branch(returned, next, diverted)?;
        self.builder.position_at_end(diverted);
        if self.plan.layout.resumed.is_empty() {
            return self.builder.build_return(Some(&self.int(EXITED))).map(drop);
        }
        self.store(self.numbers, CODE, code)?;
        self.tail_call(self.plan.resume)
    }

    fn try_block(
        &mut self,
        body: BlockId,
        message: VariableId,
        next: BasicBlock<'c>,
        handler: BasicBlock<'c>,
    ) -> Emitted<()> {
        let layout = &self.plan.layout;
        let body = self.plan.functions[layout.regions.of_block[body.0]]
            .as_global_value()
            .as_pointer_value();
        let arguments = [
            body.into(),
            self.slots.into(),
            self.numbers.into(),
            self.variable(message)?.into(),
            self.int(CAUGHT).into(),
        ];
        let code = self.call_for_int("mvbc_try", &arguments)?;
        let (caught, finished) = (self.new_block(), self.new_block());
        let is_caught =
            self.builder
                .build_int_compare(IntPredicate::EQ, code, self.int(CAUGHT), "")?;
        self.builder
            .build_conditional_branch(is_caught, caught, finished)?;
        // The statement that faulted may have left operands behind.
        self.builder.position_at_end(caught);
        self.call(
            "mvbc_release_from",
            &[self.int((layout.slots_size / SLOT) as i64).into()],
        )?;
        self.builder.build_unconditional_branch(handler)?;
        self.builder.position_at_end(finished);
        self.go_on(code, next)
    }
}
