//! The functions of one routine: its regions, and the entry that makes and frees its variables.

use inkwell::GlobalVisibility;
use inkwell::attributes::{Attribute, AttributeLoc};
use inkwell::module::Linkage;
use inkwell::values::FunctionValue;

use super::DebugLevel;
use super::emitter::{Emitted, Emitter, Plan};
use super::heat::Heat;
use super::layout::{CODE, Layout, SLOT};
use super::module::Shared;
use super::paragraphs::Treatment;
use super::statements::{EXITED, RESUME_AT};
use crate::check::calls::RoutineId;
use crate::lower::ir::{Expression, Instruction, Operation, Type};

/// The size of the runtime's `context::Frame`.
const FRAME: usize = 48;
/// A routine with no more slots than this frees them inline.
const FEW_SLOTS: usize = 16;

/// Defines a routine, and gives the number of its slots. If it is divided, most of its regions are
/// left to other modules.
pub fn define<'c>(shared: &Shared<'c, '_>, id: RoutineId) -> Emitted<usize> {
    let layout = &shared.build.layouts[id.unit][id.index];
    let is_divided = shared.build.divided.contains(&id);
    let own = match is_divided {
        true => with_inline_regions(layout, &[], layout.resumed.iter().chain(&[0])),
        false => (0..layout.regions.all.len()).collect(),
    };
    let plan = plan(shared, id, &own);
    if let Some(debug_info) = &shared.debug_info {
        debug_info.describe_functions(&plan);
    }
    let used = define_regions(&plan, own)?;
    Emitter::new(&plan, plan.resume)?.resume()?;
    let temporaries = if is_divided {
        layout.most_operands
    } else {
        used
    };
    let slot_count = layout.slots_size / SLOT + temporaries;
    Emitter::new(&plan, shared.routines[&id].0)?.entry(slot_count)?;
    Ok(slot_count)
}

/// Defines some regions of a routine that is divided.
pub fn define_part(shared: &Shared, id: RoutineId, regions: &[usize]) -> Emitted<()> {
    let layout = &shared.build.layouts[id.unit][id.index];
    let reached = regions
        .iter()
        .flat_map(|&at| &layout.regions.all[at].reaches);
    let own = with_inline_regions(layout, regions, reached);
    let used = define_regions(&plan(shared, id, &own), own)?;
    assert!(
        used <= layout.most_operands,
        "an instruction has no slots for its operands"
    );
    Ok(())
}

/// Some regions, and those that go inline among the ones that are reached and their own callees.
fn with_inline_regions<'l>(
    layout: &'l Layout,
    regions: &[usize],
    reached: impl Iterator<Item = &'l usize>,
) -> Vec<usize> {
    let (mut all, mut pending): (_, Vec<_>) = (regions.to_vec(), reached.collect());
    while let Some(&at) = pending.pop() {
        if layout.treatments[at] == Treatment::Inline && !all.contains(&at) {
            all.push(at);
            pending.extend(&layout.regions.all[at].reaches);
        }
    }
    all
}

/// Gives the most temporaries that any of them uses.
fn define_regions(plan: &Plan, mut regions: Vec<usize>) -> Emitted<usize> {
    // A GOSUB needs to know whether its paragraph is silent.
    regions.sort_by_key(|&number| !plan.layout.leaves[number]);
    regions.into_iter().try_fold(0, |most, number| {
        let mut emitter = Emitter::new(plan, plan.functions[number])?;
        emitter.region(number)?;
        Ok(emitter.most_temporaries.max(most))
    })
}

/// Declares the functions of a routine, of which this module is to define the regions in `own`.
fn plan<'c, 'a>(shared: &'a Shared<'c, 'a>, id: RoutineId, own: &[usize]) -> Plan<'c, 'a> {
    let (routine, layout) = (
        &shared.program[id],
        &shared.build.layouts[id.unit][id.index],
    );
    let is_divided = shared.build.divided.contains(&id);
    let declare = |suffix: &str, is_shared: bool| {
        let name = &routine.header.name;
        match is_shared {
            true => declare_region(
                shared,
                &format!("{name}.{suffix}.{}.{}", id.unit, id.index),
                layout,
                Linkage::External,
            ),
            false => declare_region(
                shared,
                &format!("{name}.{suffix}"),
                layout,
                Linkage::Internal,
            ),
        }
    };
    let mut is_own = vec![false; layout.treatments.len()];
    own.iter().for_each(|&at| is_own[at] = true);
    let function = |(at, &treatment): (usize, &Treatment)| {
        let is_copy = treatment == Treatment::Inline && is_own[at];
        let function = declare(&at.to_string(), is_divided && !is_copy);
        let attributes: &[&str] = match treatment {
            Treatment::Inline => &["alwaysinline"],
            Treatment::Apart => &["noinline"],
            Treatment::Unoptimised => &["noinline", "optnone"],
        };
        for name in attributes {
            function.add_attribute(AttributeLoc::Function, shared.attribute(name, 0));
        }
        function
    };
    Plan {
        shared,
        id,
        routine,
        layout,
        functions: layout.treatments.iter().enumerate().map(function).collect(),
        resume: declare("resume", is_divided),
    }
}

