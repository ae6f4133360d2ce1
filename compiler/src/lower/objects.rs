//! Dynamic objects: `new`, members and the built-in methods.

use mvbc_interface::builtin::{self, Class};

use super::Lowerer;
use super::ir::{Expression, Operation};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{self, ExpressionKind, Name};

impl Lowerer<'_> {
    pub(super) fn new_object(
        &mut self,
        is_array: bool,
        arguments: &[ast::Expression],
        span: Span,
    ) -> Expression {
        let class = match arguments.first().map(|class| &class.kind) {
            Some(ExpressionKind::Text(class)) => &**class,
            _ => b"",
        };
        let mut operands = self.operands(arguments);
        match (class, operands.len()) {
            (b"$iterator", 2) => self.applied("method_iterator", operands.split_off(1)),
            ([b'$', ..], _) if class != b"$jbase" => self.error(
                span,
                "of the built-in classes, only $jbase and $iterator are supported",
            ),
            (_, 2..) => self.error(
                span,
                "a constructor is not supported: objects hold only data",
            ),
            _ => {
                let class = operands.pop().unwrap_or(Expression::text(b""));
                self.applied("new_object", vec![Expression::int(is_array.into()), class])
            }
        }
    }

    /// Text that spells an integer is usually held as that integer, but JSON tells the two apart.
    pub(super) fn kept_as_text(&self, text: Expression) -> Expression {
        match &text.kind {
            _ if !self.has_objects => text,
            Operation::Text(_) | Operation::Concat(_) => text,
            Operation::Int(number) => Operation::Text(number.to_string().into_bytes()).into(),
            _ => Operation::Concat(vec![text, Expression::text(b"")]).into(),
        }
    }

    pub(super) fn member(&mut self, operands: &[ast::Expression; 2]) -> Expression {
        let operands = self.operands(operands);
        self.applied("member", operands)
    }

    /// A method is an internal built-in that has the method's name as an alias.
    pub(super) fn method(&mut self, name: &Name, operands: &[ast::Expression]) -> Expression {
        let upper = name.text.to_ascii_uppercase();
        if builtin::table()
            .find(Class::Internal, &upper)
            .next()
            .is_some()
        {
            return self.builtin_call(Class::Internal, name, operands);
        }
        let message = format!("the method `{}` is not supported", name.text);
        let help = "objects have only the built-in methods that concern data";
        self.report(Diagnostic::error(name.span, message).help(help))
    }
}
