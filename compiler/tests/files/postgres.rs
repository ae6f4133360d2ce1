//! What only an account on a server has: round trips, a connection, passwords and TLS; and copying.

use std::fs;
use std::net::TcpListener;
use std::process::{Command, Output};

use crate::account::{Account, Driver, MVBC, build, refused, set_mode, succeeded};
use crate::proxy::Proxy;
use crate::server::{SHARED, Server};

fn stocked() -> Account {
    let account = Driver::Server.account(&["STOCK"]);
    account.clerk().expect(&[("write K kept", "ok")]);
    account
}

fn sql(account: &Account, statement: &str) {
    let (database, schema) = account.url().rsplit_once('/').unwrap();
    let mut psql = Command::new("psql");
    psql.args(["-X", database, "-c", statement]);
    succeeded(
        psql.env("PGOPTIONS", format!("-c search_path={schema}"))
            .output()
            .unwrap(),
    );
}

/// Runs a command as `MVBC_ACCOUNT` says, with `folder` as the home folder.
fn exec_at(folder: &Account, url: &str, line: &str) -> Output {
    let mut command = folder.command(MVBC);
    command
        .env("MVBC_ACCOUNT", url)
        .env("HOME", folder.folder());
    command.args(["exec", line]).output().unwrap()
}

#[test]
fn a_keyed_read_or_write_is_one_round_trip() {
    let account = stocked();
    succeeded(account.exec("CREATE-INDEX STOCK NAME BY 1"));
    let (proxy, url) = Proxy::start(account.url());
    let (mut clerk, _folder) = Account::on_server(url).into_clerk();
    let steps = [
        ("read K", "kept", 1),
        ("write L new", "ok", 1),
        ("readu K", "kept", 1),
        ("write K kept", "ok", 1),
        ("state K", "0", 1),
        ("begin", "ok", 0),
        ("readu K", "kept", 1),
        ("readu L", "new", 1),
        ("write K kept", "ok", 0),
        ("write L new", "ok", 0),
        ("commit", "ok", 2),
    ];
    // The first round prepares the statements.
    for is_prepared in [false, true] {
        for (request, answer, trips) in steps {
            clerk.expect(&[(request, answer)]);
            let counted = proxy.trips();
            assert!(!is_prepared || counted == trips, "{request} took {counted}");
        }
    }
    account.assert_sound();
}

#[test]
fn a_lost_connection_stays_lost_and_a_commit_in_doubt_says_so() {
    let account = stocked();
    let (proxy, url) = Proxy::start(account.url());
    let (mut clerk, _folder) = Account::on_server(url).into_clerk();
    clerk.expect(&[
        ("readu K", "kept"),
        ("begin", "ok"),
        ("write A 1", "ok"),
        ("commit", "ok"),
    ]);
    clerk.expect(&[("begin", "ok"), ("write A 2", "ok")]);
    proxy.cut();
    clerk.expect(&[("commit", "error"), ("status", "-7")]);
    clerk.expect(&[
        ("readu K", "error -6"),
        ("write K lost", "error"),
        ("read K", "error"),
    ]);
    account
        .clerk()
        .expect(&[("readu K", "kept"), ("read A", "2")]);
}

#[test]
fn a_counter_keeps_every_acknowledged_step_through_kills_and_a_crash() {
    let server = Server::start();
    let account = Account::on_server(server.new_account()).having(&["STOCK"]);
    let mut acknowledged = 0;
    for round in 0..3 {
        let mut clerks: Vec<_> = (0..3).map(|_| account.elsewhere().into_clerk()).collect();
        for (clerk, _) in &mut clerks {
            clerk.tell(&["add TOTAL 1"; 2000].join("\n"));
        }
        for (clerk, _) in &mut clerks {
            acknowledged += (0..20).filter(|_| clerk.answer() == "ok").count();
        }
        if round == 1 {
            server.crash();
        }
        for (clerk, _) in &mut clerks {
            clerk.kill();
            acknowledged += std::iter::from_fn(|| clerk.next_answer()).count();
        }
    }
    // Each of the nine may have made one step that it did not live to report.
    let total: usize = account.clerk().ask("readu TOTAL").parse().unwrap();
    assert!(
        (acknowledged..=acknowledged + 9).contains(&total),
        "{total} for {acknowledged}"
    );
    crate::transactions::transfer(Account::on_server(server.new_account()), 24, || {
        server.crash()
    });
}

#[test]
fn an_index_made_during_writes_is_right_and_a_damaged_one_is_found() {
    let account = stocked();
    let mut writer = account.clerk();
    writer.tell("add TOTAL 300");
    succeeded(account.exec("CREATE-INDEX STOCK NAME BY 1"));
    assert_eq!(writer.answer(), "ok");
    succeeded(account.exec("CREATE-INDEX STOCK OTHER BY 2"));
    writer.expect(&[("begin", "ok"), ("write L late", "ok"), ("commit", "ok")]);
    account.assert_sound();
    sql(
        &account,
        "DELETE FROM index_entries WHERE substr(source, 9) = '=L'",
    );
    assert!(refused(account.exec("CHECK-ACCOUNT")).contains("damaged"));
    succeeded(account.exec("DELETE-FILE STOCK"));
    writer.expect(&[("write K lost", "error")]);
}

#[test]
fn a_newer_format_is_refused() {
    let account = stocked();
    sql(&account, "UPDATE mvbc_format SET version = 2");
    assert_eq!(account.clerk().answer(), "cannot open -5");
    assert!(refused(account.exec("CREATE-FILE OTHER")).contains("needs a newer mvbc"));
}

