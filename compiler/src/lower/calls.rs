//! Calls of subroutines, functions and C.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use mvbc_interface::Opt;
use mvbc_interface::abi::{self, RoutineKind};
use mvbc_interface::builtin::Class;

use super::ir::{
    self, Argument, CCall, CType, Callee, Expression, Instruction, Operation, Place, Relation,
    Storage, Terminator, VariableId,
};
use super::sparse::Node;
use super::targets::Copies;
use super::{Lowerer, parameter_letter};
use crate::check::scope::Function;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{self, ExpressionKind, Name};

fn signature(arguments: &[ast::Expression]) -> Vec<u8> {
    arguments
        .iter()
        .map(|it| parameter_letter(matches!(it.kind, ExpressionKind::Matrix(_))))
        .collect()
}

impl Lowerer<'_> {
    /// `name(arguments)`: an element, a declared function or a built-in one.
    pub(super) fn apply(&mut self, name: &Name, arguments: &[ast::Expression]) -> Expression {
        if let Some(array) = self.find_array(name) {
            if arguments.is_empty() {
                return self.error(name.span, format!("`{}` needs a subscript", name.text));
            }
            self.scope[array].first_read.get_or_insert(name.span);
            return Operation::Load(Place::Element(array, self.operands(arguments))).into();
        }
        match self
            .scope
            .functions
            .get(&*self.scope.key(&name.text))
            .cloned()
        {
            Some(Function::Basic {
                name: called,
                parameters,
                calling,
            }) => {
                let declared = parameters.map(|all| {
                    all.iter()
                        .map(|it| parameter_letter(it.matrix))
                        .collect::<Vec<_>>()
                });
                if let Some(why) = declared
                    .and_then(|it| abi::signature_mismatch(&name.text, &it, &signature(arguments)))
                {
                    return self.error(name.span, why);
                }
                let (result, called) = (
                    self.temporary(),
                    Name {
                        text: called.into(),
                        span: name.span,
                    },
                );
                let callee = self.callee_of_function(called, calling);
                self.call(&callee, arguments, Some(result));
                Operation::Take(result).into()
            }
            Some(Function::C {
                name: called,
                result,
                parameters,
            }) => self.call_c(
                Callee::Named(called),
                result,
                parameters,
                arguments,
                name.span,
            ),
            None if name.text.starts_with('%') => self.percent_call(name, arguments),
            None => self.builtin_call(Class::Function, name, arguments),
        }
    }

    /// `%name(arguments)` calls C. Only a DEFC can say what types the function takes.
    fn percent_call(&mut self, name: &Name, arguments: &[ast::Expression]) -> Expression {
        let bare = &name.text[1..];
        if let Some(Function::C {
            name: called,
            result,
            parameters,
        }) = self.scope.functions.get(&*self.scope.key(bare)).cloned()
        {
            return self.call_c(
                Callee::Named(called),
                result,
                parameters,
                arguments,
                name.span,
            );
        }
        let message = format!(
            "`{}` is not an array, and calling C without a declaration is not supported",
            name.text
        );
        let help = format!("declare its types, as in `DEFC INT {bare}(INT, STRING)`");
        self.report(Diagnostic::error(name.span, message).help(help))
    }

    /// An unquoted name after CALLING is a variable, if the routine has one of that name.
    fn callee_of_function(&self, called: Name, calling: Option<Span>) -> ast::Callee {
        let is_bare = calling.is_some_and(|span| self.sources.text(span) == called.text.as_bytes());
        match self.scope.find(&called.text).filter(|_| is_bare) {
            Some(_) => ast::Callee::Indirect(Box::new(ast::Expression {
                kind: ExpressionKind::Name(called.text),
                span: called.span,
            })),
            None => ast::Callee::Named(called),
        }
    }

    /// Variables and their elements go by reference, and anything else by value.
    fn by_reference(&mut self, argument: &ast::Expression) -> Argument {
        match &argument.kind {
            ExpressionKind::Matrix(name) => Argument::Place(Place::Variable(self.array(name))),
            kind => {
                let is_variable =
                    matches!(kind, ExpressionKind::Name(_) | ExpressionKind::Apply(..));
                match self.expression(argument) {
                    Expression {
                        kind: Operation::Load(place),
                        ..
                    } if is_variable => {
                        self.scope[place.variable()].written = true;
                        Argument::Place(place)
                    }
                    value => Argument::Value(value),
                }
            }
        }
    }

    /// The arguments of a BASIC routine, some of which may be copied back after it returns.
    fn passed(&mut self, arguments: &[ast::Expression], copies: &mut Copies) -> Vec<Argument> {
        let mut passed: Vec<Argument> = Vec::new();
        for argument in arguments {
            self.add_argument(&mut passed, |this| {
                let place = match (&argument.kind, this.sparse_node(argument)) {
                    (_, Some(node)) if node.subscripts.is_empty() => Some(node.place),
                    (_, Some(node)) => Some(Place::Variable(this.lend_node(node, copies))),
                    (ExpressionKind::Matrix(name), _) => {
                        this.sparse_matrix(name).map(Place::Variable)
                    }
                    _ => None,
                };
                place.map_or_else(|| this.by_reference(argument), Argument::Place)
            });
        }
        if self.has(Opt::CopyArguments) {
            self.copy_shared(&mut passed, copies);
        }
        passed
    }

    /// A copy differs from a reference only if the routine can reach the variable in another way.
    fn copy_shared(&mut self, passed: &mut [Argument], copies: &mut Copies) {
        let variable_of = |argument: &Argument| match argument {
            Argument::Place(place) => Some(place.variable()),
            _ => None,
        };
        let lent: Vec<VariableId> = passed.iter().filter_map(variable_of).collect();
        for argument in passed {
            let Argument::Place(place) = argument else {
                continue;
            };
            let (id, variable) = (place.variable(), &self.scope[place.variable()]);
            let is_whole_array = variable.is_array && place.subscripts().is_none();
            let is_shared = matches!(variable.storage, Storage::Common { .. })
                || variable.overlay.is_some()
                || lent.iter().filter(|&&other| other == id).count() > 1;
            if is_shared && !is_whole_array && !variable.is_sparse {
                let node = Node {
                    place: place.clone(),
                    subscripts: Vec::new(),
                };
                *place = Place::Variable(self.lend_node(node, copies));
            }
        }
    }

    pub(super) fn call(
        &mut self,
        callee: &ast::Callee,
        arguments: &[ast::Expression],
        result: Option<VariableId>,
    ) {
        let mut callee = match callee {
            ast::Callee::Named(Name { text, span }) => {
                self.calls.push(ir::Call {
                    name: text.to_string(),
                    signature: signature(arguments),
                    span: *span,
                });
                Callee::Named(text.to_string())
            }
            ast::Callee::Indirect(name) => Callee::Computed(Box::new(self.expression(name))),
        };
        let mut copies = Vec::new();
        let mark = self.mark();
        let arguments = self.passed(arguments, &mut copies);
        if let Callee::Computed(name) = &mut callee {
            self.evaluate_at(mark, [&mut **name]);
        }
        let kind = if result.is_some() {
            RoutineKind::Function
        } else {
            RoutineKind::Subroutine
        };
        self.emit(Instruction::Call {
            callee,
            kind,
            arguments,
            result,
        });
        self.write_copies(copies);
    }

    pub(super) fn call_statement(
        &mut self,
        callee: &ast::Callee,
        arguments: &[ast::Expression],
        enter: bool,
        span: Span,
    ) {
        if enter && !self.has(Opt::InfoEnter) {
            if !arguments.is_empty() {
                self.error(span, "ENTER passes no arguments; use COMMON");
            }
            let name = match callee {
                ast::Callee::Named(name) => Expression::text(name.text.as_bytes()),
                ast::Callee::Indirect(name) => self.expression(name),
            };
            self.perform("enter", vec![Argument::Value(name)]);
            return self.diverge(Terminator::Unreachable);
        }
        match callee {
            ast::Callee::Named(name) if self.call_supplied(name, arguments) => {}
            ast::Callee::Named(_) => self.call(callee, arguments, None),
            ast::Callee::Indirect(name) => self.call_indirect(name, callee, arguments),
        }
    }

    /// `$LINK "path"`.
    pub(super) fn link(&mut self, source: &ast::Expression) {
        let ExpressionKind::Text(name) = &source.kind else {
            self.error(source.span, "$LINK needs a path in quotes");
            return;
        };
        let path = self
            .sources
            .path(source.span.file)
            .with_file_name(OsStr::from_bytes(name));
        if path.is_file() {
            self.linked.push(path);
        } else {
            self.error(source.span, format!("there is no file {}", path.display()));
        }
    }

    /// SUBR: the subroutine's first parameter is the result.
    pub(super) fn subr(
        &mut self,
        name: &ast::Expression,
        arguments: &[ast::Expression],
    ) -> Expression {
        if let Some(result) = self.subr_supplied(name, arguments) {
            return result;
        }
        let (mut name, mark) = (self.expression(name), self.mark());
        let result = self.keep(Expression::text(b""));
        let mut passed = vec![Argument::Place(Place::Variable(result))];
        let mut copies = Vec::new();
        passed.extend(self.passed(arguments, &mut copies));
        self.evaluate_at(mark, [&mut name]);
        self.emit(Instruction::Call {
            callee: Callee::Computed(Box::new(name)),
            kind: RoutineKind::Subroutine,
            arguments: passed,
            result: None,
        });
        self.write_copies(copies);
        Operation::Take(result).into()
    }

    fn call_c(
        &mut self,
        callee: Callee,
        result: CType,
        parameters: Vec<CType>,
        arguments: &[ast::Expression],
        span: Span,
    ) -> Expression {
        if let Callee::Named(name) = &callee
            && let Some(why) = abi::signature_mismatch(
                name,
                &vec![abi::SCALAR_PARAMETER; parameters.len()],
                &signature(arguments),
            )
        {
            return self.error(span, why);
        }
        let mut passed = Vec::new();
        for (parameter, argument) in parameters.iter().zip(arguments) {
            self.add_argument(&mut passed, |this| match parameter {
                CType::Var => this.by_reference(argument),
                _ => Argument::Value(this.expression(argument)),
            });
        }
        let call = Operation::C(Box::new(CCall {
            callee,
            result,
            parameters,
            arguments: passed,
        }));
        // C may call BASIC in its turn.
        self.evaluated(call.into())
    }

    /// CALLC uses a DEFC where there is one, and otherwise passes VARs and takes an INT.
    pub(super) fn callc(
        &mut self,
        callee: &ast::Callee,
        arguments: &[ast::Expression],
        span: Span,
    ) -> Expression {
        let undeclared = vec![CType::Var; arguments.len()];
        let name = match callee {
            ast::Callee::Named(name)
                if self
                    .scope
                    .functions
                    .contains_key(&*self.scope.key(&name.text)) =>
            {
                return self.apply(name, arguments);
            }
            ast::Callee::Named(name) => {
                return self.call_c(
                    Callee::Named(name.text.to_string()),
                    CType::Int,
                    undeclared,
                    arguments,
                    span,
                );
            }
            ast::Callee::Indirect(name) => self.expression(name),
        };
        let (name, result, after) = (
            Expression::load(self.keep(name)),
            self.temporary(),
            self.new_block(),
        );
        let mut declared: Vec<_> = self
            .scope
            .functions
            .values()
            .filter_map(|function| match function {
                Function::C {
                    name,
                    result,
                    parameters,
                } if parameters.len() == arguments.len() => {
                    Some((name.clone(), *result, parameters.clone()))
                }
                _ => None,
            })
            .collect();
        declared.sort_by(|a, b| a.0.cmp(&b.0));
        for (known, returns, parameters) in declared {
            let (yes, no) = (self.new_block(), self.new_block());
            let is_it = Expression::compare(
                Relation::Equal,
                name.clone(),
                Expression::text(known.as_bytes()),
            );
            self.end_with(Terminator::Branch(is_it, yes, no), yes);
            let value = self.call_c(
                Callee::Computed(Box::new(name.clone())),
                returns,
                parameters,
                arguments,
                span,
            );
            self.emit(Instruction::assign(Place::Variable(result), value));
            self.end_with(Terminator::Jump(after), no);
        }
        let value = self.call_c(
            Callee::Computed(Box::new(name)),
            CType::Int,
            undeclared,
            arguments,
            span,
        );
        self.emit(Instruction::assign(Place::Variable(result), value));
        self.fall_into(after);
        Operation::Take(result).into()
    }
}
