//! DIM, COMMON, MAT and CLEAR.

use mvbc_interface::Opt;
use mvbc_interface::abi::{DIMENSION_LIMIT, MATRIX_LIMIT};

use super::Lowerer;
use super::ir::{Argument, Expression, Instruction, Place, Storage, Terminator, VariableId};
use crate::check::scope::Overlay;
use crate::check::sizes::constant_size;
use crate::diagnostic::Diagnostic;
use crate::syntax::ast::{self, Declared, ExpressionKind, Name};

impl Lowerer<'_> {
    /// Finds the local arrays whose size never changes. They exist from the routine's start.
    pub(super) fn find_fixed_arrays(&mut self) {
        for at in 0..self.scope.variables.len() {
            let variable = &self.scope.variables[at];
            let (Storage::Local, [shape @ [first, ..]]) = (variable.storage, &variable.shapes[..])
            else {
                continue;
            };
            let Some(sizes) = shape.iter().map(constant_size).collect::<Option<Vec<_>>>() else {
                continue;
            };
            let is_refused =
                |size| self.has(Opt::DimLimits) && !(1..=DIMENSION_LIMIT).contains(size);
            if variable.overlay.is_some() || sizes.iter().any(is_refused) {
                continue;
            }
            if sizes
                .iter()
                .fold(1_i64, |len, &size| len.saturating_mul(size))
                > MATRIX_LIMIT
            {
                self.error(
                    first.span,
                    format!("an array cannot have more than {MATRIX_LIMIT} elements"),
                );
            }
            self.fixed.insert(VariableId(at), sizes);
        }
    }

    /// Makes the fixed arrays, and those in COMMON, that the routine uses.
    pub(super) fn make_arrays(&mut self) {
        for id in (0..self.scope.variables.len()).map(VariableId) {
            let variable = &self.scope[id];
            if !variable.written && variable.first_read.is_none() {
                continue;
            }
            match variable.overlay {
                Some(overlay) => self.make_overlay(id, overlay),
                None => self.make_array(id),
            }
        }
    }

    fn make_array(&mut self, id: VariableId) {
        let variable = &self.scope[id];
        if let (Storage::Common { .. }, Some(shape @ [_, ..])) =
            (variable.storage, variable.shapes.first().copied())
            && let Some(sizes) = shape.iter().map(constant_size).collect()
        {
            self.fixed.entry(id).or_insert(sizes);
        }
        if self.fixed.contains_key(&id) {
            self.emit(Instruction::Allocate(id));
        }
    }

    fn make_overlay(&mut self, id: VariableId, overlay: Overlay) {
        let whole = |id| Argument::Place(Place::Variable(id));
        let shape = self.scope[id].shapes.first().copied().unwrap_or_default();
        // A constant costs nothing to pass, and this runs on every call of the routine.
        let sizes = shape.iter().filter_map(constant_size);
        let sizes = sizes.map(|size| u32::try_from(size).unwrap_or(u32::MAX));
        let bytes = Vec::from_iter(sizes.flat_map(u32::to_le_bytes));
        let sizes = Argument::Value(Expression::text(&bytes));
        match overlay {
            Overlay::Common { block, first } => {
                let name =
                    Argument::Value(Expression::text(self.scope.commons[block].name.as_bytes()));
                let first = Argument::Value(Expression::int(first as i64));
                self.perform("overlay_common", vec![whole(id), name, first, sizes]);
            }
            Overlay::Array(source) => {
                self.make_array(source);
                self.perform("overlay_array", vec![whole(id), whole(source), sizes]);
            }
        }
    }

    pub(super) fn dim(&mut self, arrays: &[Declared]) {
        for Declared { name, dimensions } in arrays {
            let id = self.scope.variable(&name.text);
            self.scope[id].reached = true;
            let variable = &self.scope[id];
            let is_parameter = matches!(variable.storage, Storage::Parameter(_));
            let is_sized = dimensions.as_ref().is_some_and(|sizes| !sizes.is_empty());
            if variable.is_sparse && is_sized {
                self.error(
                    name.span,
                    format!("`{}` is a sparse array, and takes no size", name.text),
                );
                continue;
            } else if variable.is_sparse || variable.overlay.is_some() || is_parameter {
                continue;
            }
            let Some(sizes @ [_, ..]) = dimensions.as_deref() else {
                self.error(name.span, format!("`{}` needs a size", name.text));
                continue;
            };
            if self.has(Opt::StaticDim) && self.has(Opt::ConstantDim) {
                self.check_static(id, name, sizes);
            }
            if !self.fixed.contains_key(&id) {
                let sizes = self.operands(sizes);
                self.perform(
                    "dimension",
                    vec![Argument::Place(Place::Variable(id)), Argument::List(sizes)],
                );
            }
        }
    }

    fn check_static(&mut self, id: VariableId, name: &Name, sizes: &[ast::Expression]) {
        let values =
            |sizes: &[ast::Expression]| sizes.iter().map(constant_size).collect::<Vec<_>>();
        let first = self.scope[id].shapes.first().copied().unwrap_or(sizes);
        if let Some(size) = sizes.iter().find(|size| constant_size(size).is_none()) {
            self.error(size.span, "under STATIC.DIM, a size must be a constant");
        } else if values(first) != values(sizes) {
            self.error(
                name.span,
                format!("under STATIC.DIM, `{}` cannot change its size", name.text),
            );
        }
    }

    pub(super) fn common(&mut self, members: &[Declared]) {
        for Declared { name, dimensions } in members {
            let id = self.scope.variable(&name.text);
            if self.scope[id].written || self.scope[id].first_read.is_some() {
                self.error(
                    name.span,
                    format!("`{}` is used before this COMMON declares it", name.text),
                );
            }
            self.scope[id].reached = true;
            if let Some(sizes) = dimensions
                .as_ref()
                .filter(|sizes| sizes.iter().any(|it| constant_size(it).is_none()))
            {
                let sizes = self.operands(sizes);
                self.perform(
                    "dimension_common",
                    vec![Argument::Place(Place::Variable(id)), Argument::List(sizes)],
                );
            }
        }
    }

    /// The dimensioned array of this name, if there is one.
    pub(super) fn find_array(&mut self, name: &Name) -> Option<VariableId> {
        let id = self
            .scope
            .find(&name.text)
            .filter(|&id| self.scope[id].is_array && !self.scope[id].is_sparse)?;
        if let (false, true, Some(declared)) = (
            self.scope[id].reached,
            self.has(Opt::StaticDim),
            self.scope[id].declared_at,
        ) {
            let error = Diagnostic::error(
                name.span,
                format!("`{}` is used before it is dimensioned", name.text),
            );
            self.report(error.also(declared, "dimensioned here"));
            self.scope[id].reached = true;
        }
        Some(id)
    }

    /// A whole array, which may be read and changed.
    pub(super) fn array(&mut self, name: &Name) -> VariableId {
        let id = self.find_array(name).unwrap_or_else(|| {
            let arrays = self
                .scope
                .variables
                .iter()
                .filter(|it| it.is_array)
                .map(|it| it.name.as_str());
            let error = Diagnostic::error(
                name.span,
                format!("`{}` is not a dimensioned array", name.text),
            );
            self.report(error.suggest(&name.text, arrays));
            self.scope.variable(&name.text)
        });
        self.scope[id].written = true;
        id
    }

    pub(super) fn mat_assign(&mut self, target: &Name, value: &ast::Expression) {
        let target = self.array(target);
        if let ExpressionKind::Matrix(source) = &value.kind {
            let arrays =
                [target, self.array(source)].map(|id| Argument::Place(Place::Variable(id)));
            self.perform("copy_matrix", arrays.into());
        } else {
            let value = self.expression(value);
            self.emit(Instruction::Fill(target, value));
        }
    }

    /// CLEAR, of the variables that have been named so far and of all that are named later.
    pub(super) fn clear(&mut self) {
        let (target, next) = (self.label_block(CLEAR_LABEL), self.new_block());
        self.end_with(
            Terminator::Gosub {
                target,
                description: "CLEAR".into(),
                next,
            },
            next,
        );
    }

    /// Writes the paragraph that CLEAR calls, now that every variable is known.
    pub(super) fn finish_clear(&mut self) {
        let Some(&block) = self.labels.get(CLEAR_LABEL) else {
            return;
        };
        self.start(block);
        for id in (0..self.scope.variables.len()).map(VariableId) {
            let variable = &mut self.scope[id];
            if variable.storage != Storage::Local
                || variable.overlay.is_some()
                || variable.name.is_empty()
            {
                continue;
            }
            variable.written = true;
            match (variable.is_array, self.fixed.contains_key(&id)) {
                (false, _) => {
                    self.emit(Instruction::assign(Place::Variable(id), Expression::int(0)))
                }
                (true, true) => self.emit(Instruction::Fill(id, Expression::int(0))),
                (true, false) => self.perform("clear", vec![Argument::Place(Place::Variable(id))]),
            }
        }
        self.terminate(Terminator::Return);
    }
}

/// No label in a program has a blank in it.
const CLEAR_LABEL: &str = "clear variables";
