//! Generates the C export of each built-in from its declaration.

use std::{env, error::Error, fmt::Write, fs, path::PathBuf};

use mvbc_interface::builtin::{Body, Builtin, Returns, table};
use mvbc_interface::pattern::{Kind, NullRule, Parameter};

fn main() -> Result<(), Box<dyn Error>> {
    let mut source = String::new();
    // A module for each family lets the linker pass over those that a program does not use.
    for family in table().all.chunk_by(|a, b| a.family == b.family) {
        writeln!(source, "mod {}_exports {{ use super::*;", family[0].family)?;
        for builtin in family {
            if let Body::Run(call) = &builtin.body {
                export(builtin, call, &mut source)?;
            }
        }
        writeln!(source, "}}")?;
    }
    writeln!(
        source,
        "pub static EVALUABLE: &[(&str, expression::Function)] = &["
    )?;
    for builtin in table().all.iter().filter(|row| row.is_evaluable()) {
        evaluable(builtin, &mut source)?;
    }
    writeln!(source, "];")?;
    fs::write(
        PathBuf::from(env::var("OUT_DIR")?).join("builtins.rs"),
        source,
    )?;
    Ok(())
}

/// Lets an expression that is read at run time call the same export that compiled code does.
fn evaluable(builtin: &Builtin, out: &mut String) -> std::fmt::Result {
    let Builtin { family, symbol, .. } = builtin;
    let argument = |(at, parameter): (usize, &Parameter)| match parameter.repeats {
        true => format!("Vec::from_iter(&_all[{at}..]).as_ptr(), _all.len() - {at}, "),
        false => format!("address(&_all[{at}], {}), ", parameter.optional),
    };
    let parameters = builtin.pattern.parameters.iter();
    let arguments: String = parameters.enumerate().map(argument).collect();
    writeln!(
        out,
        "({symbol:?}, |_all| unsafe {{ {family}_exports::{symbol}({arguments}) }}),"
    )
}

/// Every argument is a pointer to a value, null if it was left out, and every result is a value.
///
/// The export handles arguments that are in the form that it wants. For any others it leaves to a
/// second function, which converts them and calls it again, so the usual case has nothing to drop.
fn export(builtin: &Builtin, call: &str, out: &mut String) -> std::fmt::Result {
    let (parameters, symbol) = (&builtin.pattern.parameters, &builtin.symbol);
    let has_clauses = builtin.returns == Returns::Outcome;
    let mut passed: Vec<(String, &str)> = Vec::new();
    for Parameter { name, repeats, .. } in parameters {
        passed.push((
            format!("r#{name}"),
            if *repeats {
                "*const &Value"
            } else {
                "*mut Value"
            },
        ));
        passed.extend(repeats.then(|| (format!("{name}_count"), "usize")));
    }
    passed.extend(has_clauses.then(|| ("clauses".into(), "u64")));
    let declared: String = passed
        .iter()
        .map(|(name, ty)| format!("{name}: {ty}, "))
        .collect();
    let forwarded: String = passed.iter().map(|(name, _)| format!("{name}, ")).collect();
    let changed = parameters
        .iter()
        .find(|it| matches!(it.kind, Kind::InOut | Kind::Matrix));
    let unready: Vec<String> = parameters
        .iter()
        .flat_map(|it| unready_conditions(it, changed))
        .collect();

    if !unready.is_empty() {
        writeln!(
            out,
            "#[inline(never)] unsafe fn {symbol}_converting({declared}) -> Value {{ unsafe {{"
        )?;
        for Parameter { name, .. } in parameters.iter().filter(|it| it.null == NullRule::Spreads) {
            writeln!(
                out,
                "if r#{name}.as_ref().is_some_and(Value::is_null) {{ return Value::NULL; }}"
            )?;
        }
        for (at, parameter) in parameters.iter().enumerate().filter(|(_, it)| !it.repeats) {
            make_ready(parameter, at, changed, out)?;
        }
        writeln!(out, "{symbol}({forwarded}) }} }}")?;
    }
    writeln!(
        out,
        "/// `{}`\n#[unsafe(no_mangle)] #[inline(never)]",
        builtin.syntax
    )?;
    writeln!(
        out,
        "pub unsafe extern \"C-unwind\" fn {symbol}({declared}) -> Value {{ unsafe {{"
    )?;
    if !unready.is_empty() {
        writeln!(
            out,
            "if {} {{ return {symbol}_converting({forwarded}); }}",
            unready.join(" || ")
        )?;
    }
    if builtin.runs_routines {
        writeln!(out, "connections::connect();")?;
    }
    if has_clauses {
        writeln!(out, "let clauses = Clauses(clauses as u8);")?;
    }
    // Inputs are read before anything is borrowed to be changed.
    let (mutable, inputs): (Vec<_>, Vec<_>) = parameters
        .iter()
        .enumerate()
        .partition(|(_, it)| matches!(it.kind, Kind::InOut | Kind::Matrix));
    for (at, parameter) in inputs.into_iter().chain(mutable) {
        take(parameter, at, changed, out)?;
    }

    let mut names: Vec<String> = parameters
        .iter()
        .map(|it| format!("r#{}", it.name))
        .collect();
    names.extend(has_clauses.then(|| "clauses".into()));
    let call = if call.contains('(') {
        call.into()
    } else {
        format!("{call}({})", names.join(", "))
    };
    let result = match builtin.returns {
        Returns::Never => return writeln!(out, "{call} }} }}"),
        Returns::Nothing => format!("{{ let (): () = {call}; Value::UNASSIGNED }}"),
        Returns::Bool => format!("<Value as From<bool>>::from({call})"),
        Returns::Count => format!("<Value as From<usize>>::from({call})"),
        Returns::Int => format!("Value::int({call})"),
        Returns::Float => format!("Value::float({call})"),
        Returns::Number => format!("<Value as From<Number>>::from({call})"),
        Returns::Outcome => format!("<Value as From<Outcome>>::from({call})"),
        Returns::Text | Returns::Value => format!("Value::from({call})"),
    };
    writeln!(out, "let mvbc_result = {result};")?;
    for Parameter { name, .. } in parameters.iter().filter(|it| it.kind == Kind::Out) {
        writeln!(out, "deliver({name}_variable, {name}_made);")?;
    }
    writeln!(out, "mvbc_result }} }}")
}

