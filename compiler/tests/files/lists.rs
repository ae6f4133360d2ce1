//! A READ that follows a select list is as fresh as any other, though records are read ahead.

use std::path::PathBuf;
use std::sync::LazyLock;

use crate::account::{Account, Driver, Process, build};

fn start(account: &Account) -> Process {
    static PROGRAM: LazyLock<PathBuf> = LazyLock::new(|| build("reader", &["reader.b"]));
    Process::start(&mut account.command(&*PROGRAM))
}

/// Each change is to the next record, and comes after a run of READs that has fetched it already.
fn a_read_sees_every_commit(driver: Driver) {
    let account = driver.account(&["STOCK"]);
    let (mut reader, mut other) = (start(&account), start(&account));
    for select in ["select", "select-sorted"] {
        other.expect(&[("fill", "ok")]);
        reader.expect(&[(select, "ok"), ("read-to 1060", "0")]);
        other.expect(&[("write 1061 theirs", "ok")]);
        reader.expect(&[("read-to 1061", "theirs"), ("read-to 1120", "0")]);
        other.expect(&[("write 1120 same", "ok")]);
        reader.expect(&[("again", "same"), ("read-to 1180", "0")]);
        other.expect(&[("delete 1181", "ok"), ("delete 1241", "ok")]);
        reader.expect(&[("read-to 1181", "missing"), ("read-to 1240", "0")]);
        other.expect(&[("write 1241 back", "ok")]);
        reader.expect(&[("read-to 1241", "back"), ("read-to 1300", "0")]);

        other.expect(&[("begin", "ok"), ("write 1301 late", "ok")]);
        reader.expect(&[("read-to 1301", "0")]);
        other.expect(&[("commit", "ok")]);
        reader.expect(&[("again", "late"), ("read-to 1360", "0")]);

        // This writer has come and gone between two READs.
        start(&account).expect(&[("write 1361 brief", "ok")]);
        reader.expect(&[("read-to 1361", "brief"), ("read-to 1420", "0")]);

        reader.expect(&[
            ("write 1421 own", "ok"),
            ("read-to 1421", "own"),
            ("read-to 1480", "0"),
            ("begin", "ok"),
            ("write 1481 pending", "ok"),
            ("read-to 1481", "pending"),
            ("abort", "ok"),
            ("again", "0"),
            ("read-to 1600", "0"),
        ]);
        other.expect(&[("clear", "ok")]);
        reader.expect(&[("read-to 1601", "missing")]);
    }
}

#[test]
fn loops_that_compete_lose_no_update() {
    let account = Account::with_files(&["STOCK"]);
    let mut all: Vec<_> = (0..3).map(|_| start(&account)).collect();
    all[0].expect(&[("fill", "ok")]);
    all.iter_mut().for_each(|it| it.tell("add-to-all 25"));
    all.iter_mut().for_each(|it| assert_eq!(it.answer(), "ok"));
    all[0].expect(&[("sum", &(3 * 25 * 40).to_string())]);
}

on_both_drivers!(a_read_sees_every_commit);
