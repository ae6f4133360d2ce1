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

    /// Gives it a value until `work` ends, however it ends.
    #[inline]
    pub fn during<R>(&self, value: T, work: impl FnOnce() -> R) -> R {
        struct Restore<'a, T: Copy>(&'a Global<T>, T);
        impl<T: Copy> Drop for Restore<'_, T> {
            fn drop(&mut self) {
                self.0.set(self.1);
            }
        }
        let _outer = Restore(self, self.0.replace(value));
        work()
    }
}
