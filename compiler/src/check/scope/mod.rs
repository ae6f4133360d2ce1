//! The variables, labels and functions of one routine.

mod gather;

use std::collections::BTreeSet;

use mvbc_interface::{Opt, Options};
use rustc_hash::FxHashMap;

use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{self, Expression, Name};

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

/// What tells a name from others, under these options.
pub fn name_key<'n>(name: &'n str, options: &Options) -> std::borrow::Cow<'n, str> {
    let name = if options.has(Opt::NameLimits) {
        name.get(..64).unwrap_or(name)
    } else {
        name
    };
    if options.has(Opt::NoCase) {
        name.to_ascii_uppercase().into()
    } else {
        name.into()
    }
}

impl<'a> Scope<'a> {
    /// What tells this name from others, under the routine's options.
    pub fn key<'n>(&self, name: &'n str) -> std::borrow::Cow<'n, str> {
        name_key(name, &self.options)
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
