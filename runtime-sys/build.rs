//! Generates the C export of each built-in from its declaration.

use std::{env, error::Error, fmt::Write, fs, path::PathBuf};

use mvbc_interface::builtin::{Body, Builtin, Returns, table};
use mvbc_interface::pattern::{Kind, NullRule, Parameter};

fn main() -> Result<(), Box<dyn Error>> {
    let mut source = String::new();
    for builtin in &table().all {
        if let Body::Run(call) = &builtin.body {
            export(builtin, call, &mut source)?;
        }
    }
    fs::write(
        PathBuf::from(env::var("OUT_DIR")?).join("builtins.rs"),
        source,
    )?;
    Ok(())
}

/// Every argument is a pointer to a value, null if it was left out, and every result is a value.
fn export(builtin: &Builtin, call: &str, out: &mut String) -> std::fmt::Result {
    let parameters = &builtin.pattern.parameters;
    writeln!(out, "/// `{}`\n#[unsafe(no_mangle)]", builtin.syntax)?;
    write!(out, "unsafe extern \"C-unwind\" fn {}(", builtin.symbol)?;
    for Parameter { name, repeats, .. } in parameters {
        match repeats {
            true => write!(out, "r#{name}: *const &Value, {name}_count: usize, ")?,
            false => write!(out, "r#{name}: *mut Value, ")?,
        }
    }
    let has_clauses = builtin.returns == Returns::Outcome;
    writeln!(
        out,
        "{}) -> Value {{ unsafe {{",
        if has_clauses { "clauses: u64" } else { "" }
    )?;
    if has_clauses {
        writeln!(out, "let clauses = Clauses(clauses as u8);")?;
    }
    for Parameter { name, .. } in parameters.iter().filter(|it| it.null == NullRule::Spreads) {
        writeln!(
            out,
            "if r#{name}.as_ref().is_some_and(Value::is_null) {{ return Value::NULL; }}"
        )?;
    }
    // Inputs are read first, and copied if the function could change them through another name.
    let changed = parameters
        .iter()
        .find(|it| matches!(it.kind, Kind::InOut | Kind::Matrix));
    let numbered = || parameters.iter().enumerate();
    let is_changed = |(_, it): &(usize, &Parameter)| matches!(it.kind, Kind::InOut | Kind::Matrix);
    for (at, parameter) in numbered()
        .filter(|it| !is_changed(it))
        .chain(numbered().filter(is_changed))
    {
        convert(parameter, at, changed, out)?;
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

fn convert(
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
    if parameter.null == NullRule::Fatal {
        writeln!(out, "refuse_null({name}, \"{plain}\");")?;
    }
    let converted = match parameter.kind {
        Kind::Out => {
            writeln!(
                out,
                "let ({plain}_variable, mut {plain}_made) = ({name}, Value::UNASSIGNED);"
            )?;
            format!("&mut {plain}_made")
        }
        Kind::InOut => format!("&mut *{name}"),
        Kind::Matrix => format!("matrix::of(&mut *{name}, {at})"),
        Kind::Int => format!("integer(&*{name}, {at})"),
        Kind::Float => format!("(*{name}).operand_number({at}).to_f64()"),
        Kind::Number => format!("(*{name}).operand_number({at})"),
        Kind::Bool => format!("(*{name}).assigned({at}).truth()"),
        Kind::Raw | Kind::Value | Kind::Text | Kind::Word => {
            if let Some(changed) = changed {
                let shared = match changed.kind {
                    Kind::Matrix => "true".into(),
                    _ => format!("{name} == r#{}", changed.name),
                };
                writeln!(out, "let mut {plain}_copy = None;")?;
                writeln!(
                    out,
                    "let {name} = apart({name}, {shared}, &mut {plain}_copy);"
                )?;
            }
            match parameter.kind {
                Kind::Raw => format!("&*{name}"),
                Kind::Value => format!("(*{name}).assigned({at})"),
                _ => {
                    writeln!(out, "let mut {plain}_spelt = None;")?;
                    format!("bytes(&*{name}, {at}, &mut {plain}_spelt)")
                }
            }
        }
    };
    match parameter.optional {
        true => writeln!(
            out,
            "let {name} = if {name}.is_null() {{ None }} else {{ Some({converted}) }};"
        ),
        false => writeln!(out, "let {name} = {converted};"),
    }
}
