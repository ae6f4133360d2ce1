//! Finds a routine in the shared libraries along the search path, and in the account's catalog.

use std::ffi::{CStr, CString, OsStr};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::{env, fs};

use mvbc_interface::catalog;

use super::routines;
use crate::context::Routine;
use crate::global::Global;

/// A file as it was when it was loaded. One that has replaced it is another library.
#[derive(PartialEq)]
struct Identity(u64, u64, i64, i64);

struct Library {
    path: PathBuf,
    identity: Identity,
    routines: Vec<&'static Routine>,
}

static LOADED: Global<Vec<Library>> = Global::new(Vec::new());
static IN_USE: Global<Option<PathBuf>> = Global::new(None);
static FIRST_CATALOG: Global<Option<PathBuf>> = Global::new(None);

fn setting(name: &str) -> Option<PathBuf> {
    env::var_os(name)
        .filter(|value| !value.is_empty())
        .map(PathBuf::from)
}

/// The folder that `MVBC_ACCOUNT` names, unless it names a database, or else the one whose files
/// the program has begun to use.
pub fn account_folder() -> Option<PathBuf> {
    match setting("MVBC_ACCOUNT") {
        Some(url) if crate::url::is_database(url.as_os_str().as_encoded_bytes()) => None,
        named => named.or_else(|| IN_USE.with(|folder| folder.clone())),
    }
}

pub fn note_account_in_use(folder: &Path) {
    IN_USE.with(|known| *known = Some(folder.into()));
}

/// Keeps the catalog on the search path, for a program that is about to change its folder.
pub fn keep_catalog() {
    let catalog = || std::path::absolute(catalog_folder("JBCDEV_LIB", "lib")).ok();
    FIRST_CATALOG.with(|kept| *kept = kept.take().or_else(catalog));
}

/// Where CATALOG puts libraries or executables: jBASE's variable if it is set, or else in the account.
pub fn catalog_folder(variable: &str, name: &str) -> PathBuf {
    setting(variable).unwrap_or_else(|| account_folder().unwrap_or_else(|| ".".into()).join(name))
}

fn search_path() -> Vec<PathBuf> {
    let lists = ["MVBC_LIBRARY_PATH", "JBCOBJECTLIST"]
        .into_iter()
        .filter_map(env::var_os);
    let mut places: Vec<PathBuf> = lists
        .flat_map(|list| env::split_paths(&list).collect::<Vec<_>>())
        .collect();
    places.retain(|place| !place.as_os_str().is_empty());
    places.push(catalog_folder("JBCDEV_LIB", "lib"));
    // LOGTO names its account, and leaves the last one's catalog behind.
    places.extend(
        FIRST_CATALOG
            .with(|it| it.clone())
            .filter(|_| setting("MVBC_ACCOUNT").is_none()),
    );
    places
}

/// Loads a library, and gives its routines.
pub fn load(path: &Path) -> Result<Vec<&'static Routine>, String> {
    let failed = |why: &dyn std::fmt::Display| format!("cannot load {}: {why}", path.display());
    let path = std::path::absolute(path).map_err(|why| failed(&why))?;
    let found = fs::metadata(&path).map_err(|why| failed(&why))?;
    let identity = Identity(found.dev(), found.ino(), found.mtime(), found.mtime_nsec());
    let (known, earlier) = LOADED.with(|loaded| {
        let known = loaded.iter().find(|library| library.identity == identity);
        (
            known.map(|library| library.routines.clone()),
            loaded.iter().filter(|library| library.path == path).count(),
        )
    });
    if let Some(routines) = known {
        return Ok(routines);
    }
    // The loader knows a library by its path, so a replacement needs a new spelling of it.
    let mut spelling = b"/.".repeat(earlier);
    spelling.extend(path.clone().into_os_string().into_vec());
    let routines = routines::registered_by(|| open(spelling)).map_err(|why| failed(&why))?;
    LOADED.with(|loaded| {
        loaded.push(Library {
            path,
            identity,
            routines: routines.clone(),
        })
    });
    Ok(routines)
}

/// Libraries stay loaded, because their routines' descriptors and literals are kept.
fn open(path: Vec<u8>) -> Result<(), String> {
    let path = CString::new(path).map_err(|why| why.to_string())?;
    // SAFETY: the path is terminated, and `dlerror` gives a terminated message after a failure.
    let message = unsafe {
        if !libc::dlopen(path.as_ptr(), libc::RTLD_NOW | libc::RTLD_GLOBAL).is_null() {
            return Ok(());
        }
        CStr::from_ptr(libc::dlerror())
            .to_string_lossy()
            .into_owned()
    };
    match message.contains("undefined symbol: mvbc_") {
        true => Err(format!(
            "it was built by an incompatible release of mvbc; compile it again ({message})"
        )),
        false => Err(message),
    }
}

/// The libraries in a folder that may hold any routines, in order of name.
fn libraries_in(folder: &Path) -> Vec<PathBuf> {
    let names = fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.file_name());
    let is_library = |name: &OsStr| {
        name.as_bytes().ends_with(b".so") && !name.as_bytes().ends_with(catalog::SUFFIX.as_bytes())
    };
    let mut paths: Vec<PathBuf> = names
        .filter(|name| is_library(name))
        .map(|name| folder.join(name))
        .collect();
    paths.sort();
    paths
}

/// The first routine of this name along the path. A library that cannot be loaded ends the search,
/// because it may be the one that was meant.
pub fn search(name: &[u8], catalog_only: bool) -> Result<Option<&'static Routine>, String> {
    let named = |routines: Vec<&'static Routine>| {
        let by_header = routines.iter().find(|it| it.name() == name);
        by_header
            .or_else(|| {
                routines
                    .iter()
                    .find(|it| it.is_compatible() && it.file_name() == name)
            })
            .copied()
    };
    for place in search_path() {
        let entry = place.join(catalog::entry_name(name) + catalog::SUFFIX);
        if entry.is_file() {
            return Ok(load(&entry)?.first().copied());
        } else if catalog_only {
            continue;
        }
        for path in if place.is_file() {
            vec![place]
        } else {
            libraries_in(&place)
        } {
            if let Some(routine) = named(load(&path)?) {
                return Ok(Some(routine));
            }
        }
    }
    Ok(None)
}
