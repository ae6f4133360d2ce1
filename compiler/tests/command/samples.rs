//! Each sample gives its output, standing alone and under valgrind.

use crate::folder::{Folder, printed, sample};

fn check(name: &str) -> Folder {
    let folder = Folder::with(&[]);
    printed(folder.mvbc(&["build", &sample(&format!("{name}.b")), "-o", "program"]));
    let expected = format!("{}/../tests/samples/{name}.txt", env!("CARGO_MANIFEST_DIR"));
    assert_eq!(
        printed(folder.run_checked("program")),
        std::fs::read_to_string(expected).unwrap()
    );
    folder
}

#[test]
fn invoice_needs_only_the_c_library_and_leaves_nothing() {
    let folder = check("invoice");
    for library in printed(folder.command("ldd").arg("program").output().unwrap()).lines() {
        assert!(
            ["linux-vdso", "libc.so", "libm.so", "ld-linux"]
                .iter()
                .any(|it| library.contains(it)),
            "{library}"
        );
    }
    assert_eq!(std::fs::read_dir(folder.path(".")).unwrap().count(), 1);
}

#[test]
fn amortise() {
    check("amortise");
}

#[test]
fn stock() {
    check("stock");
}
