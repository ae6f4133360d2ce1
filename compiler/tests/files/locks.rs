//! Locks between processes.

use std::thread::sleep;
use std::time::Duration;

use crate::account::{Account, Process, refused, succeeded};

fn locked_by(holder: &Process) -> String {
    format!("locked {}", holder.id())
}

#[test]
fn eight_processes_lose_no_update() {
    let account = Account::with_files(&["STOCK"]);
    let mut clerks: Vec<_> = (0..8).map(|_| account.clerk()).collect();
    clerks
        .iter_mut()
        .for_each(|clerk| clerk.tell("add TOTAL 2000"));
    clerks
        .iter_mut()
        .for_each(|clerk| assert_eq!(clerk.answer(), "ok"));
    assert_eq!(account.clerk().ask("read TOTAL"), "16000");
}

#[test]
fn each_pair_of_locks_conflicts_as_documented() {
    let account = Account::with_files(&["STOCK"]);
    let (mut holder, mut other) = (account.clerk(), account.clerk());
    let requests = [
        "try-shared K",
        "try-update K",
        "try-file SHARED",
        "try-file INTENT",
        "try-file EXCLUSIVE",
    ];
    let allowed = ["y-yy-", "-----", "y-y--", "y----", "-----"];
    let states = ["-1", "-2", "-3", "-3", "-3"];
    for ((held, allowed), state) in requests.into_iter().zip(allowed).zip(states) {
        holder.expect(&[("release", "ok"), (held, "ok")]);
        let locked = locked_by(&holder);
        other.expect(&[("state K", state), ("try-write K text", &locked)]);
        for (wanted, allowed) in requests.into_iter().zip(allowed.chars()) {
            let answer = if allowed == 'y' { "ok" } else { &locked };
            assert_eq!(other.ask(wanted), answer, "{wanted} against {held}");
            other.ask("release");
        }
    }
}

#[test]
fn locks_end_with_their_process() {
    for file in ["STOCK", "STOCK TYPE=UD"] {
        let account = Account::with_files(&[file]);
        let (mut holder, mut other) = (account.clerk(), account.clerk());
        holder.expect(&[
            ("write K old", "ok"),
            ("readu K", "old"),
            ("try-execution 7", "ok"),
        ]);
        other.expect(&[("try-execution 7", &locked_by(&holder)), ("read K", "old")]);
        let listed = succeeded(account.exec("LIST.LOCKS"));
        assert_eq!(
            listed.matches(&holder.id().to_string()).count(),
            2,
            "{listed}"
        );
        assert!(refused(account.exec("CLEAR-FILE STOCK")).contains("holds a lock"));
        other.tell("readu K");
        holder.kill();
        assert_eq!(other.answer(), "old");
        other.expect(&[("try-execution 7", "ok")]);
        other.stop();
        assert_eq!(
            succeeded(account.exec("LIST-LOCKS")),
            "No locks are held.\n"
        );
    }
}

#[test]
fn a_deadlock_is_reported_to_one_of_its_processes() {
    let account = Account::with_files(&["STOCK"]);
    let mut clerks: Vec<_> = (0..3).map(|_| account.clerk()).collect();
    for (at, clerk) in clerks.iter_mut().enumerate() {
        clerk.expect(&[(&format!("readu {at}"), "missing")]);
    }
    for (at, clerk) in clerks.iter_mut().enumerate() {
        clerk.tell(&format!("readu {}\nrelease", (at + 1) % 3));
    }
    let mut answers: Vec<_> = clerks.iter_mut().map(Process::answer).collect();
    answers.sort();
    assert_eq!(answers, ["error 35", "missing", "missing"]);
}

#[test]
fn a_hundred_thousand_locks_are_all_held() {
    let account = Account::with_files(&["STOCK"]);
    let (mut holder, mut other) = (account.clerk(), account.clerk());
    other.expect(&[("try-update MINE", "ok")]);
    holder.expect(&[("lock-many 100000", "ok"), ("state MINE", "-2")]);
    other.expect(&[
        ("state 1", "-2"),
        ("state 100000", "-2"),
        ("state 100001", "0"),
    ]);
    assert_eq!(
        succeeded(account.exec("LIST-LOCKS")).lines().count(),
        100_002
    );
    holder.kill();
    other.expect(&[("try-file EXCLUSIVE", "ok")]);
}

#[test]
fn a_kill_in_the_middle_of_locking_harms_no_other_lock() {
    let account = Account::with_files(&["STOCK"]);
    let mut holder = account.clerk();
    holder.expect(&[("lock-many 50", "ok")]);
    for round in 0..60 {
        let mut victims = [account.clerk(), account.clerk()];
        for victim in &mut victims {
            victim.expect(&[("churn X", "churning")]);
            victim.tell("go");
        }
        sleep(Duration::from_micros(round * 300));
    }
    assert_eq!(succeeded(account.exec("LIST-LOCKS")).lines().count(), 51);
    let mut other = account.clerk();
    for id in 1..=50 {
        assert_eq!(other.ask(&format!("try-update {id}")), locked_by(&holder));
    }
    holder.expect(&[("try-file EXCLUSIVE", "ok")]);
}
