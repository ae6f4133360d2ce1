//! Each sample gives its output, standing alone and under valgrind.

use crate::folder::{Folder, complaint, printed, sample};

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
fn invoice_reads_what_spreadsheets_write_and_refuses_the_rest() {
    let folder = Folder::with(&[]);
    printed(folder.mvbc(&["build", &sample("invoice.b"), "-o", "program"]));
    let report = |start: &str, row: &str| {
        folder.write(
            "in.csv",
            format!("{start}Invoice,Customer,Date,Amount\r\n{row}\r\n"),
        );
        folder
            .command(folder.path("program"))
            .arg("in.csv")
            .output()
            .unwrap()
    };
    let row = r#"100016,"Harbor ""A"", Inc",2026-03-12,"1,250.00""#;
    let shown = printed(report("\u{feff}", row));
    assert!(
        shown.contains("Harbor \"A\", Inc     12 MAR 2026"),
        "{shown}"
    );
    assert!(shown.ends_with(" $1,250.00\n"), "{shown}");
    for (row, fault) in [
        ("100016,Harbor,05/01/2026,1250.00", "not a date"),
        ("100016,Harbor,2026-02-30,1250.00", "not a date"),
        ("100016,Harbor,2026-03-12,12x", "not an amount"),
        ("100016,Harbor,2026-03-12,\"12,50\"", "not an amount"),
        ("100016,Harbor, Inc,2026-03-12,1250.00", "found 5"),
        ("100016,\"Harbor,2026-03-12,1250.00", "not closed"),
    ] {
        let refused = report("", row);
        let said = String::from_utf8_lossy(&refused.stdout).into_owned();
        complaint(refused, 1);
        assert!(
            said.starts_with("in.csv:2: ") && said.contains(fault),
            "{said}"
        );
    }
}

#[test]
fn amortise() {
    check("amortise");
}

#[test]
fn stock() {
    check("stock");
}
