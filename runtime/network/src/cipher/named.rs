//! UniVerse's ENCODE, ENCRYPT and DIGEST, whose algorithms have names. Each gives 0 or an error's
//! code, and changes its result only if it succeeds.

use std::fs;

use mvbc_core::Value;
use mvbc_host::system::path_of;

use super::algorithms::{Cipher, Direction, digest_named};
use super::encodings::{self, from_base64, from_hexadecimal, to_base64, to_base64_lines};

const IN_STRING: i64 = 1;
const IN_FILE: i64 = 2;

const UNKNOWN_ALGORITHM: i64 = 1;
const BAD_ARGUMENT: i64 = 2;
const UNREADABLE: i64 = 3;

/// Bytes or the path of a file, and the number that says which.
pub type Source<'a> = (&'a [u8], i64);
/// A variable that is to hold bytes or that holds a path, and the number that says which.
pub type Target<'a> = (&'a mut Value, i64);

fn fetch((text, place): Source) -> Result<Vec<u8>, i64> {
    match place {
        IN_STRING => Ok(text.into()),
        IN_FILE => fs::read(path_of(text)).map_err(|_| UNREADABLE),
        _ => Err(BAD_ARGUMENT),
    }
}

fn deliver(result: Result<Vec<u8>, i64>, (variable, place): Target, unwritable: i64) -> i64 {
    match (result, place) {
        (Err(code), _) => code,
        (Ok(bytes), IN_STRING) => {
            *variable = bytes.into();
            0
        }
        (Ok(bytes), IN_FILE) if variable.is_assigned() => {
            fs::write(path_of(&variable.text()), bytes).map_or(unwritable, |()| 0)
        }
        _ => BAD_ARGUMENT,
    }
}

pub fn encode(algorithm: &[u8], action: i64, data: Source, result: Target) -> i64 {
    const FAILED: i64 = 4;
    let work = |data: Vec<u8>| match (&*algorithm.to_ascii_lowercase(), action) {
        (b"base64", 1) => Ok(to_base64_lines(&data)),
        (b"base64a", 1) => Ok(to_base64(&data)),
        (b"urlencode", 1) => Ok(encodings::to_url(&data)),
        (b"base64" | b"base64a", 2) => from_base64(&data).ok_or(FAILED),
        (b"urlencode", 2) => encodings::from_url(&data).ok_or(FAILED),
        (_, 1 | 2) => Err(UNKNOWN_ALGORITHM),
        _ => Err(BAD_ARGUMENT),
    };
    deliver(fetch(data).and_then(work), result, FAILED)
}

pub fn digest(algorithm: &[u8], data: Source, result: &mut Value) -> i64 {
    let digest = match (digest_named(&algorithm.to_ascii_lowercase()), fetch(data)) {
        (None, _) => Err(UNKNOWN_ALGORITHM),
        (Some(digest), Ok(data)) => Ok(digest(&data)),
        // DIGEST numbers these two faults in its own way.
        (_, Err(UNREADABLE)) => Err(2),
        (_, Err(_)) => Err(4),
    };
    deliver(digest, (result, IN_STRING), 0)
}

pub struct Secret<'a> {
    pub key: Source<'a>,
    /// 1 for a key in hexadecimal, and 2 for a pass phrase.
    pub kind: i64,
    pub salt: &'a [u8],
    pub vector: &'a [u8],
}

impl Secret<'_> {
    /// The key and the initial vector.
    fn resolve(&self, cipher: Cipher) -> Option<(Vec<u8>, Vec<u8>)> {
        let key = fetch(self.key).ok()?;
        let vector = from_hexadecimal(self.vector)?;
        match self.kind {
            1 => Some((from_hexadecimal(key.trim_ascii())?, vector)),
            2 => {
                let mut salt = self.salt.to_vec();
                salt.resize(if salt.is_empty() { 0 } else { 8 }, 0);
                let (key, derived) = cipher.derive(&key, &salt, digest_named(b"md5")?);
                Some((key, if vector.is_empty() { derived } else { vector }))
            }
            _ => None,
        }
    }
}

pub fn encrypt(algorithm: &[u8], action: i64, data: Source, secret: Secret, result: Target) -> i64 {
    const NO_KEY: i64 = 4;
    const NOT_BASE64: i64 = 5;
    const FAILED: i64 = 6;
    let work = |data: Vec<u8>| {
        let cipher = Cipher::named(&algorithm.to_ascii_lowercase()).ok_or(UNKNOWN_ALGORITHM)?;
        let (key, vector) = secret.resolve(cipher).ok_or(NO_KEY)?;
        let apply = |data: &[u8], way| cipher.apply(&key, &vector, data, way).ok_or(FAILED);
        match action {
            1 => apply(&data, Direction::Forward),
            2 => apply(&data, Direction::Forward).map(|it| to_base64_lines(&it)),
            5 => apply(&data, Direction::Forward).map(|it| to_base64(&it)),
            3 => apply(&data, Direction::Back),
            4 | 6 => apply(&from_base64(&data).ok_or(NOT_BASE64)?, Direction::Back),
            _ => Err(BAD_ARGUMENT),
        }
    };
    deliver(fetch(data).and_then(work), result, FAILED)
}
