//! The functions of one routine: its regions, and the entry that makes and frees its variables.

use inkwell::attributes::AttributeLoc;
use inkwell::module::Linkage;
use inkwell::values::FunctionValue;

use super::emitter::{Emitted, Emitter, Plan};
use super::layout::{CODE, Heat, Layout, SLOT};
use super::module::Shared;
use super::statements::{EXITED, RESUME_AT};
use crate::check::calls::RoutineId;
use crate::lower::ir::{Expression, Operation, Routine, Type};
use crate::lower::regions::Region;

/// The size of the runtime's `context::Frame`.
const FRAME: usize = 48;
/// A routine with no more slots than this frees them inline.
const FEW_SLOTS: usize = 6;
/// A routine larger than this keeps its larger regions apart, so that no function grows without limit.
const LARGE_ROUTINE: usize = 1500;
const SMALL_REGION: usize = 30;
/// How much of one routine's cold code LLVM optimises. It is nearly all calls of the runtime, so
/// there is little to gain, and it would be most of the time that a huge routine takes to build.
const COLD_BUDGET: usize = 2000;

/// Defines a routine, and gives the number of its slots.
pub fn define<'c>(shared: &Shared<'c, '_>, id: RoutineId) -> Emitted<usize> {
    let routine = &shared.program[id];
    let layout = Layout::of(routine, shared.settings.level > 0);
    let is_large = layout
        .regions
        .all
        .iter()
        .map(|region| region.size)
        .sum::<usize>()
        > LARGE_ROUTINE;
    let mut cold = 0;
    let declare = |(at, region): (usize, &Region)| {
        let function = declare_region(shared, &format!("{}.{at}", routine.header.name), &layout);
        let is_small_leaf =
            region.size <= SMALL_REGION && layout.leaves[at] && region.reaches.is_empty();
        // LLVM counts slow paths against inlining. With one caller, which comes before it, it cannot recurse.
        let mut callers = layout
            .regions
            .all
            .iter()
            .enumerate()
            .flat_map(|(from, it)| it.reaches.iter().filter(|&&to| to == at).map(move |_| from));
        let mut is_called_once = || {
            callers.next().is_none_or(|from| from < at)
                && callers.next().is_none()
                && !calls_itself(routine, region)
        };
        let is_cold = region
            .blocks
            .iter()
            .all(|id| layout.heat[id.0] == Heat::Cold);
        cold += if is_cold { region.size } else { 0 };
        if is_cold && cold > COLD_BUDGET {
            for name in ["optnone", "noinline"] {
                function.add_attribute(AttributeLoc::Function, shared.attribute(name, 0));
            }
        } else if !is_large && (is_small_leaf || is_called_once()) {
            function.add_attribute(AttributeLoc::Function, shared.attribute("alwaysinline", 0));
        } else if is_large && region.size > SMALL_REGION {
            function.add_attribute(AttributeLoc::Function, shared.attribute("noinline", 0));
        }
        function
    };
    let functions = layout.regions.all.iter().enumerate().map(declare).collect();
    let resume = declare_region(shared, &format!("{}.resume", routine.header.name), &layout);
    let plan = Plan {
        shared,
        id,
        routine,
        layout,
        functions,
        resume,
    };

    if let Some(debug_info) = &shared.debug_info {
        debug_info.describe_functions(&plan);
    }

    let mut temporaries = 0;
    let mut order: Vec<usize> = (0..plan.functions.len()).collect();
    // A GOSUB needs to know whether its paragraph is silent.
    order.sort_by_key(|&number| !plan.layout.leaves[number]);
    for number in order {
        let mut emitter = Emitter::new(&plan, plan.functions[number])?;
        emitter.region(number)?;
        temporaries = temporaries.max(emitter.most_temporaries);
    }
    Emitter::new(&plan, resume)?.resume()?;
    let slot_count = plan.layout.slots_size / SLOT + temporaries;
    Emitter::new(&plan, shared.routines[&id].0)?.entry(slot_count)?;
    Ok(slot_count)
}

fn calls_itself(routine: &Routine, region: &Region) -> bool {
    region
        .blocks
        .iter()
        .any(|id| routine.blocks[id.0].terminator.entered() == Some(region.blocks[0]))
}

/// A region takes the slots and the numbers, and gives the code with which it ended.
fn declare_region<'c>(shared: &Shared<'c, '_>, name: &str, layout: &Layout) -> FunctionValue<'c> {
    let signature = shared
        .word
        .fn_type(&[shared.pointer.into(), shared.pointer.into()], false);
    let function = shared
        .module
        .add_function(name, signature, Some(Linkage::Internal));
    for (name, value) in [
        ("noalias", 0),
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
            Heat::Warm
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
