//! Values that are handles: files, select lists and whatever else a higher layer defines.

use std::any::Any;
use std::cell::Cell;

use mvbc_interface::abi::tag;

use super::Value;

#[repr(C)]
pub(super) struct Object {
    references: Cell<u32>,
    kind: &'static str,
    content: Box<dyn Any>,
}

impl Value {
    /// Copies share `content`, which is dropped with the last of them. `kind` names it in
    /// messages, as in "a file variable".
    pub fn object<T: Any>(kind: &'static str, content: T) -> Self {
        let object = Object {
            references: Cell::new(1),
            kind,
            content: Box::new(content),
        };
        Self::pointing_at(tag::OBJECT, Box::new(object))
    }

    #[inline]
    fn handle(&self) -> Option<&Object> {
        // SAFETY: the tag says what the body points at, and this value holds a reference to it.
        (self.tag() == tag::OBJECT).then(|| unsafe { &*self.pointer() })
    }

    #[inline]
    pub fn as_object<T: Any>(&self) -> Option<&T> {
        self.handle()?.content.downcast_ref()
    }

    /// Whether it is a handle or an array rather than text, a number or null.
    #[inline]
    pub fn is_object(&self) -> bool {
        self.tag() > tag::LONG
    }

    /// What it is, for a message.
    pub fn kind(&self) -> &'static str {
        match self.tag() {
            tag::UNASSIGNED => "an unassigned variable",
            tag::NULL => "the null value",
            _ if self.as_number().is_some() => "a number",
            tag::MATRIX => "a dimensioned array",
            _ => self.handle().map_or("a string", |object| object.kind),
        }
    }
}
