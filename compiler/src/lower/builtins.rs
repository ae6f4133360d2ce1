//! Functions, statements and subroutines from the table of built-ins.

use mvbc_interface::Opt;
use mvbc_interface::abi::{Clauses, Outcome};
use mvbc_interface::builtin::{self, Body, Builtin, Class, Returns};
use mvbc_interface::pattern::{Kind, Parameter};

use super::Lowerer;
use super::conditions::written_clauses;
use super::ir::{
    Argument, Arithmetic, Expression, Instruction, Operation, Place, Relation, Terminator,
};
use super::targets::{Copies, Target};
use crate::check::arguments::{Bound, Item, resolve};
use crate::check::sizes::constant_size;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{self, ExpressionKind, Name};

/// # Panics
/// If no such row is declared, which any test of the construct shows.
pub fn internal_row(name: &str) -> &'static Builtin {
    let row = builtin::table().find(Class::Internal, name).next();
    row.unwrap_or_else(|| panic!("the internal built-in {name} is not declared"))
}

fn default_argument(parameter: &Parameter) -> Argument {
    match parameter.default_text() {
        Some(text) => Argument::Value(Expression::text(text)),
        None if parameter.repeats => Argument::List(Vec::new()),
        None => Argument::Absent,
    }
}

/// The expressions that were written for a row's parameters, in order.
fn written<'b>(bound: &'b [Bound]) -> impl Iterator<Item = &'b ast::Expression> {
    bound
        .iter()
        .flat_map(|bound| match bound {
            Bound::Expression(one) => std::slice::from_ref(one),
            Bound::List(many) => many,
            Bound::Absent | Bound::Word(_) => &[],
        })
        .map(|expression| &**expression)
}

/// The text that is given for a parameter, if it is written out.
fn written_text<'a>(row: &Builtin, arguments: &'a [Argument], name: &str) -> Option<&'a [u8]> {
    match arguments.get(row.parameter(name)?)? {
        Argument::Value(Expression {
            kind: Operation::Text(text),
            ..
        }) => Some(text),
        _ => None,
    }
}

/// Whether variables may change while it runs. In some dialects a mask may be any conversion code.
pub fn may_run_basic(row: &Builtin, arguments: &[Argument]) -> bool {
    let is_plain = |mask: &[u8]| {
        matches!(mask, [b'L' | b'R' | b'D' | b'M' | b'0'..=b'9', ..]) && mask.is_ascii()
    };
    let has_mask = row.parameter("mask").is_some();
    row.runs_routines || has_mask && !written_text(row, arguments, "mask").is_some_and(is_plain)
}

