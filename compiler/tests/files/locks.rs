//! Locks between processes.

use std::thread::sleep;
use std::time::Duration;

use crate::account::{Driver, Process, clerk, refused, succeeded};

fn locked_by(holder: &Process) -> String {
    format!("locked {}", holder.id())
}

fn eight_processes_lose_no_update(driver: Driver) {
    let account = driver.account(&["STOCK"]);
    let times = driver.times(2000, 100);
    let mut clerks: Vec<_> = (0..8)
        .map(|_| Process::start(&mut account.command_apart(clerk())))
        .collect();
    clerks
        .iter_mut()
        .for_each(|clerk| clerk.tell(&format!("add TOTAL {times}")));
    clerks
        .iter_mut()
        .for_each(|clerk| assert_eq!(clerk.answer(), "ok"));
    assert_eq!(account.clerk().ask("read TOTAL"), (8 * times).to_string());
}

fn each_pair_of_locks_conflicts_as_documented(driver: Driver) {
    let account = driver.account(&["STOCK"]);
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

fn locks_end_with_their_process(driver: Driver) {
    for file in ["STOCK", "STOCK TYPE=UD"] {
        let account = driver.account(&[file]);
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

fn a_deadlock_is_reported_to_one_of_its_processes(driver: Driver) {
    let account = driver.account(&["STOCK"]);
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

fn very_many_locks_are_all_held(driver: Driver) {
    let account = driver.account(&["STOCK"]);
    let (mut holder, mut other) = (account.clerk(), account.clerk());
    other.expect(&[("try-update MINE", "ok")]);
    // Either is more than the server's table of advisory locks is sized for.
    let count = driver.times(100_000, 3000);
    holder.expect(&[(&format!("lock-many {count}"), "ok"), ("state MINE", "-2")]);
    other.expect(&[
        ("state 1", "-2"),
        (&format!("state {count}"), "-2"),
        (&format!("state {}", count + 1), "0"),
    ]);
    assert_eq!(
        succeeded(account.exec("LIST-LOCKS")).lines().count(),
        count + 2
    );
    holder.kill();
    account.await_no_locks_of(&[holder.id()]);
    other.expect(&[("try-file EXCLUSIVE", "ok")]);
}

fn a_kill_in_the_middle_of_locking_harms_no_other_lock(driver: Driver) {
    let account = driver.account(&["STOCK"]);
    let mut holder = account.clerk();
    holder.expect(&[("lock-many 50", "ok")]);
    let mut dead = Vec::new();
    for round in (0..60).step_by(driver.times(1, 8)) {
        let mut victims = [account.clerk(), account.clerk()];
        for victim in &mut victims {
            victim.expect(&[("churn X", "churning")]);
            victim.tell("go");
            dead.push(victim.id());
        }
        sleep(Duration::from_micros(round * 300));
    }
    account.await_no_locks_of(&dead);
    assert_eq!(succeeded(account.exec("LIST-LOCKS")).lines().count(), 51);
    let mut other = account.clerk();
    for id in 1..=50 {
        assert_eq!(other.ask(&format!("try-update {id}")), locked_by(&holder));
    }
    holder.expect(&[("try-file EXCLUSIVE", "ok")]);
}

on_both_drivers!(
    eight_processes_lose_no_update,
    each_pair_of_locks_conflicts_as_documented,
    locks_end_with_their_process,
    a_deadlock_is_reported_to_one_of_its_processes,
    very_many_locks_are_all_held,
    a_kill_in_the_middle_of_locking_harms_no_other_lock,
);
