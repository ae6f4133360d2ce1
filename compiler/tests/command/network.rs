//! Programs that talk to other processes, all on loopback.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::process::{Child, Command, Stdio};

use crate::folder::{Folder, printed, sample};

fn fixture(name: &str) -> String {
    format!(
        "{}/tests/command/network/{name}",
        env!("CARGO_MANIFEST_DIR")
    )
}

fn build(folder: &Folder, source: &str, program: &str) {
    printed(folder.mvbc(&["build", "-O0", "--shared-runtime", source, "-o", program]));
}

/// A process that is ended with the test, and the last word of the first line that it printed.
struct Server(Child, String);

impl Server {
    fn start(command: &mut Command) -> Self {
        let mut server = Self(
            command.stdout(Stdio::piped()).spawn().unwrap(),
            String::new(),
        );
        let mut lines = BufReader::new(server.0.stdout.as_mut().unwrap()).lines();
        let line = lines.next().unwrap().unwrap();
        server.1 = line.rsplit(' ').next().unwrap().into();
        server
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

#[test]
fn the_http_client_verifies_its_server_and_keeps_its_secrets() {
    let folder = Folder::with(&[]);
    printed(
        folder
            .command("sh")
            .arg(fixture("certificates.sh"))
            .output()
            .unwrap(),
    );
    build(&folder, &fixture("server.b"), "server");
    build(&folder, &fixture("client.b"), "client");
    let mut client = folder.command(folder.path("client"));
    let servers = ["plain", "secure", "mutual"].map(|kind| {
        let server = Server::start(folder.command(folder.path("server")).env("SERVE", kind));
        client.env(kind, &server.1);
        server
    });
    let read = |name: &str| fs::read_to_string(folder.path(name)).unwrap();
    client
        .env("SSL_CERT_FILE", "ca.pem")
        .env("SIGNATURE", read("signature").trim());
    assert_eq!(
        printed(client.output().unwrap()),
        read(&fixture("client.txt"))
    );

    let log = read("log");
    assert!(log.contains("GET to http://127.0.0.1:"), "{log}");
    assert!(!log.contains("secret") && !log.contains("bWU6"), "{log}");
    let saved = fs::read(folder.path("&SECUCTX&/a%2Fb")).unwrap();
    assert!(!String::from_utf8_lossy(&saved).contains("MII"));

    let url = format!("https://localhost:{}/path", servers[1].1);
    assert!(curl(&folder, &["--cacert", "ca.pem", &url]).starts_with("GET /path HTTP/1.1"));
}

/// The body of the response, then its status.
fn curl(folder: &Folder, arguments: &[&str]) -> String {
    let flags = [
        "-q",
        "-sS",
        "--noproxy",
        "*",
        "-m",
        "60",
        "-w",
        " %{http_code}",
    ];
    printed(
        folder
            .command("curl")
            .args(flags)
            .args(arguments)
            .output()
            .unwrap(),
    )
}

#[test]
fn the_sample_service_answers_curl() {
    let folder = Folder::with(&[]);
    build(&folder, &sample("service/service.b"), "service");
    let mut command = folder.command(folder.path("service"));
    let service = Server::start(
        command
            .env("SERVICE_PORT", "0")
            .env_remove("SERVICE_ADDRESS"),
    );
    assert!(service.1.starts_with("http://127.0.0.1:"), "{}", service.1);
    let url = |path| format!("{}/records{path}", service.1);
    let get = |path| curl(&folder, &[&url(path)]);
    let post = |path, body| curl(&folder, &["-d", body, &url(path)]);

    let record = r#"{"id":"A 1","fields":["Zoë \"Z\"","007"]} 200"#;
    assert_eq!(
        post("/A%201", r#"{"fields": ["Zoë \"Z\"", "007"]}"#),
        record
    );
    assert_eq!(get("/A%201"), record);
    for body in ["{", "[]", r#"{"fields": [{}]}"#] {
        assert_eq!(post("/B", body), r#"{"error":"Bad Request"} 400"#);
    }
    assert_eq!(get("/%FE"), r#"{"error":"Bad Request"} 400"#);
    assert_eq!(get("/B"), r#"{"error":"Not Found"} 404"#);
    assert_eq!(get(""), r#"["A 1"] 200"#);
}

#[test]
fn a_program_links_only_the_network_code_that_it_calls() {
    let folder = Folder::with(&[
        ("plain.b", "CRT OPENSOCKET('127.0.0.1', -1, 1, 0, S)\n"),
        ("none.b", "CRT 1\n"),
    ]);
    let holds = |name: &str, texts: [&str; 2]| {
        printed(folder.mvbc(&["build", "-O0", &format!("{name}.b"), "-o", name]));
        let program = fs::read(folder.path(name)).unwrap();
        let program = String::from_utf8_lossy(&program);
        texts.map(|text| program.contains(text))
    };
    let texts = ["MVBC_NETWORK_TIMEOUT", "SSL_CERT_FILE"];
    assert_eq!(holds("none", texts), [false, false]);
    assert_eq!(holds("plain", texts), [true, false]);
}

#[test]
fn a_body_that_a_reset_cuts_short_is_a_failure() {
    let main = "Code = CREATEREQUEST(SENTENCE(1), 'GET', Request)\n\
        PRINT SUBMITREQUEST(Request, 20000, '', Headers, Body, Status) : '/' : Body";
    let folder = Folder::with(&[("main.b", main)]);
    build(&folder, "main.b", "client");
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/", listener.local_addr().unwrap());
    let fetch = |head: &str, resets: bool| {
        let mut client = folder.command(folder.path("client"));
        let client = client.arg(&url).stdout(Stdio::piped()).spawn().unwrap();
        let (mut peer, _) = listener.accept().unwrap();
        // Closing with the request unread sends a reset.
        peer.peek(&mut [0]).unwrap();
        if !resets {
            let mut lines = BufReader::new(&peer).lines();
            lines.find(|line| line.as_ref().unwrap().is_empty());
        }
        peer.write_all(format!("HTTP/1.1 200 OK\r\n{head}\r\nhalf").as_bytes())
            .unwrap();
        std::thread::sleep(std::time::Duration::from_millis(300));
        drop(peer);
        printed(client.wait_with_output().unwrap())
    };
    assert_eq!(fetch("", false), "0/half\n");
    assert_eq!(fetch("", true), "3/\n");
    assert_eq!(fetch("Content-Length: 9\r\n", true), "3/\n");
    assert_eq!(fetch("Content-Length: 4\r\n", true), "0/half\n");
}
