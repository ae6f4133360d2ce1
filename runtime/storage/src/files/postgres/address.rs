//! What a URL, the environment and the password file say about reaching an account.

use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;
use std::time::Duration;

use mvbc_core::url;

use crate::files::{Error, Result};

/// libpq's `sslmode`, from the weakest up.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Security {
    Disable,
    Allow,
    Prefer,
    Require,
    VerifyCa,
    VerifyFull,
}

pub struct Address {
    pub user: String,
    password: Option<String>,
    /// A name, an address, or the folder of a Unix socket.
    pub host: String,
    pub port: u16,
    pub database: String,
    pub schema: String,
    pub security: Security,
    /// A file of certificates, or `system`.
    pub roots: Option<String>,
    pub timeout: Duration,
}

/// It quotes nothing, since any part of a malformed URL may be a password.
fn malformed(why: &str) -> Error {
    Error::invalid(format!("the database's URL {why}"))
}

fn decode(text: &str) -> Result<String> {
    let fault = || malformed("has a bad % escape");
    let mut pieces = text.split('%');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        let (digits, rest) = piece.split_at_checked(2).ok_or_else(fault)?;
        let byte = u8::from_str_radix(digits, 16).ok().filter(|&it| it != 0);
        bytes.push(byte.ok_or_else(fault)?);
        bytes.extend(rest.as_bytes());
    }
    String::from_utf8(bytes).map_err(|_| fault())
}

fn encode(text: &str) -> String {
    let escape = |it: char| match "%/?@:,[] ".contains(it) {
        true => format!("%{:02X}", it as u8),
        false => it.into(),
    };
    text.chars().map(escape).collect()
}

fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|it| !it.is_empty())
}

pub fn in_home(name: &str) -> Option<PathBuf> {
    Some(std::env::home_dir()?.join(name))
}

fn security(mode: Option<&str>, has_system_roots: bool) -> Result<Security> {
    Ok(match mode {
        None | Some("verify-full") if has_system_roots => Security::VerifyFull,
        _ if has_system_roots => return Err(malformed("needs verify-full for the system's roots")),
        Some("disable") => Security::Disable,
        Some("allow") => Security::Allow,
        None | Some("prefer") => Security::Prefer,
        Some("require") => Security::Require,
        Some("verify-ca") => Security::VerifyCa,
        Some("verify-full") => Security::VerifyFull,
        Some(_) => return Err(malformed("has an unknown sslmode")),
    })
}

