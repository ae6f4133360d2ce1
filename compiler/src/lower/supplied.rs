//! Calls of the subroutines that come with the language, such as `!FCMP` and `-ADDS`.

use mvbc_interface::builtin::{self, Class};

use super::Lowerer;
use super::ir::{Expression, Relation, Terminator};
use crate::check::arguments::{Item, resolve};
use crate::syntax::ast::{self, ExpressionKind, Name};

/// No variable in a program has a blank in its name.
const RESULT: &str = "result of SUBR";

impl Lowerer<'_> {
    /// The row that a name reaches. `!ADDS` and `-ADDS` are the function ADDS, with its result as
    /// their first argument.
    fn supplied(&self, name: &Name) -> Option<(Class, Name)> {
        let upper = name.text.to_ascii_uppercase();
        let bare = upper.strip_prefix(['!', '-']);
        let marked = bare.map(|bare| format!("!{bare}"));
        let candidates = [
            (Class::Subroutine, Some(&*upper)),
            (Class::Subroutine, marked.as_deref()),
            (Class::Function, bare),
        ];
        candidates.into_iter().find_map(|(class, text)| {
            let mut rows = builtin::table().find(class, text?);
            rows.find(|row| row.applies(&self.options))?;
            Some((
                class,
                Name {
                    text: text?.into(),
                    span: name.span,
                },
            ))
        })
    }

    /// Calls the supplied subroutine of this name, if there is one.
    pub(super) fn call_supplied(&mut self, name: &Name, arguments: &[ast::Expression]) -> bool {
        match (self.supplied(name), arguments) {
            (Some((Class::Function, function)), [result, rest @ ..]) => {
                let value = self.builtin_call(Class::Function, &function, rest);
                if let Some(target) = self.target(result) {
                    self.store(&target, value);
                }
            }
            (Some((Class::Subroutine, subroutine)), _) => {
                self.builtin_call(Class::Subroutine, &subroutine, arguments);
            }
            _ => return false,
        }
        true
    }

    fn fits_supplied(&self, name: &Name, arguments: &[ast::Expression]) -> bool {
        let is_variable = |it: &ast::Expression| {
            matches!(it.kind, ExpressionKind::Name(_) | ExpressionKind::Apply(..))
        };
        let (class, name, given) = match (self.supplied(name), arguments) {
            (Some((Class::Function, name)), [result, rest @ ..]) if is_variable(result) => {
                (Class::Function, name, rest)
            }
            (Some((Class::Subroutine, name)), all) => (Class::Subroutine, name, all),
            _ => return false,
        };
        resolve(class, &name, &Item::of_arguments(given), &self.options).is_ok()
    }

    /// `CALL @name`. Only what is called is linked, so it reaches those supplied subroutines whose
    /// names the routine assigns.
    pub(super) fn call_indirect(
        &mut self,
        name: &ast::Expression,
        callee: &ast::Callee,
        arguments: &[ast::Expression],
    ) {
        let named = self.scope.supplied.iter().map(|&text| Name {
            text: text.into(),
            span: name.span,
        });
        let candidates: Vec<Name> = named
            .filter(|it| self.fits_supplied(it, arguments))
            .collect();
        if candidates.is_empty() {
            return self.call(callee, arguments, None);
        }
        let after = self.new_block();
        for candidate in candidates {
            let (yes, no) = (self.new_block(), self.new_block());
            let (given, text) = (
                self.expression(name),
                Expression::text(candidate.text.as_bytes()),
            );
            self.end_with(
                Terminator::Branch(Expression::compare(Relation::Equal, given, text), yes, no),
                yes,
            );
            self.call_supplied(&candidate, arguments);
            self.end_with(Terminator::Jump(after), no);
        }
        self.call(callee, arguments, None);
        self.fall_into(after);
    }

    /// The result of SUBR, if its first argument spells the name of a supplied subroutine.
    pub(super) fn subr_supplied(
        &mut self,
        name: &ast::Expression,
        arguments: &[ast::Expression],
    ) -> Option<Expression> {
        let (ExpressionKind::Text(text), span) = (&name.kind, name.span) else {
            return None;
        };
        let (class, name) = self.supplied(&Name {
            text: str::from_utf8(text).ok()?.into(),
            span,
        })?;
        if class == Class::Function {
            return Some(self.builtin_call(class, &name, arguments));
        }
        let result = ast::Expression {
            kind: ExpressionKind::Name(RESULT.into()),
            span,
        };
        self.builtin_call(
            class,
            &name,
            &[std::slice::from_ref(&result), arguments].concat(),
        );
        let value = self.expression(&result);
        Some(self.evaluated(value))
    }
}
