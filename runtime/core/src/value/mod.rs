//! The two-word value. Generated code reads and writes it, so its layout is part of the C ABI.

mod array;
mod convert;
mod elements;
mod index;
mod landmarks;
mod long;
mod object;
mod window;

use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::{ptr, slice};

use mvbc_interface::abi::{SHORT_LIMIT, tag};
use mvbc_interface::math::INLINE_DECIMALS;

pub use array::{Dimensions, Matrix};
pub use convert::Text;
pub(crate) use elements::Elements;
pub(crate) use index::{Index, Pieces};
pub(crate) use landmarks::Counted;
pub(crate) use long::{Long, is_plain};
pub use long::{TEXT_LIMIT, check_length};
pub(crate) use window::SHARED_FROM;

use crate::number::{POWERS, Scaled};
use crate::{Number, context};

const _: () = assert!(cfg!(all(
    target_endian = "little",
    target_pointer_width = "64"
)));

/// The flag that REUSE sets in the first word of long text. Copies keep it.
const REUSE: u64 = 1 << 8;
/// The REMOVE pointer of long text is the first word from this bit up. Copies drop it.
const POINTER_SHIFT: u32 = 16;

#[repr(C)]
pub struct Value {
    head: u64,
    body: u64,
    /// Reference counts are not atomic.
    thread: PhantomData<*const ()>,
}

/// What a value holds.
pub enum View<'a> {
    Unassigned,
    Null,
    Int(i64),
    Float(f64),
    /// An exact number that is not held as an integer.
    Decimal(Scaled),
    /// Text that is held as the number that it spells.
    Numeral(Scaled),
    Bytes(&'a [u8]),
    /// An array, a file, a select list or the like.
    Other,
}

impl Value {
    pub const UNASSIGNED: Self = Self::raw(tag::UNASSIGNED as u64, 0);
    pub const NULL: Self = Self::raw(tag::NULL as u64, 0);
    pub const EMPTY: Self = Self::raw(tag::SHORT as u64, 0);

    #[inline]
    const fn raw(head: u64, body: u64) -> Self {
        Self {
            head,
            body,
            thread: PhantomData,
        }
    }

    #[inline]
    pub const fn int(number: i64) -> Self {
        Self::raw(tag::EXACT as u64, number as u64)
    }

    #[inline]
    pub const fn float(number: f64) -> Self {
        Self::raw(tag::FLOAT as u64, number.to_bits())
    }

    #[inline]
    fn decimal(tag: u8, number: Scaled) -> Self {
        Self::raw(
            u64::from(tag) | u64::from(number.decimals as u32) << 8,
            number.mantissa as u64,
        )
    }

    #[inline]
    fn scaled(&self) -> Scaled {
        Scaled::new(self.body as i64, (self.head >> 8) as i32)
    }

    /// The text of a number with all its decimals, if it has no more than 18 digits.
    #[inline]
    pub(crate) fn numeral_of(number: Scaled, leading_zero: bool) -> Option<Self> {
        let size = number.mantissa.unsigned_abs();
        match number.decimals {
            0 => Some(Self::int(number.mantissa)),
            decimals @ 1..=18 if !leading_zero && size < POWERS[decimals as usize] => {
                Some(Self::decimal(tag::FRACTION, number))
            }
            1..18 if size < POWERS[18] => Some(Self::decimal(tag::NUMERAL, number)),
            _ => None,
        }
    }

    /// A copy, in which an integer is marked as the text that it stands for.
    #[inline]
    pub(crate) fn as_text(&self) -> Self {
        match self.as_int() {
            Some(number) => Self::decimal(tag::NUMERAL, Scaled::new(number, 0)),
            None => self.clone(),
        }
    }

    /// A number that shows all its decimals whatever the PRECISION, if it has few enough.
    #[inline]
    pub fn kept(number: Scaled) -> Option<Self> {
        let number = number.trimmed();
        match number.decimals as u32 {
            0 => Some(Self::int(number.mantissa)),
            1..=INLINE_DECIMALS => Some(Self::decimal(tag::KEPT, number)),
            _ => None,
        }
    }

    /// Text of at most 15 bytes, from a little-endian number that is zero past its end.
    #[inline]
    pub const fn short(bytes: u128, len: usize) -> Self {
        let words = bytes << 8 | (tag::SHORT as usize + (len & SHORT_LIMIT)) as u128;
        Self::raw(words as u64, (words >> 64) as u64)
    }

