//! Text that is built in registers for as long as it fits in a value.

use mvbc_interface::abi::SHORT_LIMIT;

use crate::value::check_length;
use crate::{Value, number, scan};

#[derive(Default)]
pub struct Builder {
    /// The text as a little-endian number, until it outgrows a value.
    short: u128,
    len: usize,
    long: Vec<u8>,
}

/// The three digits of each number below 1000, in little-endian order.
static TRIPLES: [u32; 1024] = {
    let (mut triples, mut number) = ([0; 1024], 0);
    while number < 1000 {
        triples[number as usize] =
            0x30_3030 | (number / 100) | (number / 10 % 10) << 8 | (number % 10) << 16;
        number += 1;
    }
    triples
};

/// The last `N` of the three digits of a number below 1000, in little-endian order.
#[inline(always)]
pub fn digits<const N: u32>(number: u32) -> u64 {
    (TRIPLES[number as usize % 1024] >> (24 - 8 * N)).into()
}

impl Builder {
    /// Adds the first `len` bytes of a little-endian number that is zero past them.
    #[inline]
    pub fn word(&mut self, bytes: u128, len: usize) {
        if self.len + len <= SHORT_LIMIT {
            self.short |= bytes << (8 * self.len);
            self.len += len;
        } else {
            self.spill(len)
                .extend_from_slice(&bytes.to_le_bytes()[..len]);
        }
    }

    #[inline]
    pub fn bytes(&mut self, bytes: &[u8]) {
        match bytes.len() {
            len @ ..=SHORT_LIMIT => self.word(scan::load(bytes), len),
            len => self.spill(len).extend_from_slice(bytes),
        }
    }

    #[inline]
    pub fn value(&mut self, value: &Value) {
        match value.as_short() {
            Some((_, 0)) => {}
            Some((bytes, len)) => self.word(bytes, len),
            None => self.bytes(&value.text()),
        }
    }

    #[inline]
    pub fn repeat(&mut self, byte: u8, count: usize) {
        check_padding(count);
        if count <= SHORT_LIMIT {
            let all = u128::from_le_bytes([byte; 16]);
            self.word(all & ((1 << (8 * count)) - 1), count);
        } else {
            let long = self.spill(count);
            long.resize(long.len() + count, byte);
        }
    }

    /// Adds a number, with zeros before it to make up `width` digits.
    #[inline]
    pub fn number(&mut self, number: u32, width: usize) {
        match (number, width) {
            (..100, 2) => self.word(digits::<2>(number).into(), 2),
            (..10_000, 4) => self.word(
                (digits::<2>(number / 100) | digits::<2>(number % 100) << 16).into(),
                4,
            ),
            _ => {
                let digits = number::spell_int(number.into());
                self.repeat(b'0', width.saturating_sub(digits.text().len()));
                self.value(&digits);
            }
        }
    }

    /// Makes room on the heap for `more` bytes, which the caller then adds.
    #[inline(never)]
    fn spill(&mut self, more: usize) -> &mut Vec<u8> {
        let len = self.len.saturating_add(more);
        check_length(len);
        if self.len <= SHORT_LIMIT {
            self.long.reserve(len.max(48));
            self.long
                .extend_from_slice(&self.short.to_le_bytes()[..self.len]);
        }
        self.len = len;
        &mut self.long
    }

    #[inline]
    pub fn finish(self) -> Value {
        match self.len {
            ..=SHORT_LIMIT => Value::short(self.short, self.len),
            _ => self.long.into(),
        }
    }
}

/// Refuses a width that can only be a mistake, such as an account number taken for a mask.
#[inline]
pub fn check_padding(count: usize) {
    const MOST: usize = 1_000_000;
    if count > MOST {
        crate::fatal!("a code or mask cannot add more than {MOST} bytes of padding");
    }
}
