//! The ciphers and digests themselves.

use aes::cipher::block_padding::Pkcs7;
use aes::cipher::{BlockCipherDecrypt, BlockCipherEncrypt, BlockModeDecrypt, BlockModeEncrypt};
use aes::cipher::{InnerIvInit, KeyInit, StreamCipher};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Back,
}

/// Given a key, an initial vector and the data. It fails if the data is not of this key's making.
type Work = fn(&[u8], &[u8], &[u8], Direction) -> Option<Vec<u8>>;

#[derive(Clone, Copy)]
pub struct Cipher {
    pub key_size: usize,
    pub block_size: usize,
    work: Work,
}

impl Cipher {
    /// By OpenSSL's name, in lower case.
    pub fn named(name: &[u8]) -> Option<Self> {
        let (key_size, block_size, work): (_, _, Work) = match name {
            b"aes128" | b"aes-128-cbc" => (16, 16, chained::<aes::Aes128>),
            b"aes192" | b"aes-192-cbc" => (24, 16, chained::<aes::Aes192>),
            b"aes256" | b"aes-256-cbc" => (32, 16, chained::<aes::Aes256>),
            b"des" | b"des-cbc" => (8, 8, chained::<des::Des>),
            b"des-ede-cbc" => (16, 8, chained::<des::TdesEde2>),
            b"des3" | b"des-ede3-cbc" => (24, 8, chained::<des::TdesEde3>),
            b"rc2" | b"rc2-cbc" => (16, 8, chained::<rc2::Rc2>),
            b"bf" | b"bf-cbc" | b"blowfish" => (16, 8, chained::<blowfish::Blowfish>),
            b"rc4" => (16, 0, rc4),
            _ => return None,
        };
        Some(Self {
            key_size,
            block_size,
            work,
        })
    }

    /// The key and the vector are cut, or padded with zeros, to the sizes that the cipher needs.
    pub fn apply(
        self,
        key: &[u8],
        vector: &[u8],
        data: &[u8],
        direction: Direction,
    ) -> Option<Vec<u8>> {
        let (mut key, mut vector) = (key.to_vec(), vector.to_vec());
        key.resize(self.key_size, 0);
        vector.resize(self.block_size, 0);
        (self.work)(&key, &vector, data, direction)
    }

    /// The key and the vector that OpenSSL's `EVP_BytesToKey` makes of a pass phrase, in one round.
    pub fn derive(self, phrase: &[u8], salt: &[u8], digest: Digest) -> (Vec<u8>, Vec<u8>) {
        let (mut key, mut last) = (Vec::new(), Vec::new());
        while key.len() < self.key_size + self.block_size {
            last = digest(&[&last[..], phrase, salt].concat());
            key.extend(&last);
        }
        let vector = key.split_off(self.key_size);
        (key, vector)
    }
}

fn chained<C: BlockCipherEncrypt + BlockCipherDecrypt + KeyInit>(
    key: &[u8],
    vector: &[u8],
    data: &[u8],
    direction: Direction,
) -> Option<Vec<u8>> {
    let cipher = C::new_from_slice(key).ok()?;
    if direction == Direction::Forward {
        let mode = cbc::Encryptor::inner_iv_slice_init(cipher, vector).ok()?;
        return Some(mode.encrypt_padded_vec::<Pkcs7>(data));
    }
    let mode = cbc::Decryptor::inner_iv_slice_init(cipher, vector).ok()?;
    mode.decrypt_padded_vec::<Pkcs7>(data).ok()
}

fn rc4(key: &[u8], _: &[u8], data: &[u8], _: Direction) -> Option<Vec<u8>> {
    let mut data = data.to_vec();
    rc4::Rc4::new_from_slice(key)
        .ok()?
        .apply_keystream(&mut data);
    Some(data)
}

pub type Digest = fn(&[u8]) -> Vec<u8>;

fn digest<D: sha2::Digest>(data: &[u8]) -> Vec<u8> {
    D::digest(data).to_vec()
}

/// By OpenSSL's name, in lower case.
pub fn digest_named(name: &[u8]) -> Option<Digest> {
    Some(match name {
        b"md5" => digest::<md5::Md5>,
        b"sha1" => digest::<sha1::Sha1>,
        b"sha224" => digest::<sha2::Sha224>,
        b"sha256" => digest::<sha2::Sha256>,
        b"sha384" => digest::<sha2::Sha384>,
        b"sha512" => digest::<sha2::Sha512>,
        _ => return None,
    })
}