    #[inline]
    fn pointing_at<T>(tag: u8, object: Box<T>) -> Self {
        Self::raw(tag.into(), Box::into_raw(object).expose_provenance() as u64)
    }

    #[inline]
    fn pointer<T>(&self) -> *mut T {
        ptr::with_exposed_provenance_mut(self.body as usize)
    }

    #[inline]
    fn tag(&self) -> u8 {
        self.head as u8
    }

    #[inline]
    pub fn view(&self) -> View<'_> {
        if let Some(bytes) = self.as_bytes() {
            return View::Bytes(bytes);
        }
        match self.tag() {
            _ if let Some(number) = self.as_int() => View::Int(number),
            tag::EXACT | tag::KEPT | tag::WIDE => View::Decimal(self.scaled()),
            tag::NUMERAL | tag::FRACTION => View::Numeral(self.scaled()),
            tag::FLOAT => View::Float(f64::from_bits(self.body)),
            tag::UNASSIGNED => View::Unassigned,
            tag::NULL => View::Null,
            _ => View::Other,
        }
    }

    /// Its bytes, if it is held as text. `text` serves for any value.
    #[inline]
    pub fn as_bytes(&self) -> Option<&[u8]> {
        self.as_packed().or_else(|| self.as_long().map(Long::bytes))
    }

    /// Its bytes, if they are there without joining anything.
    #[inline(always)]
    pub fn as_packed(&self) -> Option<&[u8]> {
        match self.short_len() {
            Some(len) => {
                // SAFETY: short text follows the tag inside the value's own 16 bytes.
                Some(unsafe { slice::from_raw_parts(ptr::from_ref(self).cast::<u8>().add(1), len) })
            }
            None => self.as_long()?.packed(),
        }
    }

    #[inline]
    fn short_len(&self) -> Option<usize> {
        let len = self.tag().wrapping_sub(tag::SHORT) as usize;
        (len <= SHORT_LIMIT).then_some(len)
    }

    /// Short text as a little-endian number that is zero past its end, and its length.
    #[inline]
    pub fn as_short(&self) -> Option<(u128, usize)> {
        let len = self.short_len()?;
        Some((
            (u128::from(self.head) | u128::from(self.body) << 64) >> 8,
            len,
        ))
    }

    #[inline]
    pub(crate) fn as_long(&self) -> Option<&Long> {
        // SAFETY: the tag says what the body points at, and this value holds a reference to it.
        (self.tag() == tag::LONG).then(|| unsafe { &*self.pointer() })
    }

    #[inline]
    pub fn as_int(&self) -> Option<i64> {
        (self.head == u64::from(tag::EXACT)).then_some(self.body as i64)
    }

    /// A copy as an element holds it, if it is an integer or is a numeral that is held as its number.
    #[inline(always)]
    pub(crate) fn as_numeral_element(&self) -> Option<Self> {
        match self.head | 2 == u64::from(tag::NUMERAL) {
            true => Some(Self::int(self.body as i64)),
            false => (self.tag() == tag::NUMERAL).then(|| Self::raw(self.head, self.body)),
        }
    }

    /// The same for a decimal of 1 or more whose text has exactly its digits.
    #[inline(always)]
    pub(crate) fn as_amount_element(&self) -> Option<Self> {
        let (number, size) = (self.scaled(), (self.body as i64).unsigned_abs());
        let is_whole = self.tag() == tag::EXACT
            && (1..=context::precision().min(17)).contains(&(number.decimals as u32))
            && (POWERS[number.decimals as usize]..POWERS[18]).contains(&size)
            && size % 10 != 0;
        is_whole.then(|| Self::decimal(tag::NUMERAL, number))
    }

    /// Its number, if it is held as one.
    #[inline(always)]
    pub fn as_number(&self) -> Option<Number> {
        match self.tag() {
            _ if self.head == u64::from(tag::EXACT) => Some(Number::Int(self.body as i64)),
            tag::FLOAT => Some(Number::Float(f64::from_bits(self.body))),
            tag::EXACT | tag::NUMERAL | tag::KEPT | tag::WIDE | tag::FRACTION => {
                Some(self.scaled().into())
            }
            _ => None,
        }
    }

    /// Whether it is held as a number.
    #[inline(always)]
    pub fn is_number(&self) -> bool {
        matches!(self.tag(), tag::EXACT..=tag::FRACTION) && !self.is_null()
    }

    #[inline]
    pub fn is_null(&self) -> bool {
        self.tag() == tag::NULL
    }

    #[inline]
    pub fn is_assigned(&self) -> bool {
        self.tag() != tag::UNASSIGNED
    }

    /// Whether it is the empty string. It never joins an unpacked array.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.tag() == tag::SHORT || self.as_long().is_some_and(Long::is_empty)
    }

    /// Whether both have the very same representation.
    #[inline]
    pub fn is_identical(&self, other: &Self) -> bool {
        self.head == other.head && self.body == other.body
    }

    /// Moves the value out, leaving it unassigned.
    #[inline]
    pub fn take(&mut self) -> Self {
        std::mem::replace(self, Self::UNASSIGNED)
    }

    /// Whether it came from REUSE.
    pub(crate) fn is_reused(&self) -> bool {
        self.tag() == tag::LONG && self.head & REUSE != 0
    }

    /// The same text, marked as REUSE marks it.
    pub fn reused(mut self) -> Self {
        self.make_long();
        self.head |= REUSE;
        self
    }

    /// Where REMOVE has got to: 0 after an assignment, and otherwise what was last set.
    #[inline]
    pub fn remove_pointer(&self) -> usize {
        if self.tag() == tag::LONG {
            (self.head >> POINTER_SHIFT) as usize
        } else {
            0
        }
    }

    #[inline]
    pub fn set_remove_pointer(&mut self, pointer: usize) {
        self.make_long();
        self.head = self.head & ((1 << POINTER_SHIFT) - 1) | (pointer as u64) << POINTER_SHIFT;
    }

    /// Only long text has room for flags.
    #[inline]
    fn make_long(&mut self) {
        if self.tag() != tag::LONG {
            *self = Long::from_vec(self.text().to_vec());
        }
    }

    /// Whether it refers to something on the heap.
    #[inline]
    pub(crate) fn is_counted(&self) -> bool {
        self.tag() >= tag::LONG
    }

    /// The reference count of a value on the heap.
    #[inline]
    fn references(&self) -> Option<&std::cell::Cell<u32>> {
        // SAFETY: everything that a value points at starts with its count.
        self.is_counted().then(|| unsafe { &*self.pointer() })
    }

    /// A view of the value that generated code has passed as two words.
    ///
    /// # Safety
    /// They are those of a value that outlives the result.
    #[inline]
    pub unsafe fn borrowed(head: u64, body: u64) -> ManuallyDrop<Self> {
        ManuallyDrop::new(Self::raw(head, body))
    }

    /// Frees what the words of a value point at, once its count has reached zero.
    ///
    /// # Safety
    /// They are those of a value on the heap, to which nothing refers any more.
    #[inline(never)]
    pub unsafe fn free(head: u64, body: u64) {
        let value = ManuallyDrop::new(Self::raw(head, body));
        // SAFETY: the tag says which kind of box `pointing_at` was given.
        unsafe {
            match value.tag() {
                tag::LONG => drop(Box::<Long>::from_raw(value.pointer())),
                tag::MATRIX => drop(Box::<Matrix>::from_raw(value.pointer())),
                _ => drop(Box::<object::Object>::from_raw(value.pointer())),
            }
        }
    }
}

impl Clone for Value {
    #[inline]
    fn clone(&self) -> Self {
        let Some(count) = self.references() else {
            return Self::raw(self.head, self.body);
        };
        count.set(count.get() + 1);
        Self::raw(self.head & ((1 << POINTER_SHIFT) - 1), self.body)
    }
}

impl Drop for Value {
    #[inline]
    fn drop(&mut self) {
        if let Some(count) = self.references() {
            count.set(count.get() - 1);
            if count.get() == 0 {
                // SAFETY: this was the last reference.
                unsafe { Self::free(self.head, self.body) };
            }
        }
    }
}

impl Default for Value {
    fn default() -> Self {
        Self::EMPTY
    }
}

impl std::fmt::Debug for Value {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self.view() {
            View::Unassigned => out.write_str("unassigned"),
            View::Null => out.write_str("null"),
            View::Other => out.write_str(self.kind()),
            _ => write!(out, "\"{}\"", crate::fault::shown(&self.text())),
        }
    }
}
