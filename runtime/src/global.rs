//! State that belongs to the process.

use std::cell::RefCell;

/// A `static` that the runtime may change.
pub struct Global<T>(RefCell<T>);

// SAFETY: a program has one thread, and the C interface lets one thread in at a time.
unsafe impl<T> Sync for Global<T> {}

impl<T> Global<T> {
    pub const fn new(value: T) -> Self {
        Self(RefCell::new(value))
    }

    /// `work` must not reach this same global again. A warning flushes the terminal's output, so
    /// it must not be given from inside that one.
    #[inline]
    pub fn with<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
        work(&mut self.0.borrow_mut())
    }
}

impl<T: Copy> Global<T> {
    #[inline]
    pub fn get(&self) -> T {
        *self.0.borrow()
    }

    #[inline]
    pub fn set(&self, value: T) {
        *self.0.borrow_mut() = value;
    }
}

impl<T: Copy> Global<Option<T>> {
    /// Sets a hook. An optimiser that saw its only value would call that directly, and every program
    /// would then link it.
    pub fn install(&self, hook: T) {
        self.set(std::hint::black_box(Some(hook)));
    }
}
