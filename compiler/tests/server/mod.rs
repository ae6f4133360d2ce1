//! A private PostgreSQL server on loopback, which ends when this process does.

#![allow(clippy::unwrap_used, dead_code)]

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{LazyLock, Mutex};

pub static SHARED: LazyLock<Server> = LazyLock::new(Server::start);

pub struct Server {
    pub port: u16,
    /// Where its certificates are.
    pub folder: PathBuf,
    script: Mutex<Child>,
}

fn await_ready(script: &mut Child) -> PathBuf {
    let mut lines = BufReader::new(script.stdout.as_mut().unwrap()).lines();
    let line = lines.next().expect("PostgreSQL did not start");
    line.unwrap().into()
}

impl Server {
    pub fn start() -> Self {
        let free = TcpListener::bind("127.0.0.1:0").unwrap().local_addr();
        let port = free.unwrap().port();
        let path = concat!(
            env!("CARGO_MANIFEST_DIR"),
            "/../tests/fixtures/files/server.sh"
        );
        // A crash of the server alone loses nothing that it has handed to the kernel.
        let mut script = Command::new(path)
            .args([&port.to_string(), "-c", "fsync=off"])
            .args(["-c", "max_locks_per_transaction=10"])
            // The driver has to turn this on for itself.
            .args(["-c", "synchronous_commit=off"])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        Self {
            port,
            folder: await_ready(&mut script),
            script: script.into(),
        }
    }

    /// The URL of an account that nobody has used.
    pub fn new_account(&self) -> String {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        let (port, number) = (self.port, COUNT.fetch_add(1, Relaxed));
        format!("postgres://mvbc@127.0.0.1:{port}/postgres/account{number}")
    }

    /// Stops it in immediate mode, and starts it again.
    pub fn crash(&self) {
        let mut script = self.script.lock().unwrap();
        writeln!(script.stdin.as_ref().unwrap()).unwrap();
        await_ready(&mut script);
    }
}
