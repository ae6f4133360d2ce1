//! Subroutines that take paths apart, put them together, and find those of files.

use std::fs;
use std::os::fd::AsRawFd;
use std::path::{self, Component, PathBuf};

use mvbc_core::{Value, fatal};
use mvbc_host::descriptor::reason;
use mvbc_host::system::{path_of, path_text};
use mvbc_storage::files::statements::Opened;
use mvbc_storage::files::{File, names};

/// Why there is no answer, as a status argument gives it.
#[derive(Clone, Copy)]
enum Refusal {
    BadParameter = 6,
    NoRecord = 15,
    NotRelative = 17,
    NoPath = 18,
    NotDistributed = 19,
}

fn answer(found: Result<Value, Refusal>, result: &mut Value, status: &mut Value) {
    *status = Value::int(found.as_ref().map_or_else(|refusal| *refusal as i64, |_| 0));
    *result = found.unwrap_or(Value::EMPTY);
}

/// !GET.PATHNAME.
pub fn split(path: &[u8], folder: &mut Value, name: &mut Value, status: &mut Value) {
    let path = path_of(path.trim_ascii_end());
    *folder = path.parent().map_or(Value::EMPTY, path_text);
    let last = path.file_name().map(|name| path_text(name.as_ref()));
    answer(last.ok_or(Refusal::BadParameter), name, status);
}

/// !MAKE.PATHNAME.
pub fn join(first: &[u8], second: &[u8], result: &mut Value, status: &mut Value) {
    let joined = path_of(first).join(path_of(second));
    let found = match (first, second) {
        ([_, ..], [b'/', ..]) => Err(Refusal::NotRelative),
        ([_, ..], [_, ..]) => Ok(joined),
        _ => qualified(path_of(b".").join(joined)).ok_or(Refusal::NoPath),
    };
    answer(found.map(|path| path_text(&path)), result, status);
}

/// A path from the root, which need not exist.
fn qualified(path: PathBuf) -> Option<PathBuf> {
    let mut whole = PathBuf::new();
    for part in path::absolute(path).ok()?.components() {
        match part {
            Component::ParentDir => drop(whole.pop()),
            part => whole.push(part),
        }
    }
    Some(whole)
}

/// !VOC.PATHNAME.
pub fn of_file(part: &[u8], name: &[u8], result: &mut Value, status: &mut Value) {
    let prefix: Result<&[u8], _> = match part {
        _ if name.is_empty() => Err(Refusal::BadParameter),
        b"" | b"0" => Ok(b""),
        b"DICT" | b"1" => Ok(b"DICT "),
        _ => Err(Refusal::BadParameter),
    };
    let file = prefix.and_then(|it| names::open(&[it, name].concat()).or(Err(Refusal::NoRecord)));
    answer(file.map(|file| path_text(file.path())), result, status);
}

fn file_of(variable: &Value) -> &File {
    match variable.as_object::<Opened>() {
        Some(opened) => &opened.file,
        None => fatal!("this needs a file variable, not {}", variable.kind()),
    }
}

/// !GET.PARTNUM. No file is divided into parts.
pub fn part_number(file: &Value, _id: &[u8], part: &mut Value, status: &mut Value) {
    file_of(file);
    (*part, *status) = (Value::int(0), Value::int(Refusal::NotDistributed as i64));
}

/// DCFLUSH. The operating system already has every record that has been written.
pub fn flush(file: &Value, mode: i64) -> i64 {
    let path = file_of(file).path();
    if mode == 1
        && let Some(folder) = path.ancestors().find_map(|it| fs::File::open(it).ok().filter(|_| it.is_dir()))
        // SAFETY: the descriptor is open for the length of the call.
        && unsafe { libc::syncfs(folder.as_raw_fd()) } != 0
    {
        fatal!(
            "cannot flush the file: {}",
            reason(&std::io::Error::last_os_error())
        );
    }
    0
}
