//! How a layer reaches one above it: through a trait, which the C ABI's `connections` fills in.

use crate::global::Global;

pub struct Connection<T: ?Sized + 'static>(Global<Option<&'static T>>);

impl<T: ?Sized> Connection<T> {
    #[expect(clippy::new_without_default, reason = "each one is a static")]
    pub const fn new() -> Self {
        Self(Global::new(None))
    }

    /// An optimiser that saw the only value would call it directly, and every program would then
    /// link it.
    pub fn connect(&self, to: &'static T) {
        self.0.set(std::hint::black_box(Some(to)));
    }

    #[inline]
    pub fn get(&self) -> Option<&'static T> {
        self.0.get()
    }
}
