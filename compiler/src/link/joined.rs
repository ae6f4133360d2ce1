//! Large parts of the runtime, joined once for all the programs that need most of them.
//!
//! A linker's time goes by the number of sections that it keeps. The archive has one for each
//! function, which suits a small program; a joined part has a few, and links in half the time.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;
use mvbc_interface::builtin::{Body, Builtin, table};
use object::{Object, ObjectSymbol};
use rustc_hash::FxHashSet;

use super::{Inputs, c_compiler, response_file, run, runtime};

/// Nothing refers to `.eh_frame`, and without it a fault cannot unwind.
const SCRIPT: &str = "SECTIONS {
    .text : { *(.text .text.*) }
    .rodata : { *(.rodata .rodata.*) }
    .data.rel.ro : { *(.data.rel.ro .data.rel.ro.*) }
    .data : { *(.data .data.*) }
    .bss : { *(.bss .bss.*) }
    .gcc_except_table : { *(.gcc_except_table .gcc_except_table.*) }
    .eh_frame : { KEEP(*(.eh_frame)) }
    /DISCARD/ : { *(.llvmbc .llvmcmd) }
}";

/// The part that suits a program, if one does and the system's linker can make it.
pub(super) fn part_for(inputs: &Inputs) -> Option<PathBuf> {
    // Foreign code may bring its own SQLite, which only an archive gives way to.
    if !inputs.is_only_basic {
        return None;
    } else if inputs.hosts_libraries {
        return runtime::cached("whole.o", |path| join(&runtime::exports()?, path)).ok();
    }
    let (used, offered) = (imports(&inputs.objects).ok()?, for_files());
    let opens = |row: &Builtin| row.opens_files && used.contains(&row.symbol);
    if !table().all.iter().any(opens) || !used.iter().all(|name| offered.contains(&**name)) {
        return None;
    }
    let make = |path: &Path| {
        let flags: String = offered.iter().map(|name| format!("-u {name}\n")).collect();
        fs::write(path.with_extension("flags"), flags)?;
        join(&path.with_extension("flags"), path)
    };
    runtime::cached("files.o", make).ok()
}

/// The common built-ins, and what generated code calls by itself.
fn for_files() -> FxHashSet<&'static str> {
    let rows = table()
        .all
        .iter()
        .filter(|row| matches!(row.body, Body::Run(_)) && !row.runs_routines && !row.is_rare);
    rows.map(|row| &*row.symbol)
        .chain(crate::llvm::support_symbols())
        .collect()
}

/// The names that objects take from the runtime.
fn imports(objects: &[PathBuf]) -> Result<FxHashSet<String>> {
    let (mut used, mut defined) = (FxHashSet::default(), FxHashSet::default());
    for path in objects {
        for symbol in object::File::parse(&*fs::read(path)?)?.symbols() {
            let name = symbol.name()?;
            if name.starts_with("mvbc_") {
                match symbol.is_undefined() {
                    true => used.insert(name.to_owned()),
                    false => defined.insert(name.to_owned()),
                };
            }
        }
    }
    Ok(&used - &defined)
}

/// Not every fast linker reads such a script, so this uses the default one.
fn join(kept: &Path, output: &Path) -> Result<()> {
    let script = output.with_extension("ld");
    fs::write(&script, SCRIPT)?;
    let mut command = c_compiler();
    command
        .args(["-r", "-nostdlib", "-Wl,--gc-sections", "-T"])
        .arg(script);
    command
        .arg(response_file(kept))
        .arg(runtime::archive()?)
        .arg("-o")
        .arg(output);
    run(command, "joining the runtime failed")
}
