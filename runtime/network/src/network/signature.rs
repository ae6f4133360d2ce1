//! SIGNATURE and HMAC.

use mvbc_core::{Value, context};
use mvbc_host::tls::PrivateKey;
use ring::hmac;
use ring::rand::SystemRandom;
use ring::signature::{self as rsa, RsaEncoding, RsaKeyPair, UnparsedPublicKey};

use super::keys::{self, Unusable};
use super::{Code, status};
use crate::cipher::named::Source;

const UNKNOWN_DIGEST: Code = 1;
const UNREADABLE: Code = 2;
const INVALID: Code = 4;
const BAD_KEY: Code = 5;
const LOCKED: Code = 6;
const NOT_SIGNED: Code = 7;
const NOT_VERIFIED: Code = 8;

fn sign(digest: &[u8], data: &[u8], key: &[u8], phrase: &[u8]) -> Result<Vec<u8>, Code> {
    let padding: &dyn RsaEncoding = match digest {
        b"SHA256" => &rsa::RSA_PKCS1_SHA256,
        b"SHA384" => &rsa::RSA_PKCS1_SHA384,
        b"SHA512" => &rsa::RSA_PKCS1_SHA512,
        _ => return Err(UNKNOWN_DIGEST),
    };
    let pair = match keys::private(key, phrase) {
        Ok(key @ PrivateKey::Pkcs1(_)) => RsaKeyPair::from_der(key.secret_der()),
        Ok(key) => RsaKeyPair::from_pkcs8(key.secret_der()),
        Err(Unusable::Locked) => return Err(LOCKED),
        Err(Unusable::NotAKey) => return Err(BAD_KEY),
    };
    let pair = pair.map_err(|_| BAD_KEY)?;
    let mut signature = vec![0; pair.public().modulus_len()];
    (pair.sign(padding, &SystemRandom::new(), data, &mut signature)).map_err(|_| NOT_SIGNED)?;
    Ok(signature)
}

fn verify(digest: &[u8], data: &[u8], key: &[u8], signature: &[u8]) -> Result<(), Code> {
    let algorithm = match digest {
        b"SHA1" => &rsa::RSA_PKCS1_2048_8192_SHA1_FOR_LEGACY_USE_ONLY,
        b"SHA256" => &rsa::RSA_PKCS1_2048_8192_SHA256,
        b"SHA384" => &rsa::RSA_PKCS1_2048_8192_SHA384,
        b"SHA512" => &rsa::RSA_PKCS1_2048_8192_SHA512,
        _ => return Err(UNKNOWN_DIGEST),
    };
    let key = UnparsedPublicKey::new(algorithm, keys::public(key).ok_or(BAD_KEY)?);
    key.verify(data, signature).map_err(|_| NOT_VERIFIED)
}

pub fn signature(
    digest: &[u8],
    action: i64,
    data: Source,
    key: Source,
    (format, phrase, _bundle_phrase): (i64, &[u8], &[u8]),
    given: &Value,
    result: &mut Value,
) -> Code {
    status(|| {
        let digest = digest.to_ascii_uppercase();
        let data = keys::fetch(data.0, data.1).ok_or(UNREADABLE)?;
        let key = keys::fetch(key.0, key.1).filter(|_| matches!(format, 1 | 2));
        let key = key.ok_or(BAD_KEY)?;
        match action {
            1 => sign(&digest, &data, &key, phrase).map(|it| *result = it.into()),
            2 if given.is_assigned() => verify(&digest, &data, &key, &given.text()),
            _ => Err(INVALID),
        }
    })
}

pub fn hmac(digest: &[u8], key: &[u8], data: &[u8], format: i64) -> Vec<u8> {
    let work = || {
        let algorithm = match &*digest.to_ascii_uppercase() {
            b"SHA1" => hmac::HMAC_SHA1_FOR_LEGACY_USE_ONLY,
            b"SHA256" => hmac::HMAC_SHA256,
            b"SHA384" => hmac::HMAC_SHA384,
            b"SHA512" => hmac::HMAC_SHA512,
            _ => return Err(UNKNOWN_DIGEST),
        };
        let tag = hmac::sign(&hmac::Key::new(algorithm, key), data);
        let bytes = tag.as_ref().iter();
        match format {
            0 => Ok(bytes
                .flat_map(|it| format!("{it:02x}").into_bytes())
                .collect()),
            1 => Ok(bytes.copied().collect()),
            _ => Err(INVALID),
        }
    };
    let result: Result<Vec<u8>, Code> = work();
    context::set_status(result.as_ref().err().copied().unwrap_or(0));
    result.unwrap_or_default()
}
