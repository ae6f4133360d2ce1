//! Tells a debugger where each variable is, and gives it a type that the gdb script knows.

use inkwell::AddressSpace;
use inkwell::debug_info::{AsDIScope, DIFlags, DIFlagsConstants, DIType};
use inkwell::llvm_sys::debuginfo::LLVMDIBuilderInsertDeclareRecordBefore;
use inkwell::values::{AsValueRef, InstructionValue, PointerValue};

use super::DebugInfo;
use crate::llvm::emitter::{Emitted, Emitter};
use crate::llvm::layout::Home;
use crate::lower::ir::{Storage, VariableId};

const DW_OP_DEREF: i64 = 0x06;
const DW_OP_PLUS_UCONST: i64 = 0x23;
const DW_ATE_SIGNED: u32 = 0x05;
const DW_ATE_UNSIGNED: u32 = 0x07;

/// Where each address is among those that a region keeps on the stack.
const SLOTS: usize = 0;
const NUMBERS: usize = 8;
/// Their own address. Once it has escaped, LLVM no longer splits them up, which would cut each
/// variable's description down to one word.
const ITSELF: usize = 16;

impl<'c> DebugInfo<'c> {
    fn integer(&self, bits: u32, encoding: u32) -> Option<DIType<'c>> {
        let sign = if encoding == DW_ATE_SIGNED { "" } else { "u" };
        let name = format!("{sign}int{bits}_t");
        let made = self
            .builder
            .create_basic_type(&name, bits.into(), encoding, DIFlags::ZERO);
        Some(made.ok()?.as_type())
    }

    /// A structure whose members are a word each.
    fn structure(&self, name: &str, members: &[(&str, DIType<'c>)]) -> DIType<'c> {
        let (builder, file, flags) = (&self.builder, self.unit, DIFlags::ZERO);
        let scope = file.as_debug_info_scope();
        let member = |(&(name, ty), at): (&(&str, DIType<'c>), u64)| {
            builder
                .create_member_type(scope, name, file, 0, 64, 64, at * 64, flags, ty)
                .as_type()
        };
        let members: Vec<_> = members.iter().zip(0..).map(member).collect();
        let bits = members.len() as u64 * 64;
        builder
            .create_struct_type(
                scope, name, file, 0, bits, 64, flags, None, &members, 0, None, name,
            )
            .as_type()
    }

    fn value_type(&self) -> Option<DIType<'c>> {
        if let Some(known) = self.value_type.get() {
            return Some(*known);
        }
        let members = [
            ("head", self.integer(64, DW_ATE_UNSIGNED)?),
            ("body", self.integer(64, DW_ATE_SIGNED)?),
        ];
        let made = || self.structure("mvbc_value", &members);
        Some(*self.value_type.get_or_init(made))
    }
}

impl<'c> Emitter<'c, '_> {
    /// Starts a region's function. The addresses of the slots and the numbers are kept on the
    /// stack, where they can be found at any instruction and from any deeper frame.
    pub fn describe_region(&mut self, number: usize) -> Emitted<()> {
        let Some(debug) = &self.shared.debug_info else {
            return Ok(());
        };
        let start = debug.start_of(self.routine, &self.plan.layout.regions.all[number]);
        if !debug.is_full {
            self.mark_line(start);
            return Ok(());
        }
        let kept = self.allocate(ITSELF + 8)?;
        self.keep_on_stack(self.offset(kept, SLOTS)?, self.slots)?;
        self.keep_on_stack(self.offset(kept, NUMBERS)?, self.numbers)?;
        let itself = self.offset(kept, ITSELF)?;
        // The prologue ends at the first instruction that has a line, so one must come here.
        self.mark_line(start);
        let first = self.keep_on_stack(itself, kept)?;
        for at in 0..self.routine.variables.len() {
            self.describe_variable(VariableId(at), number, kept, first);
        }
        Ok(())
    }

    fn keep_on_stack(
        &self,
        place: PointerValue<'c>,
        address: PointerValue<'c>,
    ) -> Emitted<InstructionValue<'c>> {
        let store = self.builder.build_store(place, address)?;
        // This fails only for what is neither a load nor a store.
        let _ = store.set_volatile(true);
        Ok(store)
    }

    fn describe_variable(
        &self,
        id: VariableId,
        region: usize,
        kept: PointerValue<'c>,
        before: InstructionValue<'c>,
    ) -> Option<()> {
        let (debug, variable) = (
            self.shared.debug_info.as_ref()?,
            &self.routine.variables[id.0],
        );
        if variable.name.is_empty() {
            return None;
        }
        let (area, offsets, ty) = match self.plan.layout.homes[id.0] {
            Home::Slot(offset) => (SLOTS, vec![offset], debug.value_type()?),
            Home::Unboxed(offset) => (NUMBERS, vec![offset], debug.value_type()?),
            Home::Indirect { address, offset } => {
                (NUMBERS, vec![address, offset], debug.value_type()?)
            }
            Home::Plain { address, .. } => (NUMBERS, vec![address], self.cells_type(debug, id)?),
        };
        let follow = |&offset: &usize| [DW_OP_DEREF, DW_OP_PLUS_UCONST, offset as i64];
        let (builder, flags) = (&debug.builder, DIFlags::ZERO);
        let mut path = vec![DW_OP_PLUS_UCONST, area as i64];
        path.extend(offsets.iter().flat_map(follow));
        let path = builder.create_expression(path);
        let location = before.get_debug_location()?;
        let (scope, name, file) = (location.get_scope(), &variable.name, debug.unit);
        let described = match variable.storage {
            Storage::Parameter(at) if region == 0 => builder.create_parameter_variable(
                scope,
                name,
                at as u32 + 1,
                file,
                0,
                ty,
                true,
                flags,
            ),
            _ => builder.create_auto_variable(scope, name, file, 0, ty, true, flags, 0),
        };
        // SAFETY: all of these are live and of one context. inkwell's own wrapper takes the record
        // that this gives for an instruction, which it is not.
        unsafe {
            LLVMDIBuilderInsertDeclareRecordBefore(
                builder.as_mut_ptr(),
                kept.as_value_ref(),
                described.as_mut_ptr(),
                path.as_mut_ptr(),
                location.as_mut_ptr(),
                before.as_value_ref(),
            );
        }
        Some(())
    }

    /// An array of plain numbers does not describe itself, so the name of its type does.
    fn cells_type(&self, debug: &DebugInfo<'c>, id: VariableId) -> Option<DIType<'c>> {
        let cells = self.cells(id);
        let sizes: String = self.sizes(id).iter().map(|it| format!(" {it}")).collect();
        let cell = debug.integer(cells.ty.get_bit_width(), DW_ATE_UNSIGNED)?;
        let pointer = debug
            .builder
            .create_pointer_type("", cell, 64, 64, AddressSpace::default());
        let name = format!("mvbc_cells {} {}{sizes}", cells.tag, cells.bias);
        Some(debug.structure(&name, &[("cells", pointer.as_type())]))
    }
}
