//! The database when things go wrong, its backup, and its format.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::CommandExt;

use crate::account::{
    Account, Driver, Process, build, clerk, fixture, refused, set_mode, succeeded,
};

fn stocked() -> Account {
    let account = Account::with_files(&["STOCK"]);
    let mut clerk = account.clerk();
    clerk.expect(&[("write K kept", "ok")]);
    clerk.stop();
    account
}

fn a_write_that_has_returned_survives_a_kill(driver: Driver) {
    let account = driver.account(&["STOCK"]);
    for round in 0..5 {
        account
            .clerk()
            .expect(&[(&format!("write K {round}"), "ok")]);
        assert_eq!(account.clerk().ask("read K"), round.to_string());
    }
}

fn writers_of_different_records_lose_nothing_across_checkpoints(driver: Driver) {
    let account = driver.account(&["STOCK"]);
    let times = driver.times(12_000, 200);
    let mut clerks: Vec<_> = (0..4).map(|_| account.clerk()).collect();
    for (at, clerk) in clerks.iter_mut().enumerate() {
        clerk.tell(&format!("add {at} {times}"));
    }
    for (at, clerk) in clerks.iter_mut().enumerate() {
        assert_eq!(clerk.answer(), "ok");
        assert_eq!(
            account.clerk().ask(&format!("read {at}")),
            times.to_string()
        );
    }
    account.assert_sound();
}

fn nothing_is_created_until_something_is_stored(driver: Driver) {
    let account = driver.account(&[]);
    succeeded(account.command(clerk()).output().unwrap());
    for line in ["LIST-LOCKS", "LIST-LISTS", "SELECT VOC", "CHECK-ACCOUNT"] {
        succeeded(account.exec(line));
    }
    refused(account.exec("GET-LIST ABSENT"));
    assert_eq!(fs::read_dir(account.folder()).unwrap().count(), 0);
}

fn processes_can_create_an_account_together(driver: Driver) {
    let account = driver.account(&[]);
    std::thread::scope(|scope| {
        for number in 0..8 {
            let account = &account;
            scope.spawn(move || succeeded(account.exec(&format!("CREATE.FILE F{number}"))));
        }
    });
    assert_eq!(
        succeeded(account.exec("LIST-FILES"))
            .matches("DICT F")
            .count(),
        8
    );
}

#[test]
fn a_full_disk_takes_on_error_and_loses_nothing() {
    for file in ["STOCK", "STOCK TYPE=UD"] {
        let account = Account::with_files(&[file]);
        let limited = "trap '' XFSZ; ulimit -f 400; exec \"$0\"";
        let mut writer = Process::start(account.command("sh").args(["-c", limited]).arg(clerk()));
        writer.expect(&[("write K kept", "ok"), ("write-large K 900000", "error")]);
        writer.expect(&[
            ("begin", "ok"),
            ("write A part", "ok"),
            ("write-large B 900000", "ok"),
        ]);
        if file == "STOCK" {
            writer.expect(&[("commit", "error"), ("read A", "missing"), ("state A", "0")]);
        } else {
            writer.expect(&[("abort", "ok")]);
        }
        writer.expect(&[("read K", "kept"), ("write L later", "ok")]);
        account
            .clerk()
            .expect(&[("read K", "kept"), ("read L", "later")]);
        account.assert_sound();
    }
}

#[test]
fn a_read_only_account_can_be_read_and_refuses_writes() {
    let account = stocked();
    let (storage, program) = (
        account.folder().join(".mvbc"),
        account.folder().join("clerk"),
    );
    // Copied by a child, since a file that this process has open for writing cannot be run.
    succeeded(
        account
            .command("cp")
            .arg(clerk())
            .arg(&program)
            .output()
            .unwrap(),
    );
    for entry in fs::read_dir(&storage).unwrap() {
        set_mode(&entry.unwrap().path(), 0o444);
    }
    set_mode(&storage, 0o555);
    set_mode(account.folder(), 0o755);
    let mut command = account.command(program);
    // Permissions do not bind the superuser.
    if fs::metadata(&storage).unwrap().uid() == 0 {
        command.uid(65534).gid(65534);
    }
    let mut reader = Process::start(&mut command);
    reader.expect(&[
        ("read K", "kept"),
        ("write K lost", "error"),
        ("readu K", "error -3"),
    ]);
    set_mode(&storage, 0o755);
}

#[test]
fn an_unreadable_database_is_refused_and_left_alone() {
    const FORMAT_BYTE: usize = 63;
    for (at, byte, complaint) in [
        (FORMAT_BYTE, 2, "needs a newer mvbc"),
        (0, b'X', "is damaged"),
    ] {
        let account = stocked();
        let mut bytes = fs::read(account.database()).unwrap();
        bytes[at] = byte;
        fs::write(account.database(), &bytes).unwrap();
        assert_eq!(account.clerk().answer(), "cannot open -5");
        assert!(refused(account.exec("CREATE-FILE OTHER")).contains(complaint));
        assert!(fs::read(account.database()).unwrap() == bytes);
    }
}

#[test]
fn a_damaged_page_is_an_error_and_never_a_missing_record() {
    let account = stocked();
    let mut bytes = fs::read(account.database()).unwrap();
    let page = bytes
        .chunks_mut(2048)
        .find(|page| page.windows(4).any(|it| it == b"kept"));
    page.unwrap().fill(0xEE);
    fs::write(account.database(), &bytes).unwrap();
    account
        .clerk()
        .expect(&[("read K", "error"), ("write K new", "error")]);
    assert!(refused(account.exec("CHECK-ACCOUNT")).contains("damaged"));
}

#[test]
fn a_backup_taken_during_writes_is_an_account() {
    let (account, copy) = (stocked(), Account::with_files(&[]));
    let mut writer = account.clerk();
    writer.expect(&[("add TOTAL 1", "ok")]);
    writer.tell("add TOTAL 100000000");
    let backup = format!("BACKUP-ACCOUNT '{}'", copy.folder().display());
    succeeded(account.exec(&backup));
    assert!(refused(account.exec(&backup)).contains("already an account"));
    copy.assert_sound();
    copy.clerk()
        .expect(&[("read K", "kept"), ("add TOTAL 1", "ok")]);
}

#[test]
fn an_account_of_format_1_opens() {
    let account = Account::with_files(&[]);
    fs::create_dir(account.folder().join(".mvbc")).unwrap();
    fs::copy(fixture("format-1.db"), account.database()).unwrap();
    let shown = succeeded(
        account
            .command(build("format-1", &["format-1.b"]))
            .output()
            .unwrap(),
    );
    assert_eq!(
        shown,
        "bolt^9]100\n5000\n0 255\n2 rivet\nnut\nP1 P3 P2 P1\nP2 P1\n"
    );
    account.assert_sound();
}

on_both_drivers!(
    a_write_that_has_returned_survives_a_kill,
    writers_of_different_records_lose_nothing_across_checkpoints,
    nothing_is_created_until_something_is_stored,
    processes_can_create_an_account_together,
);
