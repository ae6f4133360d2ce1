//! BASIC expressions that are read while a program runs: I-types, EVAL, and the debugger's.
//!
//! Each user gives names their meanings through a [`Scope`]. Operators work on each value of an
//! array, and functions are the very ones that compiled code calls.

mod functions;
mod operators;
mod syntax;

pub use functions::{BUILTINS, Builtins, Function, is_builtin};
pub use syntax::{Operator, Parser, Syntax, is_in_name};

use mvbc_core::Value;
use mvbc_core::program::stack;
use mvbc_interface::builtin::Class;
use smallvec::SmallVec;

/// An error is in words for the user.
pub type Result<T> = std::result::Result<T, String>;

/// What is ready to be worked out. A leaf is something that only its scope can give the value of.
#[derive(Clone)]
pub enum Expression<Leaf> {
    Literal(Value),
    Leaf(Leaf),
    Choice(Box<[Self; 3]>),
    Apply {
        function: Function,
        arguments: Vec<Self>,
        runs_routines: bool,
        /// It may look at @ID, @RECORD or the dictionary by itself.
        looks_around: bool,
    },
}

pub trait Scope: Sized {
    type Leaf;

    /// What a part means here. With none, it has its usual meaning; a name has one only if it is
    /// an @variable.
    fn resolve(&mut self, syntax: &Syntax) -> Result<Option<Expression<Self::Leaf>>>;

    /// The error for a function or a variable that is not there, or cannot be used.
    fn unknown(&self, class: Class, name: &str) -> String;

    /// Whether it is as though written in the running routine, rather than in a dictionary.
    fn is_in_program(&self) -> bool;

    fn prepare(&mut self, syntax: &Syntax) -> Result<Expression<Self::Leaf>> {
        match self.resolve(syntax)? {
            Some(own) => Ok(own),
            None => operators::usual_meaning(self, syntax),
        }
    }

    fn prepare_all<'s>(
        &mut self,
        all: impl IntoIterator<Item = &'s Syntax>,
    ) -> Result<Vec<Expression<Self::Leaf>>> {
        all.into_iter().map(|it| self.prepare(it)).collect()
    }
}

impl<Leaf> Expression<Leaf> {
    pub fn value(&self, of_leaf: &impl Fn(&Leaf) -> Value) -> Value {
        match self {
            Self::Literal(literal) => literal.clone(),
            Self::Leaf(leaf) => of_leaf(leaf),
            Self::Choice(parts) => {
                stack::check();
                let [condition, first, second] = &**parts;
                let holds = condition.value(of_leaf).truth();
                if holds { first } else { second }.value(of_leaf)
            }
            Self::Apply {
                function,
                arguments,
                ..
            } => {
                stack::check();
                let values: SmallVec<[Value; 4]> =
                    arguments.iter().map(|it| it.value(of_leaf)).collect();
                mvbc_core::fault::with_unnamed_operands(|| function(&values))
            }
        }
    }

    /// The expressions that it is made of.
    pub fn parts(&mut self) -> &mut [Self] {
        match self {
            Self::Literal(_) | Self::Leaf(_) => &mut [],
            Self::Choice(parts) => &mut **parts,
            Self::Apply { arguments, .. } => arguments,
        }
    }
}
