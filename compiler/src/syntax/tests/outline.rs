//! Writes a tree on one line, for tests to compare.

use crate::syntax::ast::{
    Callee, Clauses, Expression, ExpressionKind, Part, Statement, StatementKind,
};

pub fn block(statements: &[Statement]) -> String {
    statements
        .iter()
        .map(statement)
        .collect::<Vec<_>>()
        .join("; ")
}

fn list(values: &[Expression]) -> String {
    values.iter().map(value).collect::<Vec<_>>().join(", ")
}

fn statement(statement: &Statement) -> String {
    match &statement.kind {
        StatementKind::Label(name) => format!("{}:", name.text),
        StatementKind::Assign {
            target,
            operator,
            value: source,
        } => {
            let operator = operator.map(|operator| format!("{operator:?}"));
            format!(
                "{} {}= {}",
                value(target),
                operator.unwrap_or_default(),
                value(source)
            )
        }
        StatementKind::Expression(effect) => value(effect),
        StatementKind::Command(command) => {
            let parts = command.parts.iter().map(|part| match part {
                Part::Word(word) => format!(" `{}`", word.text),
                Part::Expression(part) => format!(" {}", value(part)),
            });
            command.keyword.text.to_string()
                + &parts.collect::<String>()
                + &clauses(&command.clauses)
        }
        StatementKind::If {
            condition,
            then,
            otherwise,
        } => {
            format!(
                "if {} {{{}}} {{{}}}",
                value(condition),
                block(then),
                block(otherwise)
            )
        }
        StatementKind::For { counter, body, .. } => {
            format!("for {} {{{}}}", value(counter), block(body))
        }
        StatementKind::Loop(body) => format!("loop {{{}}}", block(body)),
        StatementKind::Test { until, condition } => {
            format!(
                "{} {}",
                if *until { "until" } else { "while" },
                value(condition)
            )
        }
        StatementKind::Case(arms) => {
            let arms = arms
                .iter()
                .map(|(test, body)| format!(" {} {{{}}}", value(test), block(body)));
            "case".to_owned() + &arms.collect::<String>()
        }
        StatementKind::Goto(label) | StatementKind::Gosub(label) => format!("go {}", label.text),
        StatementKind::Call {
            callee, arguments, ..
        } => match callee {
            Callee::Named(name) => format!("call {} ({})", name.text, list(arguments)),
            Callee::Indirect(name) => format!("call @ {} ({})", value(name), list(arguments)),
        },
        StatementKind::Print(print) => {
            let channel = print
                .channel
                .iter()
                .map(|channel| format!(" on {}", value(channel)));
            let items = print
                .items
                .iter()
                .map(|item| format!(" {}", item.as_ref().map_or(",".into(), value)));
            format!(
                "print{}{}",
                channel.chain(items).collect::<String>(),
                if print.newline { "" } else { " :" }
            )
        }
        StatementKind::Locate(locate) => {
            format!(
                "locate {} {}{}",
                value(&locate.array),
                value(&locate.setting),
                clauses(&locate.clauses)
            )
        }
        other => format!("{other:?}")
            .chars()
            .take_while(char::is_ascii_alphabetic)
            .collect(),
    }
}

fn clauses(clauses: &Clauses) -> String {
    let Clauses {
        then,
        otherwise,
        locked,
        on_error,
    } = clauses;
    [
        ("error", on_error),
        ("locked", locked),
        ("then", then),
        ("else", otherwise),
    ]
    .iter()
    .filter_map(|(name, body)| Some(format!(" {name} {{{}}}", block(body.as_ref()?))))
    .collect()
}

fn value(expression: &Expression) -> String {
    match &expression.kind {
        ExpressionKind::Number(text) | ExpressionKind::Name(text) => text.to_string(),
        ExpressionKind::Text(text) => format!("'{}'", text.escape_ascii()),
        ExpressionKind::Apply(name, arguments) => format!("{}({})", name.text, list(arguments)),
        ExpressionKind::Matrix(name) => format!("mat {}", name.text),
        ExpressionKind::Extract(base, positions) => format!("{}<{}>", value(base), list(positions)),
        ExpressionKind::Substring(base, arguments) => {
            format!("{}[{}]", value(base), list(arguments))
        }
        ExpressionKind::Member(parts) => format!("Member({})", list(&**parts)),
        ExpressionKind::Method(name, operands) => format!("->{}({})", name.text, list(operands)),
        ExpressionKind::New { arguments, .. } => format!("New({})", list(arguments)),
        ExpressionKind::Parenthesised(inner) => format!("({})", value(inner)),
        ExpressionKind::Negate(inner) => format!("Negate({})", value(inner)),
        ExpressionKind::Plus(inner) => format!("Plus({})", value(inner)),
        ExpressionKind::Binary(operator, left, right) => {
            format!("{operator:?}({}, {})", value(left), value(right))
        }
        ExpressionKind::Concat(operands) => format!("Concat({})", list(operands)),
        ExpressionKind::If(parts) => format!("If({})", list(&**parts)),
        ExpressionKind::Increment { target, by, prefix } => {
            format!(
                "{}({}, {by})",
                if *prefix { "Before" } else { "After" },
                value(target)
            )
        }
        ExpressionKind::CallC(_, arguments) => format!("CallC({})", list(arguments)),
        ExpressionKind::Statement(inner) => format!("[{}]", statement(inner)),
    }
}
