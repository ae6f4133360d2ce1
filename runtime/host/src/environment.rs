//! Environment variables and the current folder.

use std::env;
use std::os::unix::ffi::OsStringExt;

use mvbc_core::context::option;
use mvbc_core::{Opt, Value, scan};

use crate::system::{path_of, path_text};

fn find(name: &[u8]) -> Option<Value> {
    let in_any_case = || {
        env::vars_os()
            .find(|it| it.0.eq_ignore_ascii_case(path_of(name)))
            .map(|it| it.1)
    };
    let exact = env::var_os(path_of(name));
    let found = exact.or_else(|| option(Opt::GetenvAnyCase).then(in_any_case)?);
    found.map(|value| value.into_vec().into())
}

/// GETENV with one argument.
pub fn get(name: &[u8]) -> Value {
    find(name).unwrap_or_default()
}

/// GETENV with two.
pub fn get_into(name: &[u8], target: &mut Value) -> bool {
    let found = find(name);
    let is_set = found.is_some();
    *target = found.unwrap_or_default();
    is_set
}

/// PUTENV. A name with no `=` is removed.
pub fn put(setting: &[u8]) -> bool {
    let (name, rest) = setting.split_at(scan::find(setting, b'=').unwrap_or(setting.len()));
    if name.is_empty() || setting.contains(&0) {
        return false;
    }
    // SAFETY: a program has one thread, and the C interface lets one thread in at a time.
    unsafe {
        match rest.split_first() {
            Some((_, value)) => env::set_var(path_of(name), path_of(value)),
            None => env::remove_var(path_of(name)),
        }
    }
    true
}

/// CHDIR. An account that is named or in use stays where it is, for child processes too.
pub fn change_folder(path: &[u8]) -> bool {
    mvbc_core::program::libraries::keep_catalog();
    let account = mvbc_core::program::libraries::account_folder()
        .map(|_| path_text(&crate::system::account()));
    let changed = env::set_current_dir(path_of(path)).is_ok();
    if let Some(account) = account.filter(|_| changed) {
        put(&[b"MVBC_ACCOUNT=", &*account.text()].concat());
    }
    changed
}

/// GETCWD.
pub fn current_folder(target: &mut Value) -> bool {
    *target = env::current_dir()
        .map(|path| path_text(&path))
        .unwrap_or_default();
    !target.is_empty()
}
