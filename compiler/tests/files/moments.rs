//! What must happen at one moment, whatever else is going on.

use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::sync::LazyLock;

use crate::account::{Account, Driver, build, succeeded};

static PROGRAM: LazyLock<PathBuf> = LazyLock::new(|| build("moment", &["moment.b"]));

fn a_query_by_an_index_sees_one_state(driver: Driver) {
    let account = driver.account(&["STOCK"]);
    let run = |what: &str| succeeded(account.command(&*PROGRAM).arg(what).output().unwrap());
    run("fill");
    succeeded(account.exec("CREATE-INDEX STOCK PLACE"));
    let mut swapper = account.command(&*PROGRAM).arg("swap").spawn().unwrap();
    let asked = account.command(&*PROGRAM).arg("ask").output();
    let has_ended = swapper.try_wait().unwrap().is_some();
    swapper.kill().unwrap();
    swapper.wait().unwrap();
    assert!(!has_ended);
    assert_eq!(succeeded(asked.unwrap()), "0\n");
}

#[test]
fn a_signal_does_not_split_a_commit_to_a_folder() {
    let account = Account::with_files(&["STOCK"]);
    let invoices = account.folder().join("INVOICES");
    fs::create_dir(&invoices).unwrap();
    let mut poster = account.command(&*PROGRAM).arg("post").spawn().unwrap();
    while !invoices.join("1").exists() && poster.try_wait().unwrap().is_none() {}
    if poster.try_wait().unwrap().is_none() {
        let script = format!("kill -TERM {}", poster.id());
        succeeded(Command::new("sh").args(["-c", &script]).output().unwrap());
    }
    poster.wait().unwrap();
    assert_eq!(fs::read_dir(invoices).unwrap().count(), 200);
}

on_both_drivers!(a_query_by_an_index_sees_one_state);
