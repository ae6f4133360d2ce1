//! Maps between UTF-8 and other character sets.

use encoding_rs::Encoding;

use super::{LOWEST_MARK, characters, decode, push};
use crate::fault::shown;
use crate::{Value, fatal, mark};

#[derive(Clone, Copy)]
pub enum Map {
    /// The bytes are used as they are.
    Unmapped,
    /// The characters below this code, one byte each.
    Below(u32),
    Other(&'static Encoding),
}

impl Map {
    /// UniVerse's names, and those of the Encoding Standard.
    pub fn named(name: &[u8]) -> Option<Self> {
        let name = String::from_utf8_lossy(name.trim_ascii()).to_ascii_uppercase();
        let label = match name.strip_suffix("+MARKS").unwrap_or(&name) {
            "NONE" | "UTF8" | "UTF-8" | "CRT" | "AUX" | "LPTR" | "OS" => {
                return Some(Self::Unmapped);
            }
            // The Encoding Standard takes these for Windows 1252.
            "ASCII" | "US-ASCII" => return Some(Self::Below(128)),
            "ISO8859-1" | "ISO-8859-1" | "LATIN1" => return Some(Self::Below(256)),
            "JIS-EUC" => "EUC-JP".into(),
            "KSC5601" => "EUC-KR".into(),
            "PC866" => "IBM866".into(),
            name if name.starts_with("MS125") => name.replacen("MS", "WINDOWS-", 1),
            name => name.into(),
        };
        let encoding = Encoding::for_label_no_replacement(label.as_bytes())?;
        (encoding.output_encoding() == encoding).then_some(Self::Other(encoding))
    }

    pub(super) fn has(self, character: &[u8]) -> bool {
        match (self, str::from_utf8(character)) {
            (Self::Unmapped, _) => true,
            (Self::Below(limit), _) => decode(character).is_some_and(|it| u32::from(it) < limit),
            (Self::Other(encoding), text) => text.is_ok_and(|text| !encoding.encode(text).2),
        }
    }

    /// Text in this set, and whether all of it has a place there. Marks stay as they are.
    pub fn encode(self, text: &[u8]) -> (Vec<u8>, bool) {
        let (mut out, mut is_exact) = (Vec::with_capacity(text.len()), true);
        for bytes in characters(text) {
            match (self, decode(bytes)) {
                _ if bytes[0] >= LOWEST_MARK => out.extend_from_slice(bytes),
                _ if !self.has(bytes) => {
                    out.push(b'?');
                    is_exact = false;
                }
                (Self::Below(_), Some(character)) => out.push(character as u8),
                (Self::Other(encoding), _) => {
                    out.extend_from_slice(&encoding.encode(&String::from_utf8_lossy(bytes)).0);
                }
                _ => out.extend_from_slice(bytes),
            }
        }
        (out, is_exact)
    }

    /// Text from this set, and whether all of it was valid.
    pub fn decode(self, text: &[u8]) -> (Vec<u8>, bool) {
        match self {
            Self::Unmapped => (text.to_vec(), true),
            Self::Below(limit) => {
                let is_valid = |byte: &u8| u32::from(*byte) < limit;
                let each = |it: &u8| match is_valid(it) {
                    true => char::from(*it),
                    false => char::REPLACEMENT_CHARACTER,
                };
                let decoded: String = text.iter().map(each).collect();
                (decoded.into(), text.iter().all(is_valid))
            }
            Self::Other(encoding) => {
                let (decoded, is_faulty) = encoding.decode_without_bom_handling(text);
                (decoded.into_owned().into(), !is_faulty)
            }
        }
    }

    /// As `decode`, except that the bytes of marks are marks and not letters.
    pub(crate) fn decode_array(self, text: &[u8]) -> (Vec<u8>, bool) {
        let (mut out, mut is_exact) = (Vec::with_capacity(text.len()), true);
        for part in text.split_inclusive(|byte| *byte >= mark::TEXT) {
            let ends_in_mark = part.last().is_some_and(|byte| *byte >= mark::TEXT);
            let (element, end) = part.split_at(part.len() - usize::from(ends_in_mark));
            let (decoded, is_valid) = self.decode(element);
            out.extend(decoded.iter().chain(end));
            is_exact &= is_valid;
        }
        (out, is_exact)
    }
}

type Direction = fn(Map, &[u8]) -> (Vec<u8>, bool);

/// The map of a file or a device. It holds its functions, so that only code which chooses a map
/// links their tables.
#[derive(Clone)]
pub struct Chosen {
    pub name: Value,
    map: Map,
    outward: Direction,
    inward: Direction,
}

impl Chosen {
    pub fn named(name: &[u8]) -> Option<Self> {
        let has_marks = name.trim_ascii().to_ascii_uppercase().ends_with(b"+MARKS");
        Some(Self {
            name: name.into(),
            map: Map::named(name)?,
            outward: Map::encode,
            inward: if has_marks {
                Map::decode_array
            } else {
                Map::decode
            },
        })
    }

    /// `user` is what the map is for, in the message if there is no such map.
    pub fn required(name: &[u8], user: &str) -> Self {
        Self::named(name).unwrap_or_else(|| fatal!("{user}: there is no map {}", shown(name)))
    }

    pub fn encode(&self, text: &[u8]) -> (Vec<u8>, bool) {
        (self.outward)(self.map, text)
    }

    pub fn decode(&self, text: &[u8]) -> (Vec<u8>, bool) {
        (self.inward)(self.map, text)
    }
}

/// UTF8.
pub fn from_latin_1(text: &[u8]) -> Value {
    let mut out = Vec::with_capacity(text.len());
    for &byte in text {
        match byte {
            mark::TEXT.. => out.push(byte),
            _ => push(byte.into(), &mut out),
        }
    }
    out.into()
}

/// LATIN1. A character that the set lacks becomes `?`.
pub fn to_latin_1(text: &[u8]) -> Value {
    let narrow = |bytes: &[u8]| decode(bytes).map_or(bytes[0], |it| it.try_into().unwrap_or(b'?'));
    Vec::from_iter(characters(text).map(narrow)).into()
}
