//! Finds the values of a field once, before a loop that does arithmetic on them one by one. The
//! elements of an array stay where they are until its variable is changed.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use inkwell::values::{BasicMetadataValueEnum, IntValue, PointerValue};

use super::emitter::{Emitted, Emitter, Words};
use super::heat::Heat;
use crate::lower::ir::{
    Argument, Expression, Kinds, Math, Operation, Place, Routine, Storage, Use, VariableId,
};
use crate::lower::regions::Regions;

/// More would only take each other's registers.
const MOST_FIELDS: usize = 8;

/// A variable, and the number of a field in it.
type Field = (VariableId, i64);

/// A loop with no others inside it, and the fields that it reads and cannot change.
pub struct Walk {
    pub blocks: RangeInclusive<usize>,
    fields: Vec<Field>,
}

/// The values of a field. There are none unless it is unpacked.
pub struct List<'c> {
    field: Field,
    first: PointerValue<'c>,
    count: IntValue<'c>,
}

/// The field and the position in `ARRAY<2,I>`, where the position is a variable that holds an integer.
fn extraction(expression: &Expression) -> Option<(Field, &Expression)> {
    let Operation::Builtin(row, arguments, _) = &expression.kind else {
        return None;
    };
    let [
        Argument::Value(array),
        Argument::Value(field),
        Argument::Value(value),
        Argument::Value(subvalue),
    ] = &arguments[..]
    else {
        return None;
    };
    match [&array.kind, &value.kind] {
        [
            Operation::Load(Place::Variable(id)),
            Operation::Load(Place::Variable(_)),
        ] if row.name() == "extract" && value.ty.is(Kinds::INT) && subvalue.as_int() == Some(0) => {
            Some(((*id, field.as_int().filter(|&it| it > 0)?), value))
        }
        _ => None,
    }
}

/// In the order of their blocks.
pub fn walks(routine: &Routine, regions: &Regions, heat: &[Heat]) -> Vec<Walk> {
    let (loops, sources) = (routine.innermost_loops(), routine.sources());
    let walk = |(first, last): (usize, usize)| {
        let is_plain = |at: usize| {
            regions.of_block[at] == regions.of_block[first]
                && routine.blocks[at].terminator.entered().is_none()
        };
        (heat[first] == Heat::Hot
            && (first..=last).all(is_plain)
            && sources.has_one_entrance(first, last))
        .then_some(())?;
        let (mut read, mut changed) = (BTreeSet::new(), BTreeSet::new());
        for block in &routine.blocks[first..=last] {
            block.walk(&mut |used| match used {
                Use::Expression(Expression {
                    kind: Operation::Arithmetic(_, pair),
                    ..
                }) => {
                    read.extend(pair.iter().filter_map(extraction).map(|(field, _)| field));
                }
                Use::Write(id, _) | Use::Lend(id) => _ = changed.insert(id),
                _ => {}
            });
        }
        let is_steady = |(id, _): &Field| {
            let variable = &routine.variables[id.0];
            variable.storage == Storage::Local && !variable.unboxed && !changed.contains(id)
        };
        let fields: Vec<Field> = read
            .into_iter()
            .filter(is_steady)
            .take(MOST_FIELDS)
            .collect();
        (!fields.is_empty()).then_some(Walk {
            blocks: first..=last,
            fields,
        })
    };
    loops.into_iter().filter_map(walk).collect()
}

impl<'c> Emitter<'c, '_> {
    pub fn find_lists(&mut self, walk: &Walk) -> Emitted<()> {
        for &(id, field) in &walk.fields {
            let (head, body) = self.load_words(self.variable(id)?)?;
            let index = self.call_for_pointer(
                "values_of",
                &[head.into(), body.into(), self.int(field).into()],
            )?;
            self.lists.push(List {
                field: (id, field),
                first: self.load_pointer(index, 0)?,
                count: self.load_word(index, 16)?,
            });
        }
        Ok(())
    }

    /// The number that an extraction gives, if it is from a list that has been found. Its head is 0
    /// unless the list has an exact number there.
    pub fn listed_number(&mut self, expression: &Expression) -> Emitted<Option<Words<'c>>> {
        let Some((field, position)) = extraction(expression) else {
            return Ok(None);
        };
        let Some(list) = self.lists.iter().find(|list| list.field == field) else {
            return Ok(None);
        };
        let [first, count]: [BasicMetadataValueEnum; 2] = [list.first.into(), list.count.into()];
        let is_binary = self.int((self.routine.options.math() == Math::Binary).into());
        let arguments = [
            first,
            count,
            self.integer(position)?.into(),
            is_binary.into(),
        ];
        self.call_for_words("number_within", &arguments).map(Some)
    }
}
