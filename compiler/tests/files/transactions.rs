//! Transactions among processes that compete and die.

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::LazyLock;
use std::thread::sleep;
use std::time::Duration;

use crate::account::{Account, Driver, Process, build, succeeded};

fn an_open_transaction_is_unseen_and_blocks_only_its_own_records(driver: Driver) {
    let account = driver.account(&["STOCK"]);
    let (mut writer, mut other) = (account.clerk(), account.clerk());
    writer.expect(&[
        ("write A old", "ok"),
        ("begin", "ok"),
        ("write A new", "ok"),
    ]);
    other.expect(&[
        ("read A", "old"),
        ("state A", "-2"),
        ("write B plain", "ok"),
    ]);
    other.expect(&[("begin", "ok"), ("write C both", "ok"), ("commit", "ok")]);
    writer.expect(&[
        ("read C", "both"),
        ("commit", "ok"),
        ("begin", "ok"),
        ("write A lost", "ok"),
    ]);
    writer.kill();
    other.expect(&[("readu A", "new")]);
}

#[test]
fn transfers_survive_two_hundred_kills() {
    transfer(Account::with_files(&[]), 200, || ());
}

/// Kills processes that move money, and then checks the books.
pub fn transfer(account: Account, kills: usize, midway: impl Fn()) {
    static PROGRAM: LazyLock<PathBuf> = LazyLock::new(|| build("transfer", &["transfer.b"]));
    let account = account.having(&["CURRENT", "SAVINGS", "JOURNAL"]);
    succeeded(account.exec("CREATE-INDEX SAVINGS BALANCE BY-AR 1"));
    let start =
        |number: usize| Process::start(account.command_apart(&PROGRAM).arg(number.to_string()));
    let mut running: Vec<_> = (0..3).map(start).collect();
    let mut acknowledged = HashSet::new();
    let mut random = fastrand::Rng::with_seed(7);
    for number in 3..kills + 3 {
        if number == kills / 2 {
            acknowledged.extend(running.iter_mut().map(Process::answer));
            midway();
            for (at, process) in running.iter_mut().enumerate() {
                process.kill();
                acknowledged.extend(std::iter::from_fn(|| process.next_answer()));
                *process = start(kills + 3 + at);
            }
        }
        // Now and then the kill waits for a commit, so that a slow machine still makes some.
        let victim = &mut running[random.usize(..3)];
        if number % 4 == 0 {
            acknowledged.insert(victim.answer());
        }
        sleep(Duration::from_micros(random.u64(..15_000)));
        victim.kill();
        acknowledged.extend(std::iter::from_fn(|| victim.next_answer()));
        *victim = start(number);
    }
    let dead: Vec<_> = running.into_iter().map(|process| process.id()).collect();
    account.await_no_locks_of(&dead);
    let report = succeeded(account.command(&*PROGRAM).output().unwrap());
    let logged: HashSet<_> = report.lines().map(|line| line[1..].to_string()).collect();
    assert_eq!(report.lines().last(), Some("=sum 0, unlogged 0"));
    assert_eq!(acknowledged.difference(&logged).next(), None);
    account.assert_sound();
}

#[test]
fn a_commit_syncs_and_a_plain_write_does_so_on_request() {
    let account = Account::with_files(&["STOCK"]);
    let program = build("syncing-clerk", &["clerk.b", "report-syncs.c"]);
    let syncs = |clerk: &mut Process, request| {
        assert_eq!(clerk.ask(request), "ok");
        clerk.remarks.iter().any(|line| line == "synced")
    };
    let mut clerk = Process::start(&mut account.command(&program));
    clerk.expect(&[("write A 1", "ok"), ("begin", "ok")]);
    assert!(!syncs(&mut clerk, "write A 2"));
    assert!(syncs(&mut clerk, "commit"));
    assert!(!syncs(&mut clerk, "write A 3"));
    let mut careful = Process::start(account.command(&program).env("MVBC_SYNC", "1"));
    assert!(syncs(&mut careful, "write A 4"));
    assert!(syncs(&mut careful, "write A 5"));
}

on_both_drivers!(an_open_transaction_is_unseen_and_blocks_only_its_own_records,);
