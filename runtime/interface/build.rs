//! Gathers the declaration files, and makes the `Opt` enum from their option rows.

use std::{env, error::Error, fmt::Write, fs, path::PathBuf};

#[path = "src/rows.rs"]
#[allow(dead_code)]
mod rows;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=declarations");
    let mut paths = fs::read_dir("declarations")?
        .map(|entry| entry.map(|entry| entry.path()))
        .collect::<Result<Vec<_>, _>>()?;
    // Option numbers are part of the ABI, so their file comes first whatever else is added.
    paths.sort_by_key(|path| (!path.ends_with("options.decl"), path.clone()));

    let (mut files, mut variants, mut table) = (String::new(), String::new(), String::new());
    for path in paths {
        let family = path.file_stem().unwrap_or_default().display();
        let absolute = fs::canonicalize(&path)?;
        writeln!(files, "(\"{family}\", include_str!({absolute:?})),")?;
        for row in rows::parse(&fs::read_to_string(&path)?) {
            if !matches!(row.kind, "option" | "platform") {
                continue;
            }
            let mut names = row.head.split('|');
            let name = names.next().unwrap_or_default();
            let (variant, doc) = (camel_case(name), row.joined("doc"));
            let unsupported = Some(row.joined("unsupported")).filter(|it| !it.is_empty());
            let summary = unsupported.as_ref().unwrap_or(&doc);
            writeln!(variants, "#[doc = {summary:?}] {variant},")?;
            writeln!(
                table,
                "OptionRow {{ option: Opt::{variant}, name: {name:?}, aliases: &{:?}, \
                 platform: {}, flavors: &{:?}, doc: {doc:?}, unsupported: {unsupported:?} }},",
                names.collect::<Vec<_>>(),
                row.kind == "platform",
                row.words("in").collect::<Vec<_>>(),
            )?;
        }
    }
    let out = PathBuf::from(env::var("OUT_DIR")?);
    fs::write(out.join("files.rs"), format!("&[{files}]"))?;
    fs::write(
        out.join("options.rs"),
        format!(
            "/// One switch of the language.\n\
             #[derive(Clone, Copy, Debug, PartialEq, Eq)]\n\
             pub enum Opt {{ {variants} }}\n\
             /// Every option, in the order of its number.\n\
             pub static OPTIONS: &[OptionRow] = &[{table}];"
        ),
    )?;
    Ok(())
}

fn camel_case(name: &str) -> String {
    name.split('.')
        .map(|word| word[..1].to_owned() + &word[1..].to_lowercase())
        .collect()
}