/// Whether the function borrows the argument, so that a change to its variable would reach it.
fn is_borrowed(parameter: &Parameter) -> bool {
    !parameter.repeats
        && matches!(
            parameter.kind,
            Kind::Raw | Kind::Value | Kind::Text | Kind::Word
        )
}

/// The conditions under which an argument cannot be used as it is.
fn unready_conditions(parameter: &Parameter, changed: Option<&Parameter>) -> Vec<String> {
    let name = format!("r#{}", parameter.name);
    let test = match parameter.kind {
        _ if parameter.repeats => None,
        Kind::Int => Some("it.as_int().is_none()"),
        Kind::Text | Kind::Word => Some("it.as_packed().is_none()"),
        Kind::Value if parameter.null == NullRule::Usual => Some("!it.is_assigned()"),
        Kind::Value => Some("!it.is_assigned() || it.is_null()"),
        _ => (parameter.null != NullRule::Usual).then_some("it.is_null()"),
    };
    let value = if parameter.optional {
        format!("{name}.as_ref()")
    } else {
        format!("Some(&*{name})")
    };
    let shared = changed.filter(|changed| changed.kind == Kind::InOut && is_borrowed(parameter));
    let shared =
        shared.map(|changed| format!("({value}.is_some() && {name} == r#{})", changed.name));
    test.map(|test| format!("{value}.is_some_and(|it| {test})"))
        .into_iter()
        .chain(shared)
        .collect()
}

/// Points an argument at a copy that is in the form wanted.
fn make_ready(
    parameter: &Parameter,
    at: usize,
    changed: Option<&Parameter>,
    out: &mut String,
) -> std::fmt::Result {
    let name = parameter.name;
    if parameter.null == NullRule::Fatal {
        writeln!(out, "refuse_null(r#{name}, \"{name}\");")?;
    }
    let made = match parameter.kind {
        Kind::Int => format!("Value::int(it.operand_number({at}).to_i64())"),
        Kind::Text | Kind::Word => format!("it.assigned({at}).spell()"),
        Kind::Value if changed.is_some() => format!("it.assigned({at}).clone()"),
        Kind::Raw if changed.is_some() => "it.clone()".into(),
        // A copy would lose the REMOVE pointer.
        Kind::Value => {
            return writeln!(
                out,
                "let r#{name} = r#{name}.as_ref().map_or(r#{name}, |it| std::ptr::from_ref(it.assigned({at})).cast_mut());"
            );
        }
        _ => return Ok(()),
    };
    writeln!(
        out,
        "let mut {name}_ready = r#{name}.as_ref().map(|it| {made});"
    )?;
    writeln!(
        out,
        "let r#{name} = {name}_ready.as_mut().map_or(r#{name}, std::ptr::from_mut);"
    )
}

/// Turns a pointer to an argument that is ready into what the Rust function takes.
fn take(
    parameter: &Parameter,
    at: usize,
    changed: Option<&Parameter>,
    out: &mut String,
) -> std::fmt::Result {
    let plain = parameter.name;
    let name = format!("r#{plain}");
    if parameter.repeats {
        return writeln!(out, "let {name} = &*list({name}, {plain}_count, {at});");
    }
    // Any input may be an element of an array that is changed.
    if is_borrowed(parameter) && changed.is_some_and(|changed| changed.kind == Kind::Matrix) {
        writeln!(out, "let mut {plain}_copy = {name}.as_ref().cloned();")?;
        writeln!(
            out,
            "let {name} = {plain}_copy.as_mut().map_or({name}, std::ptr::from_mut);"
        )?;
    }
    let taken = match parameter.kind {
        Kind::Out => {
            writeln!(
                out,
                "let ({plain}_variable, mut {plain}_made) = ({name}, Value::UNASSIGNED);"
            )?;
            format!("&mut {plain}_made")
        }
        Kind::InOut => format!("&mut *{name}"),
        Kind::Matrix => format!("matrix::of(&mut *{name}, {at})"),
        Kind::Int => format!("(*{name}).as_int().unwrap_or_default()"),
        Kind::Float => format!("(*{name}).operand_number({at}).to_f64()"),
        Kind::Number => format!("(*{name}).operand_number({at})"),
        Kind::Bool => format!("(*{name}).assigned({at}).truth()"),
        Kind::Raw | Kind::Value => format!("&*{name}"),
        Kind::Text | Kind::Word => format!("(*{name}).as_packed().unwrap_or_default()"),
    };
    match parameter.optional {
        true => writeln!(
            out,
            "let {name} = if {name}.is_null() {{ None }} else {{ Some({taken}) }};"
        ),
        false => writeln!(out, "let {name} = {taken};"),
    }
}