impl Lowerer<'_> {
    pub(super) fn internal(&mut self, name: &str, arguments: Vec<Argument>) -> Expression {
        // Under NLS, an operator that counts characters has a row of its own.
        let by_characters = || {
            builtin::table()
                .find(Class::Internal, &format!("nls_{name}"))
                .next()
        };
        let row = self
            .has(Opt::Nls)
            .then(by_characters)
            .flatten()
            .unwrap_or_else(|| internal_row(name));
        Operation::Builtin(row, arguments, Clauses::default()).into()
    }

    /// A value followed by its mask.
    pub(super) fn formatted(&mut self, value: Expression, mask: Expression) -> Expression {
        let call = self.applied("format", vec![value, mask]);
        match &call.kind {
            Operation::Builtin(row, arguments, _) if may_run_basic(row, arguments) => {
                self.evaluated(call)
            }
            _ => call,
        }
    }

    /// Emits an internal built-in that has no result.
    pub(super) fn perform(&mut self, name: &str, arguments: Vec<Argument>) {
        let call = self.internal(name, arguments);
        self.emit(Instruction::Evaluate(call));
    }

    /// The arguments of a row: first its values from left to right, and then its places.
    fn arguments(&mut self, row: &Builtin, bound: &[Bound], copies: &mut Copies) -> Vec<Argument> {
        let parameters = || row.pattern.parameters.iter().zip(bound);
        let is_value = |kind| !matches!(kind, Kind::Out | Kind::InOut | Kind::Matrix | Kind::Raw);
        let values = parameters().filter(|(parameter, _)| is_value(parameter.kind));
        let written: Vec<_> = values
            .flat_map(|(_, bound)| written(std::slice::from_ref(bound)))
            .collect();
        let mut values = self.operands(written.iter().copied());
        if takes_any_length(row) {
            for (value, written) in values.iter_mut().zip(written) {
                self.uncut_literal(written)
                    .into_iter()
                    .for_each(|it| *value = it);
            }
        }
        let mark = self.mark();
        let place = |(parameter, bound): (&Parameter, &Bound)| match (bound, parameter.kind) {
            (Bound::Expression(target), Kind::Out | Kind::InOut) => {
                Some(Argument::Place(self.lend(target, copies)))
            }
            (Bound::Expression(array), Kind::Matrix | Kind::Raw) => {
                Some(self.unchecked(array, parameter.kind))
            }
            _ => None,
        };
        let places: Vec<_> = parameters().map(place).collect();
        self.evaluate_at(mark, &mut values);
        let mut values = values.into_iter();
        let argument = |((parameter, bound), place): ((_, &Bound), Option<_>)| match bound {
            Bound::Absent => default_argument(parameter),
            Bound::Word(word) => Argument::Value(Expression::text(word.as_bytes())),
            Bound::List(list) => Argument::List(values.by_ref().take(list.len()).collect()),
            Bound::Expression(_) => {
                (place.or_else(|| values.next().map(Argument::Value))).unwrap_or(Argument::Absent)
            }
        };
        parameters().zip(places).map(argument).collect()
    }

    /// An argument that may be a whole array or unassigned, so that naming it is not reading it.
    fn unchecked(&mut self, argument: &ast::Expression, kind: Kind) -> Argument {
        let name = match &argument.kind {
            ExpressionKind::Matrix(name) => name.clone(),
            ExpressionKind::Name(text) if !text.starts_with('@') => Name {
                text: text.clone(),
                span: argument.span,
            },
            _ => return Argument::Value(self.expression(argument)),
        };
        if kind == Kind::Matrix || self.find_array(&name).is_some() {
            return Argument::Place(Place::Variable(self.array(&name)));
        }
        Argument::Value(Expression::load(self.scope.variable(&name.text)))
    }

    fn check_ranges(&mut self, row: &Builtin, bound: &[Bound], arguments: &[Argument]) {
        for ((parameter, bound), argument) in
            row.pattern.parameters.iter().zip(bound).zip(arguments)
        {
            if let (Some(range), Bound::Expression(written), Argument::Value(value)) =
                (&parameter.range, bound, argument)
                && value.as_int().is_some_and(|it| !range.contains(&it))
            {
                let (name, what) = (row.name(), parameter.name);
                let (least, most) = (range.start(), range.end());
                self.error(
                    written.span,
                    format!("{name} takes a {what} from {least} to {most}"),
                );
            }
        }
    }

    /// The form of a conversion that does not link the file drivers, if its code needs none.
    fn plain_form(&self, row: &Builtin, arguments: &[Argument]) -> Option<&'static Builtin> {
        row.plain_form(written_text(row, arguments, "code")?, &self.options)
    }

    /// A call of a row. If it may change a variable, it has been made by the time this returns.
    fn call_row(&mut self, row: &'static Builtin, bound: &[Bound], clauses: Clauses) -> Expression {
        let mut copies = Vec::new();
        let arguments = self.arguments(row, bound, &mut copies);
        self.check_ranges(row, bound, &arguments);
        let lends = arguments
            .iter()
            .any(|argument| matches!(argument, Argument::Place(_)));
        let row = self.plain_form(row, &arguments).unwrap_or(row);
        let has_effects = lends || may_run_basic(row, &arguments);
        let call = Operation::Builtin(row, arguments, clauses).into();
        match row.returns {
            Returns::Nothing | Returns::Never => {
                self.emit(Instruction::Evaluate(call));
                self.write_copies(copies);
                if row.returns == Returns::Never {
                    self.diverge(Terminator::Unreachable);
                }
                Expression::int(Outcome::Then as i64)
            }
            _ if has_effects => self.copy_back(call, copies),
            _ => call,
        }
    }

    pub(super) fn builtin_call(
        &mut self,
        class: Class,
        name: &Name,
        arguments: &[ast::Expression],
    ) -> Expression {
        let (row, bound) = match resolve(class, name, &Item::of_arguments(arguments), &self.options)
        {
            Ok(found) => found,
            Err(error) => return self.report(error),
        };
        if row.body != Body::Compiler {
            return folded(self.call_row(row, &bound, Clauses::default()));
        } else if let ("SUBR", [subroutine, rest @ ..]) = (row.name(), arguments) {
            return self.subr(subroutine, rest);
        } else if let ("sparse", [variable, rest @ ..]) = (row.family, arguments) {
            return self.node_function(row.name(), variable, rest);
        }
        let mut operands = self.operands(arguments).into_iter();
        let mut next = || operands.next().unwrap_or(Expression::int(0));
        match row.name() {
            "NOT" => Operation::Not(Box::new(next())).into(),
            "INT" => self.whole(next()),
            _ => self.arithmetic(Arithmetic::Remainder, next(), next()),
        }
    }

    pub(super) fn command(&mut self, command: &ast::Command, span: Span) {
        let keyword = &command.keyword;
        let resolved = resolve(
            Class::Statement,
            keyword,
            &Item::of_parts(&command.parts),
            &self.options,
        );
        let outcome = match resolved {
            Err(error) => self.report(error),
            Ok((row, bound)) => {
                let clauses = self.check_clauses(row, command, span);
                match row.body {
                    Body::Compiler => self.compiled_statement(keyword, &bound),
                    _ => self.call_row(row, &bound, clauses),
                }
            }
        };
        match &*keyword.text {
            "INPUT" => self.spring_trap(command),
            "PRECISION" if self.has(Opt::PrecisionOnce) => self.check_precision(command, span),
            _ => {}
        }
        if !outcome.is_constant() || !written_clauses(&command.clauses).is_empty() {
            self.clauses(outcome, &command.clauses);
        }
        if matches!(&*keyword.text, "COMMIT" | "ROLLBACK") {
            self.leave_transaction(keyword);
        }
    }

    /// The scale of a routine's numbers cannot change.
    fn check_precision(&mut self, command: &ast::Command, span: Span) {
        const MOST: i64 = 6;
        if let [ast::Part::Expression(decimals)] = &command.parts[..]
            && constant_size(decimals).is_some_and(|decimals| decimals > MOST)
        {
            self.error(decimals.span, format!("PRECISION must be from 0 to {MOST}"));
        }
        let first = *self.precision.get_or_insert(span);
        if first != span {
            let error = Diagnostic::error(span, "a routine can have only one PRECISION");
            self.report(error.also(first, "first here"));
        }
    }

    fn check_clauses(&mut self, row: &Builtin, command: &ast::Command, span: Span) -> Clauses {
        let (keyword, mut clauses) = (&command.keyword.text, Clauses::default());
        for (clause, _) in written_clauses(&command.clauses) {
            clauses = clauses.with(clause);
            if !row.clauses.has(clause) {
                let name = ["ELSE", "THEN", "LOCKED", "ON ERROR"][clause as usize];
                self.error(span, format!("{keyword} does not take {name}"));
            }
        }
        let branches = clauses.has(Outcome::Then) || clauses.has(Outcome::Else);
        let is_optional = self.has(Opt::ThenOptional) && !row.always_needs_branch;
        if row.needs_branch && !branches && !is_optional {
            self.error(span, format!("{keyword} needs THEN or ELSE"));
        }
        clauses
    }

    /// True where the statement would take THEN.
    pub(super) fn command_as_condition(&mut self, command: &ast::Command) -> Expression {
        let keyword = &command.keyword;
        match resolve(
            Class::Statement,
            keyword,
            &Item::of_parts(&command.parts),
            &self.options,
        ) {
            Ok((row, bound)) if row.clauses.has(Outcome::Then) => {
                let outcome = self.call_row(
                    row,
                    &bound,
                    Clauses::default().with(Outcome::Then).with(Outcome::Else),
                );
                Expression::compare(
                    Relation::Equal,
                    outcome,
                    Expression::int(Outcome::Then as i64),
                )
            }
            Ok(_) => self.error(
                keyword.span,
                format!("{} cannot be a condition", keyword.text),
            ),
            Err(error) => self.report(error),
        }
    }

    fn compiled_statement(&mut self, keyword: &Name, bound: &[Bound]) -> Expression {
        let arguments: Vec<_> = written(bound).collect();
        match (&*keyword.text, &arguments[..]) {
            ("INS", [new, element]) => {
                let new = self.expression(new);
                self.change_element("insert", element, Some(new));
            }
            ("DEL", [element]) => self.change_element("delete", element, None),
            ("EXIT" | "BREAK", _) => self.leave_loop(keyword, false),
            ("CONTINUE", _) => self.leave_loop(keyword, true),
            ("CLEAR", _) => self.clear(),
            ("NULL", _) => {}
            ("$KILL", variables) => variables.iter().for_each(|it| self.kill(it)),
            ("$MERGE", [target, source, pairs @ ..]) => self.merge([target, source], pairs),
            ("INPUTTRAP", all) => {
                let (characters, labels) = all.split_at(written(&bound[..1]).count());
                let gosub = matches!(bound[1], Bound::Word("GOSUB"));
                self.input_trap(characters.first().copied(), gosub, labels);
            }
            ("$LINK", [source]) => self.link(source),
            (other, _) => unreachable!("{other} is declared as compiled"),
        }
        Expression::int(Outcome::Then as i64)
    }

    fn change_element(
        &mut self,
        how: &str,
        element: &ast::Expression,
        mut new: Option<Expression>,
    ) {
        let mark = self.mark();
        let target = self.target(element);
        self.evaluate_at(mark, &mut new);
        match target {
            Some(Target::Element(base, positions)) => self.change(how, &base, &positions, new),
            Some(_) => drop(self.error(
                element.span,
                "this needs a position in angle brackets, such as `<1>`",
            )),
            None => {}
        }
    }
}

/// SADD and its kin work on every digit of a literal, even where the arithmetic would cut it.
fn takes_any_length(row: &Builtin) -> bool {
    matches!(&row.body, Body::Run(path) if path.starts_with("number::long::"))
}

/// `CHAR(254)` is how many programs write a mark, so it is worth knowing as a constant.
fn folded(call: Expression) -> Expression {
    if let Operation::Builtin(row, arguments, _) = &call.kind
        && let ("CHAR", [Argument::Value(code)]) = (row.name(), &arguments[..])
        && let Some(byte @ (0..128 | 248..=255)) = code.as_int()
    {
        return Expression::text(&[byte as u8]);
    }
    call
}
