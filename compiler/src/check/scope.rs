//! The variables, labels and functions of one routine.

use std::collections::BTreeSet;

use mvbc_interface::abi::COMMON_LIMIT;
use mvbc_interface::builtin::{self, Class};
use mvbc_interface::{Opt, Options};
use rustc_hash::FxHashMap;

use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{self, Binary, Declared, Expression, ExpressionKind, Name, StatementKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct VariableId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    Local,
    Parameter(usize),
    Common { block: usize, index: usize },
}

#[derive(Clone, Debug)]
pub struct CommonBlock {
    /// Empty for the unnamed block.
    pub name: String,
    pub len: usize,
}

#[derive(Clone, Copy, Debug)]
pub enum Overlay {
    /// The variables of a COMMON block, from one of them on.
    Common { block: usize, first: usize },
    /// An array that another routine may have given another shape.
    Array(VariableId),
}

pub struct Variable<'a> {
    /// Empty for a temporary.
    pub name: String,
    pub storage: Storage,
    pub is_array: bool,
    /// It may hold a tree of nodes.
    pub is_sparse: bool,
    /// It is an array whose elements belong to something else.
    pub overlay: Option<Overlay>,
    /// The sizes in each DIM or COMMON that declares it.
    pub shapes: Vec<&'a [Expression]>,
    pub declared_at: Option<Span>,
    /// Its declaration comes before the statement being looked at.
    pub reached: bool,
    pub first_read: Option<Span>,
    pub written: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CType {
    Int,
    Long,
    Float,
    String,
    Var,
}

#[derive(Clone)]
pub enum Function<'a> {
    Basic {
        name: String,
        parameters: Option<&'a [ast::Parameter]>,
        /// What follows CALLING, which may be a variable.
        calling: Option<Span>,
    },
    C {
        name: String,
        result: CType,
        parameters: Vec<CType>,
    },
}

pub struct Scope<'a> {
    options: Options,
    pub variables: Vec<Variable<'a>>,
    pub commons: Vec<CommonBlock>,
    pub labels: FxHashMap<String, Span>,
    pub functions: FxHashMap<String, Function<'a>>,
    /// The strings that it assigns which may name a supplied subroutine, such as "!FCMP".
    pub supplied: BTreeSet<&'a str>,
    /// It has an INPUTTRAP.
    pub has_traps: bool,
    by_name: FxHashMap<String, VariableId>,
}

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

    /// What tells this name from others, under the routine's options.
    pub fn key<'n>(&self, name: &'n str) -> std::borrow::Cow<'n, str> {
        let name = if self.options.has(Opt::NameLimits) {
            name.get(..64).unwrap_or(name)
        } else {
            name
        };
        if self.options.has(Opt::NoCase) {
            name.to_ascii_uppercase().into()
        } else {
            name.into()
        }
    }

    /// Labels 010 and 10 are different, as they are to the vendors.
    pub fn label_key(&self, label: &Name) -> String {
        self.key(&label.text).into_owned()
    }

    pub fn find(&self, name: &str) -> Option<VariableId> {
        self.by_name.get(&*self.key(name)).copied()
    }

    /// The variable of this name, which its first use declares.
    pub fn variable(&mut self, name: &str) -> VariableId {
        self.find(name).unwrap_or_else(|| {
            // These last as long as the process, each in a block of its own.
            let storage = match name.starts_with(['@', '%', '^']) {
                true => {
                    let (block, index) =
                        self.reserve(&format!("@{}", name.trim_start_matches('@')), 1);
                    Storage::Common { block, index }
                }
                false => Storage::Local,
            };
            let id = self.add(name, storage);
            self.by_name.insert(self.key(name).into_owned(), id);
            id
        })
    }

    pub fn temporary(&mut self) -> VariableId {
        self.add("", Storage::Local)
    }

    fn add(&mut self, name: &str, storage: Storage) -> VariableId {
        self.variables.push(Variable {
            name: name.into(),
            storage,
            is_array: false,
            is_sparse: false,
            overlay: None,
            shapes: Vec::new(),
            declared_at: None,
            reached: false,
            first_read: None,
            written: false,
        });
        VariableId(self.variables.len() - 1)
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

    /// The name by which the runtime knows a COMMON block.
    pub fn common_name(&self, block: Option<&Name>) -> String {
        let name = self.key(block.map_or("", |name| &name.text));
        let limited = name.get(..31).filter(|_| self.options.has(Opt::NameLimits));
        limited.unwrap_or(&name).into()
    }

    /// Takes the next cells of a COMMON block, and gives the block and the first of them.
    fn reserve(&mut self, name: &str, cells: usize) -> (usize, usize) {
        let block = self
            .commons
            .iter()
            .position(|block| block.name == name)
            .unwrap_or_else(|| {
                self.commons.push(CommonBlock {
                    name: name.into(),
                    len: 0,
                });
                self.commons.len() - 1
            });
        let first = self.commons[block].len;
        self.commons[block].len = first.saturating_add(cells);
        (block, first)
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

    /// Warns of each variable that is read and never assigned.
    pub fn warn_of_unassigned(&self, diagnostics: &mut Vec<Diagnostic>) {
        /// Looking for a likely spelling takes time in proportion to the number of variables.
        const SUGGESTIONS: usize = 20;
        let unassigned = self
            .variables
            .iter()
            .filter(|it| it.storage == Storage::Local && it.overlay.is_none() && !it.written);
        let read = unassigned.filter_map(|variable| Some((&variable.name, variable.first_read?)));
        for (count, (name, span)) in read.enumerate() {
            let assigned = self
                .variables
                .iter()
                .filter(|it| it.written || it.storage != Storage::Local);
            let candidates = assigned.take(if count < SUGGESTIONS { usize::MAX } else { 0 });
            let warning = Diagnostic::warning(span, format!("`{name}` is read but never assigned"));
            diagnostics.push(warning.suggest(name, candidates.map(|it| it.name.as_str())));
        }
    }
}

impl<'a> std::ops::Index<VariableId> for Scope<'a> {
    type Output = Variable<'a>;

    fn index(&self, id: VariableId) -> &Self::Output {
        &self.variables[id.0]
    }
}

impl std::ops::IndexMut<VariableId> for Scope<'_> {
    fn index_mut(&mut self, id: VariableId) -> &mut Self::Output {
        &mut self.variables[id.0]
    }
}

