//! How the catalog names its files.

/// Ends the name of a library that holds one cataloged routine.
pub const SUFFIX: &str = ".mvbc.so";

/// The name by which libraries ask for the runtime. An executable that has one answers to it.
pub const RUNTIME_LIBRARY: &str = "libmvbc.so.1";

/// A routine's name as the name of a file, which cannot lead out of its folder.
pub fn entry_name(name: &[u8]) -> String {
    let spell = |(at, &byte): (usize, &u8)| match byte {
        b'.' | b'-' if at == 0 => format!("%{byte:02X}"),
        b'.' | b'-' | b'_' | b'$' => char::from(byte).into(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).into(),
        _ => format!("%{byte:02X}"),
    };
    name.iter().enumerate().map(spell).collect()
}
