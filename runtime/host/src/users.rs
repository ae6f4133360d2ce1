//! Who is running the program, and on what machine.

use std::ffi::CStr;

use mvbc_core::{Value, dynamic};

use crate::system;

/// The real user, effective user, real group and effective group.
pub fn identity() -> [u32; 4] {
    // SAFETY: these calls take nothing and cannot fail.
    unsafe {
        [
            libc::getuid(),
            libc::geteuid(),
            libc::getgid(),
            libc::getegid(),
        ]
    }
}

/// A user's name and group.
fn look_up(user: u32) -> Option<(Value, u32)> {
    // SAFETY: the entry is null or valid until the next such call, and is copied at once.
    unsafe {
        let entry = libc::getpwuid(user).as_ref()?;
        Some((
            CStr::from_ptr(entry.pw_name).to_bytes().into(),
            entry.pw_gid,
        ))
    }
}

/// A user's name, or the number of one who has none.
pub fn name(user: u32) -> Value {
    look_up(user).map_or_else(|| i64::from(user).into(), |entry| entry.0)
}

/// GETUSERGROUP.
pub fn group_of(user: i64) -> i64 {
    u32::try_from(user)
        .ok()
        .and_then(look_up)
        .map_or(-1, |entry| entry.1.into())
}

pub fn groups() -> Value {
    let mut groups = vec![0; 65_536];
    // SAFETY: the call writes no more than the number that it is given.
    let count = unsafe { libc::getgroups(groups.len() as i32, groups.as_mut_ptr()) };
    groups.truncate(count.max(0) as usize);
    dynamic::fields(groups.into_iter().map(|group| i64::from(group).into()))
}

fn setting_or(name: &str, usual: impl FnOnce() -> Value) -> Value {
    Some(system::variable(name))
        .filter(|value| !value.is_empty())
        .unwrap_or_else(usual)
}

pub fn login_name() -> Value {
    setting_or("JBCLOGNAME", || name(identity()[0]))
}

pub fn process() -> i64 {
    std::process::id().into()
}

/// The number that tells this session from the others.
pub fn port() -> Value {
    setting_or("JBCPORTNO", || process().into())
}

/// The last part of the account's path.
pub fn account_name() -> Value {
    system::account()
        .file_name()
        .map(|name| system::path_text(name.as_ref()))
        .unwrap_or_default()
}

/// The system's name, the host's, the release, the version and the processor.
pub fn machine() -> [Value; 5] {
    // SAFETY: all zeros is a valid `utsname`, which the call only fills in.
    let names = unsafe {
        let mut names: libc::utsname = std::mem::zeroed();
        libc::uname(&mut names);
        names
    };
    [
        names.sysname,
        names.nodename,
        names.release,
        names.version,
        names.machine,
    ]
    .map(|name| {
        let bytes = name
            .iter()
            .map(|it| it.to_ne_bytes()[0])
            .take_while(|byte| *byte != 0);
        bytes.collect::<Vec<u8>>().into()
    })
}

/// The most bytes of memory that the process has held.
pub fn memory_used() -> i64 {
    // SAFETY: all zeros is a valid `rusage`, which the call only fills in.
    unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_SELF, &mut usage);
        usage.ru_maxrss * 1024
    }
}
