//! Fills a routine's scope from its declarations, and reports those that clash.

use std::collections::BTreeSet;

use mvbc_interface::Opt;
use mvbc_interface::abi::COMMON_LIMIT;
use mvbc_interface::builtin::{self, Class};
use rustc_hash::FxHashMap;

use super::{CType, Function, Overlay, Scope, Storage, Variable, VariableId};
use crate::check::blocks::inner_blocks;
use crate::check::sizes::element_count;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{self, Declared, Expression, ExpressionKind, Name, StatementKind};

impl<'a> Scope<'a> {
    /// Gathers every declaration of a routine, wherever it stands.
    pub fn of(routine: &'a ast::Routine, diagnostics: &mut Vec<Diagnostic>) -> Self {
        let mut scope = Self {
            options: routine.options,
            variables: Vec::new(),
            commons: Vec::new(),
            labels: FxHashMap::default(),
            functions: FxHashMap::default(),
            supplied: BTreeSet::new(),
            has_traps: false,
            by_name: FxHashMap::default(),
        };
        for (at, parameter) in routine.parameters.iter().enumerate() {
            if let Some(id) = scope.declare(&parameter.name, Storage::Parameter(at), diagnostics) {
                scope[id].is_array = parameter.matrix;
                scope[id].reached = true;
            }
        }
        scope.gather(&routine.body, diagnostics);
        if scope.options.has(Opt::ReshapeArrays) {
            (0..scope.variables.len()).for_each(|at| scope.reshape(VariableId(at)));
        }
        scope
    }

    /// Gives the name of a parameter or COMMON array to a view that has this routine's shape.
    fn reshape(&mut self, id: VariableId) {
        let Variable {
            name,
            storage,
            shapes,
            declared_at,
            reached,
            is_sparse,
            ..
        } = &self[id];
        let is_fixed = matches!(shapes[..], [shape @ [_, ..]] if element_count(shape).is_some());
        if *storage == Storage::Local || *is_sparse || !is_fixed {
            return;
        }
        let view = Variable {
            name: name.clone(),
            storage: Storage::Local,
            is_array: true,
            is_sparse: false,
            overlay: Some(Overlay::Array(id)),
            shapes: shapes.clone(),
            declared_at: *declared_at,
            reached: *reached,
            first_read: None,
            written: false,
        };
        let key = self.key(&view.name).into_owned();
        self.by_name.insert(key, VariableId(self.variables.len()));
        self.variables.push(view);
    }