#[test]
fn a_certificate_is_checked_as_sslmode_asks() {
    let (account, home) = (stocked(), Account::with_files(&[]));
    for (host, mode, roots, complaint) in [
        ("localhost", "verify-full", "ca", None),
        ("127.0.0.1", "verify-ca", "ca", None),
        ("127.0.0.1", "require", "", None),
        ("127.0.0.1", "verify-full", "ca", Some("not valid for name")),
        ("localhost", "verify-full", "other", Some("UnknownIssuer")),
        ("localhost", "require", "other", Some("UnknownIssuer")),
        ("localhost", "verify-ca", "", Some("needs sslrootcert")),
        ("localhost", "verify", "", Some("unknown sslmode")),
    ] {
        let mut url = format!(
            "{}?sslmode={mode}",
            account.url().replace("127.0.0.1", host)
        );
        if !roots.is_empty() {
            url += &format!("&sslrootcert={}/{roots}.crt", SHARED.folder.display());
        }
        let output = exec_at(&home, &url, "LIST-FILES");
        match complaint {
            None => assert!(succeeded(output).contains("STOCK")),
            Some(complaint) => assert!(refused(output).contains(complaint), "{url}"),
        }
    }
}

#[test]
fn a_password_is_used_and_never_shown() {
    let (account, home) = (stocked(), Account::with_files(&[]));
    let login = |login| account.url().replace("mvbc@", login);
    let url = login("teller:s3cret%2Fword@");
    let said = [
        succeeded(home.exec(&format!("CREATE-FILE {url}/PARTS"))),
        succeeded(home.exec(&format!("LIST {url}/STOCK"))),
        refused(home.exec(&format!("CREATE-FILE {url}/PARTS"))),
        refused(home.exec(&format!("CLEAR-FILE {url}/ABSENT"))),
        refused(exec_at(&home, &login("teller:s3cret@"), "LIST-FILES")),
        refused(exec_at(&home, &login("teller:s3cret/word@"), "LIST-FILES")),
    ];
    assert!(said[4].contains("authentication failed"), "{said:?}");
    assert!(!said.concat().contains("s3cret"), "{said:?}");
    let file = home.folder().join(".pgpass");
    fs::write(
        &file,
        "*:1:*:*:wrong\n127.0.0.1:*:postgres:teller:s3cret\\/word\n",
    )
    .unwrap();
    set_mode(&file, 0o644);
    refused(exec_at(&home, &login("teller@"), "LIST-FILES"));
    set_mode(&file, 0o600);
    assert!(succeeded(exec_at(&home, &login("teller@"), "LIST-FILES")).contains("DICT PARTS"));
}

#[test]
fn a_mute_server_is_given_up() {
    let mute = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!(
        "postgres://u@{}/d?connect_timeout=1",
        mute.local_addr().unwrap()
    );
    let output = exec_at(&Account::with_files(&[]), &url, "LIST-FILES");
    assert!(refused(output).contains("no answer came in time"));
}

#[test]
fn one_file_can_be_on_a_server_and_an_account_is_copied_both_ways() {
    let (account, program) = (
        Account::with_files(&["LOCAL"]),
        build("remote", &["remote.b"]),
    );
    // Nothing in a name reaches SQL as anything but a value.
    let url = SHARED.new_account() + "%22';--";
    let with_password = url.replace("mvbc@", "teller:s3cret%2Fword@");
    succeeded(account.exec(&format!("CREATE-FILE {url}/STOCK")));
    let mut command = account.command(&program);
    assert_eq!(
        succeeded(
            command
                .env("FILE_URL", with_password + "/STOCK")
                .output()
                .unwrap()
        ),
        "password 0\nrefused 22\nids in order 520\nkeys in order 20\nlarge 6 1000004\n"
    );
    let (copy, back) = (Account::with_files(&[]), SHARED.new_account());
    let folder = copy.folder().display();
    for (from, to) in [(&url, &folder.to_string()), (&folder.to_string(), &back)] {
        let line = format!("COPY-ACCOUNT {from} {to}");
        assert!(succeeded(account.exec(&line)).contains("5 files with 528 records"));
        assert!(refused(account.exec(&line)).contains("already holds"));
    }
    let moved = Account::with_files(&[]);
    fs::create_dir(moved.folder().join(".mvbc")).unwrap();
    fs::write(moved.folder().join(".mvbc/database"), back + "\n").unwrap();
    assert!(succeeded(moved.exec("LIST-INDEX STOCK")).contains("KEY"));
    assert!(refused(moved.exec("BACKUP-ACCOUNT elsewhere")).contains("COPY-ACCOUNT"));
    moved.assert_sound();
    moved.clerk().expect(&[("read K", "kept")]);
}

#[test]
fn a_commit_succeeds_though_its_locks_are_slow_to_release() {
    let server = Server::start();
    let account = Account::on_server(server.new_account()).having(&["STOCK"]);
    sql(
        &account,
        "ALTER ROLE CURRENT_USER SET lock_timeout = '100ms'",
    );
    let mut clerk = account.clerk();
    clerk.expect(&[("begin", "ok"), ("write K once", "ok")]);
    std::thread::scope(|scope| {
        scope.spawn(|| sql(&account, "REINDEX TABLE locks; SELECT pg_sleep(2)"));
        std::thread::sleep(std::time::Duration::from_millis(700));
        clerk.expect(&[("commit", "ok")]);
    });
    account
        .clerk()
        .expect(&[("state K", "0"), ("read K", "once")]);
}
