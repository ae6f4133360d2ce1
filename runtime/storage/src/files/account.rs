//! Accounts: the folders that are home to hashed files and their locks.

use std::io::ErrorKind::{NotADirectory, NotFound};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use mvbc_core::global::Global;
use mvbc_core::{program, url};

use super::directory::Directories;
use super::driver::{Driver, Durability, FileNumber};
use super::postgres::{Address, Postgres};
use super::sqlite::Sqlite;
use super::{Error, Result, file, lists, locks, transaction};

/// The folder inside an account that holds what the runtime stores.
pub const STORAGE: &str = ".mvbc";

/// The file of pointers, which every account has.
pub const MASTER: &[u8] = b"VOC";
/// The file of saved lists, which every account has.
pub(crate) const SAVED_LISTS: &[u8] = b"&SAVEDLISTS&";

/// The files that can be opened before anything is stored.
pub(super) const STANDARD_FILES: [(&[u8], FileNumber); 3] =
    [(MASTER, 1), (b"DICT VOC", 2), (SAVED_LISTS, 3)];

#[derive(Clone)]
pub struct Account {
    /// For an account that is only a database, its URL with no password.
    pub folder: Rc<Path>,
    pub driver: Rc<dyn Driver>,
    /// The URL of its database, if it has one, which may hold a password.
    pub url: Option<Rc<[u8]>>,
}

/// The driver of each schema, by its name. With two, a process would wait for its own locks.
type Servers = Vec<(String, Rc<dyn Driver>)>;

struct Session {
    home: Account,
    others: Vec<Account>,
    servers: Servers,
    directories: Rc<dyn Driver>,
}

static SESSION: Global<Option<Session>> = Global::new(None);
static DURABILITY: Global<Durability> = Global::new(Durability::Written);

impl Account {
    /// Its files are where the folder's `database` file says, or else in the folder.
    fn new(folder: PathBuf, servers: &mut Servers) -> Result<Self> {
        let path = folder.join(STORAGE).join("database");
        match std::fs::read(&path) {
            Ok(url) => Self::on_server(Some(folder), url.trim_ascii(), servers),
            Err(error) if matches!(error.kind(), NotFound | NotADirectory) => Ok(Self {
                driver: Rc::new(Sqlite::new(&folder)),
                folder: folder.into(),
                url: None,
            }),
            Err(error) => Err(Error::system(&path, error)),
        }
    }

    fn on_server(folder: Option<PathBuf>, url: &[u8], servers: &mut Servers) -> Result<Self> {
        let address = Address::parse(url)?;
        let name = address.name();
        let at = servers
            .iter()
            .position(|it| it.0 == name)
            .unwrap_or_else(|| {
                servers.push((name.clone(), Rc::new(Postgres::new(address))));
                servers.len() - 1
            });
        Ok(Self {
            folder: folder.unwrap_or_else(|| name.into()).into(),
            driver: servers[at].1.clone(),
            url: Some(url.into()),
        })
    }
}

/// One spelling for a folder, which need not exist yet.
fn resolve(folder: &Path) -> Result<PathBuf> {
    (folder.canonicalize())
        .or_else(|_| std::path::absolute(folder))
        .map_err(|error| Error::system(folder, error))
}

fn setting(name: &str) -> Option<std::ffi::OsString> {
    std::env::var_os(name).filter(|value| !value.is_empty())
}

fn with_session<R>(work: impl FnOnce(&mut Session) -> R) -> Result<R> {
    SESSION.with(|session| {
        if let Some(session) = session {
            return Ok(work(session));
        }
        let (folder, url) = match setting("MVBC_ACCOUNT") {
            Some(url) if url::is_database(url.as_encoded_bytes()) => (None, Some(url)),
            folder => (folder, setting("MVBC_DATABASE")),
        };
        let folder = resolve(folder.unwrap_or_else(|| ".".into()).as_ref())?;
        program::libraries::note_account_in_use(&folder);
        let mut servers = Servers::new();
        let home = match url {
            Some(url) => Account::on_server(Some(folder), url.as_encoded_bytes(), &mut servers)?,
            None => Account::new(folder, &mut servers)?,
        };
        if setting("MVBC_SYNC").is_some_and(|value| value != "0") {
            DURABILITY.set(Durability::Synced);
        }
        program::at_exit(end_session);
        Ok(work(session.insert(Session {
            directories: Rc::new(Directories::new(home.driver.clone())),
            home,
            others: Vec::new(),
            servers,
        })))
    })
}

/// Lets go of every file, so that each database is closed in good order.
fn end_session() {
    transaction::roll_back_all();
    locks::release_all();
    locks::execution::release(None);
    lists::passing::give_back();
    lists::clear_all();
    file::forget_all();
    SESSION.with(Option::take);
}

/// The account of this process. Asking for it creates nothing.
pub fn home() -> Result<Account> {
    with_session(|session| session.home.clone())
}

/// The account in a folder, or at a URL.
pub fn at(folder: &Path) -> Result<Account> {
    let text = folder.as_os_str().as_encoded_bytes();
    if url::is_database(text) {
        return with_session(|session| Account::on_server(None, text, &mut session.servers))?;
    }
    let folder = resolve(folder)?;
    with_session(|session| {
        let mut known = std::iter::once(&session.home).chain(&session.others);
        if let Some(account) = known.find(|account| *account.folder == folder) {
            return Ok(account.clone());
        }
        let account = Account::new(folder, &mut session.servers)?;
        session.others.push(account.clone());
        Ok(account)
    })?
}

/// LOGTO: makes another account this process's own and its working folder, and gives that folder.
pub fn move_to(name: &[u8]) -> Result<Rc<Path>> {
    let account = super::names::other_account(&home()?, name)?;
    let folder = account.folder.clone();
    std::env::set_current_dir(&folder).map_err(|error| Error::system(&folder, error))?;
    locks::release_all();
    locks::execution::release(None);
    lists::clear_all();
    with_session(|session| {
        if session.home.folder != folder {
            session.directories = Rc::new(Directories::new(account.driver.clone()));
            session.others.retain(|other| other.folder != folder);
            session
                .others
                .push(std::mem::replace(&mut session.home, account));
        }
        folder
    })
}

/// The driver of directory files, whose names are their paths.
pub fn directories() -> Result<Rc<dyn Driver>> {
    with_session(|session| session.directories.clone())
}

/// What a write outside a transaction promises.
pub(super) fn durability() -> Durability {
    DURABILITY.get()
}

/// Makes the names in a folder survive a power cut.
pub(super) fn sync_folder(folder: &Path) -> Result<()> {
    std::fs::File::open(folder)
        .and_then(|folder| folder.sync_all())
        .map_err(|error| Error::system(folder, error))
}

/// Makes an account's storage folder, and the account's own, if need be.
pub(super) fn make_storage(storage: &Path) -> Result<()> {
    let missing = storage.ancestors().take_while(|it| !it.is_dir()).count();
    std::fs::create_dir_all(storage).map_err(|error| Error::system(storage, error))?;
    (storage.ancestors().skip(1).take(missing)).try_for_each(sync_folder)
}