/// The value of a size that is written with constants alone.
pub fn constant_size(size: &Expression) -> Option<i64> {
    match &size.kind {
        ExpressionKind::Number(digits) => digits.parse().ok(),
        ExpressionKind::Parenthesised(inner) => constant_size(inner),
        ExpressionKind::Binary(Binary::Add, a, b) => {
            constant_size(a)?.checked_add(constant_size(b)?)
        }
        ExpressionKind::Binary(Binary::Subtract, a, b) => constant_size(a)?
            .checked_sub(constant_size(b)?)
            .filter(|&size| size >= 0),
        ExpressionKind::Binary(Binary::Multiply, a, b) => {
            constant_size(a)?.checked_mul(constant_size(b)?)
        }
        _ => None,
    }
}

fn element_count(sizes: &[Expression]) -> Option<usize> {
    sizes.iter().try_fold(1_usize, |count, size| {
        Some(count.saturating_mul(constant_size(size)?.try_into().ok()?))
    })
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

fn inner_blocks(statement: &StatementKind) -> Vec<&ast::Block> {
    fn of_clauses(clauses: &ast::Clauses) -> Vec<&ast::Block> {
        [
            &clauses.on_error,
            &clauses.locked,
            &clauses.then,
            &clauses.otherwise,
        ]
        .into_iter()
        .flatten()
        .collect()
    }
    match statement {
        StatementKind::Command(command) => of_clauses(&command.clauses),
        StatementKind::Locate(locate) => of_clauses(&locate.clauses),
        StatementKind::If {
            then, otherwise, ..
        } => vec![then, otherwise],
        StatementKind::Try { body, handler, .. } => vec![body, handler],
        StatementKind::For { body, .. }
        | StatementKind::Each(_, body)
        | StatementKind::Loop(body)
        | StatementKind::Transaction { body, .. } => vec![body],
        StatementKind::Case(arms) => arms.iter().map(|(_, body)| body).collect(),
        _ => Vec::new(),
    }
}

/// The labels that a block defines, at any depth.
pub fn labels_in(block: &[ast::Statement]) -> Vec<&Name> {
    let mut labels = Vec::new();
    for statement in block {
        match &statement.kind {
            StatementKind::Label(label) => labels.push(label),
            other => labels.extend(
                inner_blocks(other)
                    .into_iter()
                    .flat_map(|inner| labels_in(inner)),
            ),
        }
    }
    labels
}
