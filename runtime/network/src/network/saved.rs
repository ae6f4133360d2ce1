//! Security contexts on disk, each sealed whole under its pass phrase.

use std::fs::{self, File};
use std::io::{self, Write};
use std::num::NonZeroU32;
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use mvbc_core::Value;
use mvbc_host::system;
use ring::aead::{AES_256_GCM, Aad, LessSafeKey, Nonce, UnboundKey};
use ring::pbkdf2;

use super::security::{handle_of, suite_name, suites_named};
use super::trust::Context;
use super::{Code, held, random_bytes, status};
use crate::cipher::encodings::{from_base64, to_base64, to_url};

const FORMAT: &[u8] = b"mvbc security context 1\n";
const SALT: usize = 16;
const ROUNDS: NonZeroU32 = NonZeroU32::new(600_000).expect("it is not zero");

fn folder() -> PathBuf {
    system::account().join("&SECUCTX&")
}

fn place(name: &[u8]) -> PathBuf {
    folder().join(system::path_of(&to_url(name)))
}

/// Replaces a file whole, with one that only its owner can read.
pub(super) fn write_privately(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let draft = path.with_file_name(format!(".draft-{:x}", fastrand::u64(..)));
    let mut file = File::options()
        .write(true)
        .create_new(true)
        .mode(0o600)
        .open(&draft)?;
    let result = (file.write_all(bytes))
        .and_then(|()| file.sync_all())
        .and_then(|()| fs::rename(&draft, path));
    result.inspect_err(|_| drop(fs::remove_file(&draft)))
}

/// Every save has a new salt and so a new key, which is why one nonce serves them all.
fn key(phrase: &[u8], salt: &[u8]) -> Option<(LessSafeKey, Nonce)> {
    let mut key = [0; 32];
    pbkdf2::derive(pbkdf2::PBKDF2_HMAC_SHA256, ROUNDS, salt, phrase, &mut key);
    let key = LessSafeKey::new(UnboundKey::new(&AES_256_GCM, &key).ok()?);
    Some((key, Nonce::assume_unique_for_key([0; 12])))
}

fn spell(context: &Context) -> String {
    let mut lines = Vec::new();
    let mut binary = |name, bytes: &[u8]| {
        lines.push(format!(
            "{name} {}",
            String::from_utf8_lossy(&to_base64(bytes))
        ));
    };
    context.chain.iter().for_each(|it| binary("own", it));
    context
        .authorities
        .iter()
        .for_each(|it| binary("authority", it));
    context.key.iter().for_each(|it| binary("key", it));
    if let Some(suites) = &context.suites {
        let names: Vec<_> = suites.iter().map(suite_name).collect();
        lines.push(format!("suites {}", names.join(":")));
    }
    for (side, rules) in [
        ("client", &context.as_client),
        ("server", &context.as_server),
    ] {
        lines.extend(rules.names.iter().map(|it| format!("{side}-name {it}")));
        lines.extend(rules.depth.map(|it| format!("{side}-depth {it}")));
    }
    lines.push(format!("tls13 {}", context.needs_tls13));
    lines.push(format!("generous {}", context.is_generous));
    lines.push(format!("clients {}", context.authenticates_clients));
    lines.join("\n")
}

fn parse(text: &[u8]) -> Option<Context> {
    let mut context = Context::default();
    for line in str::from_utf8(text).ok()?.lines() {
        let (name, value) = line.split_once(' ')?;
        let binary = || from_base64(value.as_bytes());
        match name {
            "own" => context.chain.push(binary()?.into()),
            "authority" => context.authorities.push(binary()?.into()),
            "key" => context.key = Some(binary()?),
            "suites" => context.suites = Some(suites_named(value)),
            "client-name" => context.as_client.names.push(value.into()),
            "server-name" => context.as_server.names.push(value.into()),
            "client-depth" => context.as_client.depth = Some(value.parse().ok()?),
            "server-depth" => context.as_server.depth = Some(value.parse().ok()?),
            "tls13" => context.needs_tls13 = value.parse().ok()?,
            "generous" => context.is_generous = value.parse().ok()?,
            "clients" => context.authenticates_clients = value.parse().ok()?,
            _ => return None,
        }
    }
    Some(context)
}

pub fn save(handle: &Value, name: &[u8], phrase: &[u8]) -> Code {
    const INVALID: Code = 2;
    const NOT_SAVED: Code = 3;
    status(|| {
        let mut secret = spell(&*held(handle, 1)?).into_bytes();
        if matches!(name, b"" | b"." | b"..") || phrase.is_empty() {
            return Err(INVALID);
        }
        let mut salt = [0; SALT];
        random_bytes(&mut salt).ok_or(NOT_SAVED)?;
        let (key, nonce) = key(phrase, &salt).ok_or(NOT_SAVED)?;
        (key.seal_in_place_append_tag(nonce, Aad::from(FORMAT), &mut secret))
            .map_err(|_| NOT_SAVED)?;
        fs::create_dir_all(folder())
            .and_then(|()| write_privately(&place(name), &[FORMAT, &salt, &secret].concat()))
            .map_err(|_| NOT_SAVED)
    })
}

pub fn load(handle: &mut Value, name: &[u8], phrase: &[u8]) -> Code {
    const MISSING: Code = 1;
    const LOCKED: Code = 2;
    const DAMAGED: Code = 3;
    status(|| {
        let bytes = fs::read(place(name)).map_err(|error| match error.kind() {
            io::ErrorKind::PermissionDenied => LOCKED,
            _ => MISSING,
        })?;
        let parts = bytes
            .strip_prefix(FORMAT)
            .and_then(|it| it.split_at_checked(SALT));
        let (salt, secret) = parts.ok_or(DAMAGED)?;
        let (key, nonce) = key(phrase, salt).ok_or(LOCKED)?;
        let mut secret = secret.to_vec();
        let text =
            (key.open_in_place(nonce, Aad::from(FORMAT), &mut secret)).map_err(|_| LOCKED)?;
        *handle = handle_of(parse(text).ok_or(DAMAGED)?);
        Ok(())
    })
}
