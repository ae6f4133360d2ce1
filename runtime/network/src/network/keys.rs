//! Reads the forms of key that rustls does not: encrypted PKCS #8, and RSA public keys.

use std::borrow::Cow;
use std::num::NonZeroU32;

use mvbc_host::system::path_of;
use mvbc_host::tls::{self, PrivateKey};
use ring::pbkdf2;
use rustls::pki_types::SubjectPublicKeyInfoDer;
use rustls::pki_types::pem::PemObject;
use rustls::server::ParsedCertificate;

use crate::cipher::algorithms::{Cipher, Direction};
use crate::cipher::encodings::from_base64;

/// The bytes of a string (place 1) or of the file that it names (place 2).
pub fn fetch(text: &[u8], place: i64) -> Option<Cow<'_, [u8]>> {
    match place {
        1 => Some(text.into()),
        2 => std::fs::read(path_of(text)).ok().map(Cow::Owned),
        _ => None,
    }
}

/// Takes one DER element from the front, and gives its content.
fn element<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = match bytes.split_off(..2)?[1] as usize {
        short @ ..=0x7f => short,
        long @ 0x81..=0x84 => (bytes.split_off(..long - 0x80)?.iter())
            .fold(0, |length, &byte| length << 8 | byte as usize),
        _ => return None,
    };
    bytes.split_off(..length)
}

/// Opens PBES2 with PBKDF2 and CBC (RFC 8018), which is what OpenSSL writes.
fn decrypt(mut der: &[u8], phrase: &[u8]) -> Option<Vec<u8>> {
    const PBES2: &[u8] = b"\x2a\x86\x48\x86\xf7\x0d\x01\x05\x0d";
    const PBKDF2: &[u8] = b"\x2a\x86\x48\x86\xf7\x0d\x01\x05\x0c";
    const HMAC: &[u8] = b"\x2a\x86\x48\x86\xf7\x0d\x02";
    let mut whole = element(&mut der)?;
    let (mut scheme, secret) = (element(&mut whole)?, element(&mut whole)?);
    element(&mut scheme).filter(|&it| it == PBES2)?;
    let mut parts = element(&mut scheme)?;
    let (mut derivation, mut encryption) = (element(&mut parts)?, element(&mut parts)?);
    element(&mut derivation).filter(|&it| it == PBKDF2)?;
    let mut settings = element(&mut derivation)?;
    let salt = element(&mut settings)?;
    let rounds = element(&mut settings).filter(|it| it.len() <= 3)?;
    let rounds = NonZeroU32::new(rounds.iter().fold(0, |sum, &it| sum << 8 | u32::from(it)))?;
    if settings.first() == Some(&2) {
        // The key's length, which the cipher also gives.
        element(&mut settings)?;
    }
    let digest = match element(&mut settings) {
        None => pbkdf2::PBKDF2_HMAC_SHA1,
        Some(mut named) => match element(&mut named)?.strip_prefix(HMAC)? {
            [7] => pbkdf2::PBKDF2_HMAC_SHA1,
            [9] => pbkdf2::PBKDF2_HMAC_SHA256,
            [10] => pbkdf2::PBKDF2_HMAC_SHA384,
            [11] => pbkdf2::PBKDF2_HMAC_SHA512,
            _ => return None,
        },
    };
    let cipher = Cipher::named(match element(&mut encryption)? {
        b"\x60\x86\x48\x01\x65\x03\x04\x01\x02" => b"aes-128-cbc",
        b"\x60\x86\x48\x01\x65\x03\x04\x01\x16" => b"aes-192-cbc",
        b"\x60\x86\x48\x01\x65\x03\x04\x01\x2a" => b"aes-256-cbc",
        b"\x2a\x86\x48\x86\xf7\x0d\x03\x07" => b"des-ede3-cbc",
        _ => return None,
    })?;
    let mut key = vec![0; cipher.key_size];
    pbkdf2::derive(digest, rounds, salt, phrase, &mut key);
    cipher.apply(&key, element(&mut encryption)?, secret, Direction::Back)
}

pub enum Unusable {
    /// It is encrypted, and the pass phrase does not open it.
    Locked,
    NotAKey,
}

pub fn private(bytes: &[u8], phrase: &[u8]) -> Result<PrivateKey, Unusable> {
    if let Ok(key) = tls::private_key(bytes) {
        return Ok(key);
    }
    let text = String::from_utf8_lossy(bytes);
    let (der, failure) = match text.split_once("-----BEGIN ENCRYPTED PRIVATE KEY-----") {
        Some((_, rest)) => {
            let body = rest.split('-').next().unwrap_or_default();
            (from_base64(body.trim().as_bytes()), Unusable::Locked)
        }
        None => (Some(bytes.into()), Unusable::NotAKey),
    };
    let opened = der.and_then(|der| decrypt(&der, phrase));
    opened
        .and_then(|der| tls::private_key(&der).ok())
        .ok_or(failure)
}

/// The key in a certificate or a public key file, without the name of its algorithm.
pub fn public(bytes: &[u8]) -> Option<Vec<u8>> {
    let info = match tls::certificates(bytes) {
        Ok(chain) => ParsedCertificate::try_from(chain.first()?)
            .ok()?
            .subject_public_key_info(),
        Err(_) => SubjectPublicKeyInfoDer::from_pem_slice(bytes).unwrap_or(bytes.to_vec().into()),
    };
    let mut parts = element(&mut &*info)?;
    element(&mut parts)?;
    Some(element(&mut parts)?.strip_prefix(&[0])?.into())
}
