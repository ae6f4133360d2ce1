//! Literal values, and the table of sites that messages name.

use inkwell::context::Context;
use inkwell::module::{Linkage, Module};
use inkwell::values::{GlobalValue, PointerValue};
use mvbc_interface::abi::{LITERAL_COUNT, SHORT_LIMIT, tag};
use rustc_hash::FxHashMap;

use super::module::Shared;

pub struct Constants<'c> {
    /// Stands for the table until its length is known.
    placeholder: GlobalValue<'c>,
    /// Sites and their texts, as the runtime's `context::Site` reads them.
    table: Vec<u8>,
    texts: FxHashMap<String, usize>,
    sites: FxHashMap<(usize, u32, usize), usize>,
    pairs: FxHashMap<(i64, i64), PointerValue<'c>>,
    long_texts: FxHashMap<Vec<u8>, PointerValue<'c>>,
}

impl<'c> Constants<'c> {
    pub fn new(context: &'c Context, module: &Module<'c>) -> Self {
        Self {
            placeholder: module.add_global(context.i8_type(), None, "sites.placeholder"),
            table: Vec::new(),
            texts: FxHashMap::default(),
            sites: FxHashMap::default(),
            pairs: FxHashMap::default(),
            long_texts: FxHashMap::default(),
        }
    }

    fn text(&mut self, text: &str) -> usize {
        self.texts.get(text).copied().unwrap_or_else(|| {
            let at = self.table.len();
            self.table.extend(text.bytes().chain([0]));
            self.texts.insert(text.into(), at);
            at
        })
    }

    fn site(&mut self, file: &str, line: u32, names: &str) -> usize {
        let (file, names) = (self.text(file), self.text(names));
        *self.sites.entry((file, line, names)).or_insert_with(|| {
            let at = self.table.len().next_multiple_of(4);
            self.table.resize(at, 0);
            let distance = |to: usize| (to as i32 - at as i32).to_le_bytes();
            self.table
                .extend([line.to_le_bytes(), distance(file), distance(names)].as_flattened());
            at
        })
    }

    pub fn finish(&self, context: &'c Context, module: &Module<'c>) {
        let content = context.const_string(&self.table, false);
        let table = module.add_global(content.get_type(), None, "sites");
        table.set_initializer(&content);
        table.set_constant(true);
        table.set_alignment(4);
        table.set_linkage(Linkage::Private);
        self.placeholder
            .as_pointer_value()
            .replace_all_uses_with(table.as_pointer_value());
    }
}

/// The first word of an exact number.
pub fn exact_head(decimals: u32) -> i64 {
    i64::from(tag::EXACT) | i64::from(decimals) << 8
}

/// The two words of text that is short enough to need no more.
pub fn short_words(bytes: &[u8]) -> Option<(i64, i64)> {
    let mut words = [0; SHORT_LIMIT + 1];
    words.get_mut(1..=bytes.len())?.copy_from_slice(bytes);
    words[0] = tag::SHORT + bytes.len() as u8;
    let both = i128::from_le_bytes(words);
    Some((both as i64, (both >> 64) as i64))
}

impl<'c> Shared<'c, '_> {
    /// `names` has a line for each operand.
    pub fn site(&self, file: &str, line: u32, names: &str) -> PointerValue<'c> {
        let mut constants = self.constants.borrow_mut();
        let at = self.int(constants.site(file, line, names) as i64);
        // SAFETY: a byte offset suits any pointer, and this one is inside the table.
        unsafe {
            constants
                .placeholder
                .as_pointer_value()
                .const_gep(self.context.i8_type(), &[at])
        }
    }

    /// The address of a constant value that owns nothing.
    pub fn constant_pair(&self, head: i64, body: i64) -> PointerValue<'c> {
        let content = self
            .value
            .const_named_struct(&[self.int(head).into(), self.int(body).into()]);
        *self
            .constants
            .borrow_mut()
            .pairs
            .entry((head, body))
            .or_insert_with(|| self.global(content.into(), true))
    }

    /// The address of a constant value that is this text.
    pub fn constant_text(&self, bytes: &[u8]) -> PointerValue<'c> {
        if let Some((head, body)) = short_words(bytes) {
            return self.constant_pair(head, body);
        }
        *self
            .constants
            .borrow_mut()
            .long_texts
            .entry(bytes.into())
            .or_insert_with(|| {
                // The layout is that of the runtime's `Long`, whose count and index change.
                let half = |number: u32| {
                    self.context
                        .i32_type()
                        .const_int(number.into(), false)
                        .into()
                };
                let len = self.int(bytes.len() as i64).into();
                let fields = [
                    half(LITERAL_COUNT),
                    half(0),
                    self.c_string(bytes).into(),
                    len,
                    len,
                    self.pointer.const_null().into(),
                ];
                let long = self.global(self.context.const_struct(&fields, false).into(), false);
                let words = [
                    self.int(tag::LONG.into()).into(),
                    long.const_to_int(self.word).into(),
                ];
                self.global(self.value.const_named_struct(&words).into(), true)
            })
    }
}