/// A region takes the slots and the numbers, and gives the code with which it ended.
fn declare_region<'c>(
    shared: &Shared<'c, '_>,
    name: &str,
    layout: &Layout,
    linkage: Linkage,
) -> FunctionValue<'c> {
    let signature = shared
        .word
        .fn_type(&[shared.pointer.into(), shared.pointer.into()], false);
    let function = shared.module.add_function(name, signature, Some(linkage));
    if linkage == Linkage::External {
        function
            .as_global_value()
            .set_visibility(GlobalVisibility::Hidden);
    }
    // From LLVM 21 on, `captures` takes a set of ways, and 0 is none.
    let has_captures = Attribute::get_named_enum_kind_id("captures") != 0;
    for (name, value) in [
        ("noalias", 0),
        (
            if has_captures {
                "captures"
            } else {
                "nocapture"
            },
            0,
        ),
        ("writable", 0),
        ("align", 8),
        ("dereferenceable", layout.numbers_size as u64),
    ] {
        function.add_attribute(AttributeLoc::Param(1), shared.attribute(name, value));
    }
    function
}

impl Emitter<'_, '_> {
    fn resume(&mut self) -> Emitted<()> {
        self.mark_no_line();
        let (code, exited) = (self.load_word(self.numbers, CODE)?, self.new_block());
        let resumed = &self.plan.layout.resumed;
        let cases: Vec<_> = resumed
            .iter()
            .map(|&region| (self.int(RESUME_AT + region as i64), self.new_block()))
            .collect();
        self.builder.build_switch(code, exited, &cases)?;
        for (&region, (_, block)) in resumed.iter().zip(cases) {
            self.builder.position_at_end(block);
            self.tail_call(self.plan.functions[region])?;
        }
        self.builder.position_at_end(exited);
        self.builder.build_return(Some(&self.int(EXITED))).map(drop)
    }

    /// The entry's one parameter is the list of its arguments' addresses.
    fn entry(&mut self, slot_count: usize) -> Emitted<()> {
        let (shared, layout, arguments) = (self.shared, &self.plan.layout, self.slots);
        self.heat = if shared.settings.level > 0 {
            Heat::Hot
        } else {
            Heat::Cold
        };
        self.mark_entry();
        let frame = self.allocate(FRAME)?;
        (self.slots, self.numbers) = (
            self.allocate(slot_count * SLOT)?,
            self.allocate(layout.numbers_size)?,
        );
        for (area, size) in [
            (self.slots, slot_count * SLOT),
            (self.numbers, layout.numbers_size),
        ] {
            self.builder.build_memset(
                area,
                8,
                shared.context.i8_type().const_zero(),
                self.int(size as i64),
            )?;
        }
        let descriptor = shared.routines[&self.plan.id].1.as_pointer_value();
        self.call(
            "push_frame",
            &[frame.into(), descriptor.into(), self.slots.into()],
        )?;
        for (at, &address) in layout.parameters.iter().enumerate() {
            self.store(self.numbers, address, self.load_pointer(arguments, at * 8)?)?;
        }
        // A debugger that stops at the start of the routine can then show its COMMON.
        if shared.settings.debug == DebugLevel::Full {
            for (instruction, _) in &self.routine.blocks[0].instructions {
                if let Instruction::Declare(block) = instruction {
                    self.declare_common(*block)?;
                }
            }
        }
        // However the first region ends, the routine does: a RETURN TO here has no GOSUB to end.
        self.call_region(self.plan.functions[0])?;

        let result = match self.routine.result {
            Some(id) => self.owned(&Expression {
                kind: Operation::Take(id),
                ty: self.routine.variables[id.0].stored.assigned(),
            })?,
            None => self.owned(&Expression {
                ty: Type::ASSIGNED,
                ..Expression::text(b"")
            })?,
        };
        // Temporaries hold nothing between statements.
        let variables = layout.slots_size / SLOT;
        if variables <= FEW_SLOTS {
            (0..variables).try_for_each(|at| {
                self.call("release", &[self.offset(self.slots, at * SLOT)?.into()])
                    .map(drop)
            })?;
        } else {
            self.call("mvbc_release_from", &[self.int(0).into()])?;
        }
        self.call("pop_frame", &[frame.into()])?;
        self.builder
            .build_aggregate_return(&[result.0.into(), result.1.into()])
            .map(drop)
    }
}