    fn declare(
        &mut self,
        name: &Name,
        storage: Storage,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Option<VariableId> {
        if let Some(id) = self.find(&name.text) {
            diagnostics.push(declared_twice(name, self[id].declared_at));
            return None;
        }
        let id = self.add(&name.text, storage);
        self[id].declared_at = Some(name.span);
        self.by_name.insert(self.key(&name.text).into_owned(), id);
        Some(id)
    }

    fn gather(&mut self, block: &'a [ast::Statement], diagnostics: &mut Vec<Diagnostic>) {
        for statement in block {
            self.has_traps |= matches!(&statement.kind, StatementKind::Command(it) if &*it.keyword.text == "INPUTTRAP");
            match &statement.kind {
                StatementKind::Label(label) => {
                    if let Some(first) = self.labels.insert(self.label_key(label), label.span) {
                        let message = format!("the label `{}` is defined twice", label.text);
                        diagnostics
                            .push(Diagnostic::error(label.span, message).also(first, "first here"));
                    }
                }
                StatementKind::Assign {
                    value:
                        Expression {
                            kind: ExpressionKind::Text(text),
                            ..
                        },
                    ..
                } => {
                    let name = str::from_utf8(text).ok();
                    self.supplied
                        .extend(name.filter(|it| it.starts_with(['!', '-'])));
                }
                StatementKind::Dim(arrays) => self.gather_arrays(arrays, diagnostics),
                StatementKind::Common { block, members } => {
                    self.gather_common(block.as_ref(), members, diagnostics)
                }
                StatementKind::Deffun {
                    name,
                    parameters,
                    calling,
                } => {
                    let called = calling.as_ref().unwrap_or(name).text.to_string();
                    self.define(
                        name,
                        Function::Basic {
                            name: called,
                            parameters: parameters.as_deref(),
                            calling: calling.as_ref().map(|it| it.span),
                        },
                        diagnostics,
                    );
                }
                StatementKind::Defc {
                    name,
                    result,
                    parameters,
                } => {
                    let result = result
                        .as_ref()
                        .map_or(CType::Int, |name| c_type(name, diagnostics));
                    let parameters = parameters
                        .iter()
                        .map(|name| c_type(name, diagnostics))
                        .collect();
                    self.define(
                        name,
                        Function::C {
                            name: name.text.to_string(),
                            result,
                            parameters,
                        },
                        diagnostics,
                    );
                }
                other => inner_blocks(other)
                    .into_iter()
                    .for_each(|inner| self.gather(inner, diagnostics)),
            }
        }
    }

    fn define(&mut self, name: &Name, function: Function<'a>, diagnostics: &mut Vec<Diagnostic>) {
        let upper = name.text.to_ascii_uppercase();
        let mut rows = builtin::table().find(Class::Function, &upper);
        if self.options.has(Opt::StrictDeclarations) && rows.any(|row| row.applies(&self.options)) {
            let message = format!("{upper} is a built-in function");
            diagnostics.push(Diagnostic::error(name.span, message));
        }
        let repeated = self
            .functions
            .insert(self.key(&name.text).into_owned(), function)
            .is_some();
        // jBC's includes repeat their declarations, just as they do their equates.
        if repeated && !self.options.has(Opt::TextualEquate) {
            diagnostics.push(declared_twice(name, None));
        }
    }

    fn gather_arrays(&mut self, arrays: &'a [Declared], diagnostics: &mut Vec<Diagnostic>) {
        for (at, Declared { name, dimensions }) in arrays.iter().enumerate() {
            if let Some(first) = arrays[..at]
                .iter()
                .find(|other| other.name.text == name.text)
            {
                diagnostics.push(declared_twice(name, Some(first.name.span)));
            }
            let id = self.variable(&name.text);
            let is_sparse = self.options.has(Opt::SparseArrays)
                && dimensions.as_ref().is_none_or(Vec::is_empty);
            let is_in_common = matches!(self[id].storage, Storage::Common { .. })
                && !name.text.starts_with(['%', '^']);
            if is_in_common && self[id].is_array && self.options.has(Opt::StrictDeclarations) {
                diagnostics.push(declared_twice(name, self[id].declared_at));
            }
            let variable = &mut self[id];
            variable.is_sparse |= is_sparse;
            variable.is_array |= !is_sparse;
            variable.declared_at.get_or_insert(name.span);
            variable.shapes.extend(dimensions.as_deref());
        }
    }

    fn gather_common(
        &mut self,
        block: Option<&Name>,
        members: &'a [Declared],
        diagnostics: &mut Vec<Diagnostic>,
    ) {
        let block = self.common_name(block);
        for Declared { name, dimensions } in members {
            let sizes = dimensions.as_deref().filter(|sizes| !sizes.is_empty());
            let flat = sizes
                .filter(|_| self.options.has(Opt::FlatCommon) && self.options.has(Opt::StaticDim))
                .and_then(element_count);
            let (block, index) = self.reserve(&block, flat.unwrap_or(1));
            let storage = flat.map_or(Storage::Common { block, index }, |_| Storage::Local);
            if index <= COMMON_LIMIT && self.commons[block].len > COMMON_LIMIT {
                let message =
                    format!("a COMMON block cannot have more than {COMMON_LIMIT} variables");
                diagnostics.push(Diagnostic::error(name.span, message));
            }
            if let Some(id) = self.declare(name, storage, diagnostics) {
                let is_sparse =
                    self.options.has(Opt::SparseArrays) && dimensions.is_some() && sizes.is_none();
                self[id].is_sparse = is_sparse;
                self[id].is_array = dimensions.is_some() && !is_sparse;
                self[id].overlay = flat.map(|_| Overlay::Common {
                    block,
                    first: index,
                });
                self[id].shapes.extend(dimensions.as_deref());
            }
        }
    }
}

fn declared_twice(name: &Name, first: Option<Span>) -> Diagnostic {
    let error = Diagnostic::error(name.span, format!("`{}` is declared twice", name.text));
    match first {
        Some(first) => error.also(first, "first here"),
        None => error,
    }
}

fn c_type(name: &Name, diagnostics: &mut Vec<Diagnostic>) -> CType {
    match name.text.to_ascii_uppercase().as_str() {
        "INT" => CType::Int,
        "LONG" => CType::Long,
        "FLOAT" => CType::Float,
        "STRING" => CType::String,
        "VAR" => CType::Var,
        _ => {
            let error =
                Diagnostic::error(name.span, format!("`{}` is not a type of DEFC", name.text));
            diagnostics.push(error.help("the types are INT, LONG, FLOAT, STRING and VAR"));
            CType::Int
        }
    }
}
