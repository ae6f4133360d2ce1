//! Reading and writing variables and the elements of arrays.

use inkwell::IntPredicate;
use inkwell::types::IntType;
use inkwell::values::{BasicMetadataValueEnum, IntValue, PointerValue};
use mvbc_interface::Opt;
use mvbc_interface::abi::tag;

use super::emitter::{Emitted, Emitter};
use super::layout::Home;
use super::operands::Operand;
use crate::lower::internal_row;
use crate::lower::ir::{Argument, Expression, Kinds, Place, Storage, Type, VariableId};

/// A NaN that no arithmetic makes.
const UNASSIGNED_FLOAT: i64 = -2;

/// A variable that is known to be one of these was last given something uncounted, so its unboxed
/// copy is up to date.
const SHADOWED: u8 = Kinds::NUMBER | Kinds::UNASSIGNED;

/// How the cells of an array of plain numbers are held. Zero always means unassigned.
pub struct Cells<'c> {
    /// The narrowest type with room for the range.
    pub ty: IntType<'c>,
    /// What is added to a cell to make a value's body.
    pub bias: i64,
    pub tag: u8,
}

impl<'c> Emitter<'c, '_> {
    /// The address of a variable that is not a plain array.
    pub fn variable(&self, id: VariableId) -> Emitted<PointerValue<'c>> {
        match self.plan.layout.homes[id.0] {
            Home::Slot(offset) | Home::Plain { owner: offset, .. } => {
                self.offset(self.slots, offset)
            }
            Home::Unboxed(offset) => self.offset(self.numbers, offset),
            Home::Indirect { address, offset } => {
                self.offset(self.load_pointer(self.numbers, address)?, offset)
            }
        }
    }

    /// The address of a place that holds a value.
    pub fn place(&mut self, place: &Place) -> Emitted<PointerValue<'c>> {
        let Place::Element(id, subscripts) = place else {
            return self.variable(place.variable());
        };
        let subscripts = subscripts
            .iter()
            .map(|it| self.integer(it))
            .collect::<Emitted<Vec<_>>>()?;
        let (array, site, count) = (
            self.variable(*id)?,
            self.site(self.name_of(*id)),
            self.int(subscripts.len() as i64),
        );
        if let [row] | [row, _] = subscripts[..] {
            let column = subscripts.get(1).copied().unwrap_or(self.int(1));
            let mut arguments = vec![site.into(), array.into()];
            arguments.extend([row, column, count].map(BasicMetadataValueEnum::from));
            let Some(shape) = self.shape(*id)? else {
                return self.call_for_pointer("element", &arguments);
            };
            arguments.push(self.load_pointer(shape, 0)?.into());
            for at in 0..2 {
                arguments.push(match self.sizes(*id) {
                    [] => self.load_word(shape, 8 + 8 * at)?.into(),
                    sizes => self.int(sizes.get(at).copied().unwrap_or(1)).into(),
                });
            }
            return self.call_for_pointer("element_within", &arguments);
        }
        let list = self.list(&subscripts)?;
        self.enter_site(site)?;
        self.call_for_pointer("mvbc_element", &[array.into(), list.into(), count.into()])
    }

    fn is_plain(&self, id: VariableId) -> bool {
        matches!(self.plan.layout.homes[id.0], Home::Plain { .. })
    }

    pub fn load(&mut self, place: &Place, ty: Type) -> Emitted<Operand<'c>> {
        let id = place.variable();
        if let (Some(subscripts), true) = (place.subscripts(), self.is_plain(id)) {
            let (cells, cell) = (self.cells(id), self.cell(id, subscripts)?);
            let raw = self
                .builder
                .build_load(cells.ty, cell, "")?
                .into_int_value();
            let raw = self
                .builder
                .build_int_z_extend_or_bit_cast(raw, self.shared.word, "")?;
            let is_assigned =
                self.builder
                    .build_int_compare(IntPredicate::NE, raw, self.int(0), "")?;
            let head = self.builder.build_select(
                is_assigned,
                self.tag(cells.tag),
                self.tag(tag::UNASSIGNED),
                "",
            )?;
            return Ok(Operand::Plain((
                head.into_int_value(),
                self.builder.build_int_add(raw, self.int(cells.bias), "")?,
            )));
        }
        if let Some(shadow) = self.shadow(id)?.filter(|_| ty.is(SHADOWED)) {
            return self.typed(self.load_words(shadow)?, ty);
        }
        let slot = self.place(place)?;
        if ty.may_be(Kinds::COUNTED) && !self.routine.variables[id.0].unboxed {
            return Ok(Operand::Stored(slot));
        }
        self.typed(self.load_words(slot)?, ty)
    }

    /// `old` is what the place may hold now.
    pub fn assign(&mut self, place: &Place, value: &Expression, old: Type) -> Emitted<()> {
        let (id, words) = (place.variable(), self.owned(value)?);
        if let (Some(subscripts), true) = (place.subscripts(), self.is_plain(id)) {
            let cell = self.cell(id, subscripts)?;
            return self.store(cell, 0, self.encoded(id, words.1)?);
        }
        if let Some(shadow) = self
            .shadow(id)?
            .filter(|_| !value.ty.may_be(Kinds::COUNTED))
        {
            self.store_words(shadow, words)?;
        }
        let slot = self.place(place)?;
        if old.may_be(Kinds::COUNTED) {
            self.call("assign", &[slot.into(), words.0.into(), words.1.into()])
                .map(drop)
        } else {
            self.store_words(slot, words)
        }
    }

    pub fn forget(&mut self, id: VariableId) -> Emitted<()> {
        if let Some(shadow) = self.shadow(id)? {
            self.store(shadow, 0, self.tag(tag::UNASSIGNED))?;
        }
        match self.routine.variables[id.0].unboxed {
            true => self.store(self.variable(id)?, 0, self.tag(tag::UNASSIGNED)),
            false => self.call("release", &[self.variable(id)?.into()]).map(drop),
        }
    }

    /// The address of a variable's unboxed copy, if it has one.
    fn shadow(&self, id: VariableId) -> Emitted<Option<PointerValue<'c>>> {
        match self.routine.variables[id.0].is_array {
            true => Ok(None),
            false => self.shape(id),
        }
    }

    /// The address of what is kept of an array that cannot move.
    fn shape(&self, id: VariableId) -> Emitted<Option<PointerValue<'c>>> {
        let offset = self.plan.layout.shadows[id.0];
        offset
            .map(|offset| self.offset(self.numbers, offset))
            .transpose()
    }

    pub fn pin(&mut self, id: VariableId) -> Emitted<()> {
        let Some(shape) = self.shape(id)? else {
            return Ok(());
        };
        let matrix = self.call_for_pointer("matrix_in", &[self.variable(id)?.into()])?;
        self.store(shape, 0, self.load_pointer(matrix, 8)?)?;
        if self.sizes(id).is_empty() {
            self.store_words(
                self.offset(shape, 8)?,
                self.load_words(self.offset(matrix, 16)?)?,
            )?;
        }
        Ok(())
    }

    pub fn cells(&self, id: VariableId) -> Cells<'c> {
        let (stored, context) = (self.routine.variables[id.0].stored, self.shared.context);
        if stored.is(Kinds::FLOAT) {
            return Cells {
                ty: self.shared.word,
                bias: UNASSIGNED_FLOAT,
                tag: tag::FLOAT,
            };
        }
        let ty = match stored.high - stored.low {
            ..0xff => context.i8_type(),
            0xff..0xffff => context.i16_type(),
            0xffff..0xffff_ffff => context.i32_type(),
            _ => self.shared.word,
        };
        Cells {
            ty,
            bias: stored.low.wrapping_sub(1),
            tag: tag::EXACT,
        }
    }

    fn encoded(&self, id: VariableId, body: IntValue<'c>) -> Emitted<IntValue<'c>> {
        let cells = self.cells(id);
        let raw = self.builder.build_int_sub(body, self.int(cells.bias), "")?;
        self.builder
            .build_int_truncate_or_bit_cast(raw, cells.ty, "")
    }

    pub fn sizes(&self, id: VariableId) -> &[i64] {
        self.routine.variables[id.0]
            .fixed
            .as_deref()
            .unwrap_or_default()
    }

    fn cell(&mut self, id: VariableId, subscripts: &[Expression]) -> Emitted<PointerValue<'c>> {
        let row = self.integer(&subscripts[0])?;
        let column = subscripts
            .get(1)
            .map_or(Ok(self.int(0)), |column| self.integer(column))?;
        let (rows, columns) = (
            self.sizes(id)[0],
            self.sizes(id).get(1).copied().unwrap_or(0),
        );
        let position = if columns == 0 && subscripts[0].ty.is_within(1, rows) {
            row
        } else {
            let lowest = self.routine.options.has(Opt::StaticDim).into();
            let [rows, columns, lowest] =
                [rows, columns, lowest].map(|number| self.int(number).into());
            self.call_for_int(
                "position",
                &[
                    self.site(self.name_of(id)).into(),
                    row.into(),
                    column.into(),
                    rows,
                    columns,
                    lowest,
                ],
            )?
        };
        self.cell_at(id, position)
    }

    fn cell_at(&self, id: VariableId, position: IntValue<'c>) -> Emitted<PointerValue<'c>> {
        let Home::Plain { address, .. } = self.plan.layout.homes[id.0] else {
            unreachable!("only a plain array has cells");
        };
        let size = self.int((self.cells(id).ty.get_bit_width() / 8).into());
        self.offset_by(
            self.load_pointer(self.numbers, address)?,
            self.builder.build_int_nsw_mul(position, size, "")?,
        )
    }

    pub fn allocate_array(&mut self, id: VariableId) -> Emitted<()> {
        let Home::Plain { address, .. } = self.plan.layout.homes[id.0] else {
            let size = |&size: &i64| Expression {
                ty: Type::range(size, size),
                ..Expression::int(size)
            };
            let sizes = Argument::List(self.sizes(id).iter().map(size).collect());
            let arguments = [Argument::Place(Place::Variable(id)), sizes];
            return match self.routine.variables[id.0].storage {
                Storage::Local => self
                    .perform("dimension", &arguments)
                    .and_then(|()| self.pin(id)),
                _ => self.dimension_common(id, &arguments),
            };
        };
        let bytes = (self.sizes(id).iter().product::<i64>() + 1)
            * i64::from(self.cells(id).ty.get_bit_width() / 8);
        let cells = self.call_for_pointer(
            "mvbc_plain_array",
            &[self.variable(id)?.into(), self.int(bytes).into()],
        )?;
        self.store(self.numbers, address, cells)
    }

    pub fn declare_common(&mut self, number: usize) -> Emitted<()> {
        let (shared, block) = (self.shared, &self.routine.commons[number]);
        let cache = shared.global(shared.pointer.const_null().into(), false);
        let name = shared.constant_text(block.name.as_bytes());
        let first = self.call_for_pointer(
            "common",
            &[cache.into(), name.into(), self.int(block.len as i64).into()],
        )?;
        self.store(self.numbers, self.plan.layout.commons[number], first)
    }

    /// An array in COMMON has nearly always been made by an earlier call.
    fn dimension_common(&mut self, id: VariableId, arguments: &[Argument]) -> Emitted<()> {
        let (head, make, done) = (
            self.load_word(self.variable(id)?, 0)?,
            self.new_block(),
            self.new_block(),
        );
        let is_made =
            self.builder
                .build_int_compare(IntPredicate::EQ, head, self.tag(tag::MATRIX), "")?;
        self.builder.build_conditional_branch(is_made, done, make)?;
        self.builder.position_at_end(make);
        self.perform("dimension_common", arguments)?;
        self.builder.build_unconditional_branch(done)?;
        self.builder.position_at_end(done);
        Ok(())
    }

    /// Gives a place what `assign` gave it the first time that this code ran.
    pub fn assign_once<T>(
        &mut self,
        place: &Place,
        assign: impl FnOnce(&mut Self) -> Emitted<T>,
    ) -> Emitted<()> {
        let kept = (self.shared).global(self.shared.value.const_zero().into(), false);
        let (slot, [first, later]) = (self.place(place)?, [(); 2].map(|()| self.new_block()));
        let is_first = self.equals(self.load_word(kept, 0)?, 0)?;
        self.builder
            .build_conditional_branch(is_first, first, later)?;
        let copy = |this: &Self, from, to: PointerValue<'c>| {
            let (head, body) = this.load_words(from)?;
            let (head, body) = this.call_for_words("share", &[head.into(), body.into()])?;
            this.call("assign", &[to.into(), head.into(), body.into()])
        };
        self.builder.position_at_end(first);
        assign(self)?;
        copy(self, slot, kept)?;
        self.builder.build_unconditional_branch(later)?;
        self.builder.position_at_end(later);
        copy(self, kept, slot).map(drop)
    }

    fn perform(&mut self, internal: &str, arguments: &[Argument]) -> Emitted<()> {
        self.builtin(
            internal_row(internal),
            arguments,
            Default::default(),
            Type::UNASSIGNED,
        )
        .map(drop)
    }

    pub fn fill(&mut self, id: VariableId, value: &Expression) -> Emitted<()> {
        if !self.is_plain(id) {
            return self.perform(
                "fill_matrix",
                &[
                    Argument::Place(Place::Variable(id)),
                    Argument::Value(value.clone()),
                ],
            );
        }
        let (_, body) = self.owned(value)?;
        let (raw, counter) = (self.encoded(id, body)?, self.allocate(8)?);
        let [test, step, done] = [(); 3].map(|()| self.new_block());
        self.store(counter, 0, self.int(1))?;
        self.builder.build_unconditional_branch(test)?;
        self.builder.position_at_end(test);
        let position = self.load_word(counter, 0)?;
        let more = self.builder.build_int_compare(
            IntPredicate::SLE,
            position,
            self.int(self.sizes(id).iter().product()),
            "",
        )?;
        self.builder.build_conditional_branch(more, step, done)?;
        self.builder.position_at_end(step);
        self.store(self.cell_at(id, position)?, 0, raw)?;
        self.store(
            counter,
            0,
            self.builder.build_int_nsw_add(position, self.int(1), "")?,
        )?;
        self.builder.build_unconditional_branch(test)?;
        self.builder.position_at_end(done);
        Ok(())
    }
}