impl Address {
    /// `postgres://USER:PASSWORD@HOST:PORT/DATABASE/SCHEMA?NAME=VALUE&...`
    pub fn parse(text: &[u8]) -> Result<Self> {
        let text = url::after_scheme(text).ok_or_else(|| malformed("must start postgres://"))?;
        let text = str::from_utf8(text).map_err(|_| malformed("is not UTF-8"))?;
        let (text, query) = text.split_once('?').unwrap_or((text, ""));
        let (server, path) = text.split_once('/').unwrap_or((text, ""));
        let (login, server) = server.rsplit_once('@').unwrap_or(("", server));
        let (user, password) = login.split_once(':').unwrap_or((login, ""));
        let (host, port) = (server.rsplit_once(':'))
            .filter(|(_, port)| !port.ends_with(']'))
            .unwrap_or((server, ""));
        let path = path.trim_end_matches('/');
        let (database, schema) = path.split_once('/').unwrap_or((path, ""));
        if schema.contains('/') || path.contains('@') {
            return Err(malformed("must end in /DATABASE or /DATABASE/SCHEMA"));
        }
        let host = host.trim_matches(['[', ']']);
        let mut parts = [
            ("user", user, "PGUSER"),
            ("password", password, "PGPASSWORD"),
            ("host", host, "PGHOST"),
            ("port", port, "PGPORT"),
            ("dbname", database, "PGDATABASE"),
            ("sslmode", "", "PGSSLMODE"),
            ("sslrootcert", "", "PGSSLROOTCERT"),
            ("connect_timeout", "", "PGCONNECT_TIMEOUT"),
        ];
        for pair in query.split('&').filter(|it| !it.is_empty()) {
            let (name, value) = pair.split_once('=').unwrap_or_default();
            let Some(part) = parts.iter_mut().find(|it| it.0 == name) else {
                let names = parts.map(|it| it.0).join(", ");
                return Err(malformed(&format!("takes only the parameters {names}")));
            };
            part.1 = value;
        }
        let [user, password, host, port, database, mode, roots, timeout] =
            parts.map(|(_, value, fallback)| match value {
                "" => Ok(variable(fallback)),
                value => decode(value).map(Some),
            });
        let number = |text: Option<String>, default: u16| match text.map(|it| it.parse()) {
            None => Ok(default),
            Some(Ok(number @ 1..)) => Ok(number),
            _ => Err(malformed("needs a port and a timeout from 1 to 65535")),
        };
        let user = user?
            .or_else(|| variable("USER"))
            .or_else(|| variable("LOGNAME"));
        let (user, roots) = (user.ok_or_else(|| malformed("names no user"))?, roots?);
        let schema = decode(if schema.is_empty() { "mvbc" } else { schema })?;
        if schema.len() > 63 {
            return Err(malformed("names a schema of over 63 bytes"));
        }
        Ok(Self {
            password: password?,
            host: host?.unwrap_or_else(|| "/var/run/postgresql".into()),
            port: number(port?, 5432)?,
            database: database?.unwrap_or_else(|| user.clone()),
            security: security(mode?.as_deref(), roots.as_deref() == Some("system"))?,
            timeout: Duration::from_secs(number(timeout?, 10)?.into()),
            user,
            schema,
            roots,
        })
    }

    /// One spelling of the account's URL, with no password.
    pub fn name(&self) -> String {
        let [user, host, database, schema] =
            [&self.user, &self.host, &self.database, &self.schema].map(|it| encode(it));
        format!("postgres://{user}@{host}:{}/{database}/{schema}", self.port)
    }

    pub fn is_socket(&self) -> bool {
        self.host.starts_with('/')
    }

    /// Like libpq, it ignores a password file that others can read.
    pub fn password(&self) -> Option<String> {
        self.password.clone().or_else(|| {
            let path =
                (variable("PGPASSFILE").map(PathBuf::from)).or_else(|| in_home(".pgpass"))?;
            let is_private = path.metadata().ok()?.permissions().mode() & 0o077 == 0;
            self.password_in(&std::fs::read_to_string(path).ok().filter(|_| is_private)?)
        })
    }

    fn password_in(&self, text: &str) -> Option<String> {
        let port = self.port.to_string();
        let wanted = [&self.host, &port, &self.database, &self.user];
        text.lines().find_map(|line| {
            let (mut fields, mut characters) = (vec![String::new()], line.chars());
            while let Some(character) = characters.next() {
                match character {
                    ':' => fields.push(String::new()),
                    '\\' => fields.last_mut()?.push(characters.next().unwrap_or('\\')),
                    _ => fields.last_mut()?.push(character),
                }
            }
            if self.is_socket() && fields[0] == "localhost" {
                fields[0].clone_from(&self.host);
            }
            let fits = (fields.iter().zip(wanted)).all(|(it, wanted)| it == "*" || it == wanted);
            fields.into_iter().nth(4).filter(|_| fits)
        })
    }
}

/// Divides the URL of a file into its account's URL and its own name.
pub fn split_file(text: &[u8]) -> Result<(Vec<u8>, &[u8])> {
    let (path, query) = text.split_at(memchr::memchr(b'?', text).unwrap_or(text.len()));
    match memchr::memchr_iter(b'/', path).nth(4) {
        Some(at) => Ok(([&path[..at], query].concat(), &path[at + 1..])),
        None => Err(malformed(
            "must end in /DATABASE/SCHEMA/FILE to name a file",
        )),
    }
}
