//! The one connection that a process has to an account, its schema's format, and its loss.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::hash_map::Entry;
use std::sync::mpsc;
use std::time::Duration;

use postgres::config::SslMode;
use postgres::error::{Severity, SqlState};
use postgres::types::{FromSql, ToSql, Type};
use postgres::{Client, Config, Row, Statement};
use rustc_hash::FxHashMap;

use super::address::{Address, Security};
use super::tls::Connector;
use crate::files::{Error, ErrorKind, Result};

const FORMAT: i32 = 1;

/// Every statement finds its rows by key, so no plan may depend on how small a table once was.
/// The keepalives end the locks of a host that has vanished.
const SETTINGS: &str = include_str!("statements/settings.sql");

const IS_LAID_OUT: &str = "
SELECT EXISTS (SELECT FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    WHERE c.relname = 'mvbc_format' AND n.nspname = current_setting('mvbc.schema')::name)";

const MAKE_SCHEMA: &str = "
DO $$ BEGIN
    IF NOT EXISTS (SELECT FROM pg_namespace WHERE nspname = current_setting('mvbc.schema')) THEN
        EXECUTE format('CREATE SCHEMA %I', current_setting('mvbc.schema'));
    END IF;
END $$";

pub type Parameters<'a> = &'a [&'a (dyn ToSql + Sync)];

struct Link {
    client: Client,
    statements: FxHashMap<&'static str, Statement>,
}

pub struct Connection {
    address: Address,
    pub name: String,
    link: RefCell<Option<Link>>,
    /// Why it ended. It is never made again, since the program believes that it holds its locks.
    loss: OnceCell<String>,
    is_laid_out: Cell<bool>,
}

fn reason(error: &postgres::Error) -> String {
    match (error.as_db_error(), std::error::Error::source(error)) {
        (Some(refusal), _) => refusal.message().into(),
        (None, Some(cause)) => format!("{error}: {cause}"),
        (None, None) => error.to_string(),
    }
}

fn kind(error: &postgres::Error) -> ErrorKind {
    match error.code() {
        Some(
            &SqlState::INSUFFICIENT_PRIVILEGE
            | &SqlState::READ_ONLY_SQL_TRANSACTION
            | &SqlState::INVALID_PASSWORD
            | &SqlState::INVALID_AUTHORIZATION_SPECIFICATION,
        ) => ErrorKind::Denied,
        _ => ErrorKind::Storage,
    }
}

pub fn column<'a, T: FromSql<'a>>(row: &'a Row, at: usize) -> Result<T> {
    row.try_get(at)
        .map_err(|error| Error::new(ErrorKind::Storage, reason(&error)))
}

impl Connection {
    /// Touches nothing until it is used.
    pub fn new(address: Address) -> Self {
        Self {
            name: address.name(),
            address,
            link: RefCell::default(),
            loss: OnceCell::new(),
            is_laid_out: Cell::new(false),
        }
    }

    fn connect(&self) -> Result<Link> {
        let address = &self.address;
        let refused =
            |kind, why| Error::new(kind, format!("cannot connect to {}: {why}", self.name));
        let tls = Connector::new(address).map_err(|why| refused(ErrorKind::Storage, why))?;
        let mut config = Config::new();
        (config.user(&address.user).dbname(&address.database))
            .host(&address.host)
            .port(address.port)
            .application_name("mvbc")
            .connect_timeout(address.timeout)
            .keepalives_idle(Duration::from_secs(15))
            .keepalives_interval(Duration::from_secs(5))
            .keepalives_retries(3)
            .tcp_user_timeout(Duration::from_secs(30));
        if let Some(password) = address.password() {
            config.password(password);
        }
        let (first, second) = match address.security {
            _ if address.is_socket() => (SslMode::Disable, None),
            Security::Disable => (SslMode::Disable, None),
            Security::Allow => (SslMode::Disable, Some(SslMode::Require)),
            Security::Prefer => (SslMode::Prefer, Some(SslMode::Disable)),
            _ => (SslMode::Require, None),
        };
        let schema = address.schema.clone();
        let mut attempt = move |mode| {
            let mut client = config.ssl_mode(mode).connect(tls.clone())?;
            client.query_typed(SETTINGS, &[(&schema, Type::TEXT)])?;
            Ok::<_, postgres::Error>(client)
        };
        // The crate's own timeout leaves out the name lookup and a server that accepts but is mute.
        let (sender, receiver) = mpsc::channel();
        let work = move || {
            let client =
                attempt(first).or_else(|it| second.and_then(|it| attempt(it).ok()).ok_or(it));
            drop(sender.send(client));
        };
        (std::thread::Builder::new().spawn(work))
            .map_err(|error| refused(ErrorKind::Storage, error.to_string()))?;
        let client = (receiver.recv_timeout(address.timeout))
            .map_err(|_| refused(ErrorKind::Storage, "no answer came in time".into()))?
            .map_err(|error| refused(kind(&error), reason(&error)))?;
        let statements = FxHashMap::default();
        Ok(Link { client, statements })
    }

    fn lost(&self, why: &str) -> Error {
        let message = format!(
            "the connection to {} is lost, with its locks: {why}",
            self.name
        );
        Error::new(ErrorKind::Lost, message)
    }

    /// Closes it, which ends its locks.
    pub fn abandon(&self, why: &Error) {
        self.loss.get_or_init(|| why.to_string());
        self.link.take();
    }

    pub fn check_not_lost(&self) -> Result<()> {
        self.loss.get().map_or(Ok(()), |why| Err(self.lost(why)))
    }

    fn with<T>(
        &self,
        work: impl FnOnce(&mut Link) -> std::result::Result<T, postgres::Error>,
    ) -> Result<T> {
        self.check_not_lost()?;
        let mut slot = self.link.borrow_mut();
        let link = match &mut *slot {
            Some(link) => link,
            empty => empty.insert(self.connect()?),
        };
        work(link).map_err(|error| {
            let severity = error.as_db_error().and_then(|it| it.parsed_severity());
            if severity == Some(Severity::Error) {
                return Error::new(kind(&error), format!("{}: {}", self.name, reason(&error)));
            }
            *slot = None;
            self.lost(self.loss.get_or_init(|| reason(&error)))
        })
    }

    /// One round trip, once the statement has been prepared.
    pub fn rows(&self, sql: &'static str, parameters: Parameters) -> Result<Vec<Row>> {
        self.with(|link| {
            let statement = match link.statements.entry(sql) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(place) => place.insert(link.client.prepare(sql)?),
            };
            link.client.query(&*statement, parameters)
        })
    }

    pub fn row(&self, sql: &'static str, parameters: Parameters) -> Result<Row> {
        let row = self.rows(sql, parameters)?.pop();
        row.ok_or_else(|| Error::new(ErrorKind::Storage, format!("{} is damaged", self.name)))
    }

    pub fn run(&self, sql: &'static str) -> Result<()> {
        self.with(|link| link.client.batch_execute(sql))
    }

    /// Sends something that commits. If no answer comes, it may have done so or not.
    pub fn committing<T>(&self, send: impl FnOnce() -> Result<T>) -> Result<T> {
        self.check_not_lost()?;
        send().map_err(|error| match error.kind {
            ErrorKind::Lost => Error::new(
                ErrorKind::InDoubt,
                format!("it is unknown whether the change was committed: {error}"),
            ),
            _ => error,
        })
    }

    pub fn transaction<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.run("BEGIN")?;
        let done = work().inspect_err(|_| drop(self.run("ROLLBACK")))?;
        self.committing(|| self.run("COMMIT")).map(|()| done)
    }

    /// Whether the schema has its tables, which `create` sees to.
    pub fn is_ready(&self, create: bool) -> Result<bool> {
        if self.is_laid_out.get() {
            return Ok(true);
        }
        let exists = || column::<bool>(&self.row(IS_LAID_OUT, &[])?, 0);
        if !exists()? {
            if !create {
                return Ok(false);
            }
            self.transaction(|| {
                self.run("SELECT pg_advisory_xact_lock(hashtext(current_setting('mvbc.schema')))")?;
                // Another process may have got here first.
                if !exists()? {
                    self.run(MAKE_SCHEMA)?;
                    self.run(include_str!("schema.sql"))?;
                }
                Ok(())
            })?;
        }
        let format: i32 = column(&self.row("SELECT version FROM mvbc_format", &[])?, 0)?;
        if format != FORMAT {
            let message = format!(
                "{} has format {format}, which needs a newer mvbc; this one reads format {FORMAT}",
                self.name
            );
            return Err(Error::new(ErrorKind::Storage, message));
        }
        self.is_laid_out.set(true);
        Ok(true)
    }

    /// An account in which nothing is stored answers every question with nothing.
    pub fn ask(&self, sql: &'static str, parameters: Parameters) -> Result<Vec<Row>> {
        match self.is_ready(false)? {
            true => self.rows(sql, parameters),
            false => Ok(Vec::new()),
        }
    }
}
