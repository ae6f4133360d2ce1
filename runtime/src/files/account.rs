//! Accounts: the folders that are home to hashed files and their locks.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::directory::Directories;
use super::driver::{Driver, Durability};
use super::sqlite::Sqlite;
use super::{Error, Result, file, lists, locks, transaction};
use crate::global::Global;
use crate::program;

/// The folder inside an account that holds what the runtime stores.
pub const STORAGE: &str = ".mvbc";

/// The file of pointers, which every account has.
pub const MASTER: &[u8] = b"VOC";
/// The file of saved lists, which every account has.
pub const SAVED_LISTS: &[u8] = b"&SAVEDLISTS&";

#[derive(Clone)]
pub struct Account {
    pub folder: Rc<Path>,
    pub driver: Rc<dyn Driver>,
}

struct Session {
    home: Account,
    others: Vec<Account>,
    directories: Rc<dyn Driver>,
}

static SESSION: Global<Option<Session>> = Global::new(None);
static DURABILITY: Global<Durability> = Global::new(Durability::Written);

impl Account {
    fn new(folder: PathBuf) -> Self {
        Self {
            driver: Rc::new(Sqlite::new(&folder)),
            folder: folder.into(),
        }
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
        let folder = setting("MVBC_ACCOUNT").unwrap_or_else(|| ".".into());
        let home = Account::new(resolve(folder.as_ref())?);
        if setting("MVBC_SYNC").is_some_and(|value| value != "0") {
            DURABILITY.set(Durability::Synced);
        }
        program::at_exit(end_session);
        Ok(work(session.insert(Session {
            directories: Rc::new(Directories::new(home.driver.clone())),
            home,
            others: Vec::new(),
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

/// The account in a folder.
pub fn at(folder: &Path) -> Result<Account> {
    let folder = resolve(folder)?;
    with_session(|session| {
        let mut known = std::iter::once(&session.home).chain(&session.others);
        if let Some(account) = known.find(|account| *account.folder == folder) {
            return account.clone();
        }
        let account = Account::new(folder);
        session.others.push(account.clone());
        account
    })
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
