//! The programs and the amounts that `tests/generator` makes, on a few fixed seeds.

use crate::folder::{Folder, MVBC};

fn check(script: &str, arguments: &[&str]) {
    let script = format!("{}/../tests/generator/{script}", env!("CARGO_MANIFEST_DIR"));
    let folder = Folder::with(&[]);
    let mut command = folder.command("python3");
    command.args(["-B", &script, MVBC]).args(arguments);
    let output = command.arg("--shared-runtime").output().unwrap();
    let said = [output.stdout, output.stderr].concat();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&said)
    );
}

#[test]
fn every_build_agrees_with_the_others_and_with_the_model() {
    check("compare.py", &[]);
}

#[test]
fn amounts_are_exact_in_each_exact_dialect() {
    check("amounts.py", &["1", "400"]);
}
