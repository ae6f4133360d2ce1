//! Keeps freed small blocks for reuse. Strings come and go so fast that `malloc` would be most of
//! the cost of working with them, and a general allocator would double the time to start.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ptr;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

const STEP: usize = 16;
const CLASSES: usize = 32;
/// How many blocks of one size are kept.
const KEPT: usize = 256;

struct FreeList {
    /// Each free block starts with the address of the next.
    first: Cell<*mut u8>,
    len: Cell<usize>,
}

struct Lists([FreeList; CLASSES]);

// SAFETY: the only ones that are shared are `OF_PROGRAM`, which only `PROGRAM_THREAD` uses.
unsafe impl Sync for Lists {}

impl Lists {
    const fn new() -> Self {
        Self(
            [const {
                FreeList {
                    first: Cell::new(ptr::null_mut()),
                    len: Cell::new(0),
                }
            }; CLASSES],
        )
    }
}

thread_local!(static OF_THREAD: Lists = const { Lists::new() });
/// In the shared runtime, reaching a thread's own variable is a call, which would slow some
/// programs by a third. So the thread of a BASIC program has these instead.
static OF_PROGRAM: Lists = Lists::new();
static PROGRAM_THREAD: AtomicUsize = AtomicUsize::new(0);

/// For the thread that runs `main`, which lasts as long as the process.
pub fn adopt_thread() {
    PROGRAM_THREAD.store(thread_address(), Relaxed);
}

/// A number that no other living thread has.
#[inline(always)]
fn thread_address() -> usize {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: the ABI puts the thread's own address at the start of this segment.
    unsafe {
        let address;
        std::arch::asm!("mov {}, fs:0", out(reg) address, options(pure, nomem, nostack, preserves_flags));
        address
    }
    #[cfg(not(target_arch = "x86_64"))]
    OF_THREAD.with(|lists| ptr::from_ref(lists).addr())
}

#[inline(always)]
fn with_list<R>(class: usize, work: impl FnOnce(&FreeList) -> R) -> R {
    #[cold]
    #[inline(never)]
    fn of_thread() -> *const Lists {
        OF_THREAD.with(ptr::from_ref)
    }
    let lists = match thread_address() == PROGRAM_THREAD.load(Relaxed) {
        true => &OF_PROGRAM,
        // SAFETY: they have no destructor, so they last as long as this thread.
        false => unsafe { &*of_thread() },
    };
    work(&lists.0[class])
}

/// Frees this thread's blocks when it ends. The lists have no destructor of their own, since every
/// use would then have to check that it had not run.
pub fn free_with_thread() {
    struct Farewell;
    impl Drop for Farewell {
        fn drop(&mut self) {
            OF_THREAD.with(|lists| lists.0.iter().for_each(FreeList::close));
        }
    }
    thread_local!(static FAREWELL: Farewell = const { Farewell });
    let _ = FAREWELL.try_with(|_| ());
}

impl FreeList {
    /// Frees its blocks, and passes for full from now on.
    fn close(&self) {
        self.len.set(KEPT);
        while !self.first.get().is_null() {
            // SAFETY: a block on a list came from `malloc` and starts with a pointer.
            unsafe { libc::free(self.first.replace(*self.first.get().cast()).cast()) };
        }
    }
}

struct Recycler;

#[global_allocator]
static ALLOCATOR: Recycler = Recycler;

/// Class `n` holds `16 n + 8` bytes, which is what `malloc` really gives.
#[inline]
fn class_of(layout: Layout) -> Option<usize> {
    let class = (layout.size() + STEP / 2 - 1) / STEP;
    (class < CLASSES && layout.align() <= STEP).then_some(class)
}

/// Running out of memory is a fault like any other, not an abort.
#[inline]
fn checked(block: *mut u8) -> *mut u8 {
    #[cold]
    fn exhausted() -> ! {
        mvbc_core::fault::report("error: the program has run out of memory");
        std::process::exit(1)
    }
    if block.is_null() { exhausted() } else { block }
}

/// Asks for huge pages under a very large block, since faulting in small ones is slower than
/// filling them. The advice covers all of the block's mapping, which `realloc` can then still move.
///
/// # Safety
/// The block is null or comes from `malloc`.
#[inline(never)]
unsafe fn large(block: *mut u8, size: usize) -> *mut u8 {
    const HUGE: usize = 4 << 20;
    const PAGE: usize = 4096;
    let block = checked(block);
    if size >= HUGE {
        let before = block.addr() % PAGE;
        // SAFETY: the advice changes no content, and may fail harmlessly.
        unsafe {
            let len = before + libc::malloc_usable_size(block.cast());
            libc::madvise(block.wrapping_sub(before).cast(), len, libc::MADV_HUGEPAGE);
        }
    }
    block
}

// SAFETY: a block of a class comes from `malloc` with that class's whole size, and is on one
// thread's list only between `dealloc` and the `alloc` that takes it. Others go to `System`.
unsafe impl GlobalAlloc for Recycler {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let Some(class) = class_of(layout) else {
            // SAFETY: the caller's layout is passed on.
            return unsafe { large(System.alloc(layout), layout.size()) };
        };
        // SAFETY: a block on a list is free and starts with a pointer.
        with_list(class, |list| unsafe {
            let block = list.first.get();
            if block.is_null() {
                return checked(libc::malloc(class * STEP + STEP / 2).cast());
            }
            list.first.set(*block.cast());
            list.len.set(list.len.get() - 1);
            block
        })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let Some(class) = class_of(layout) else {
            // SAFETY: a block of no class came from `System`.
            return unsafe { System.dealloc(block, layout) };
        };
        // SAFETY: the block came from `malloc`, is ours again, and has room for a pointer.
        with_list(class, |list| unsafe {
            if list.len.get() == KEPT {
                return libc::free(block.cast());
            }
            *block.cast() = list.first.replace(block);
            list.len.set(list.len.get() + 1);
        });
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's layout is passed on, and the block is of its size.
        unsafe {
            if class_of(layout).is_none() {
                return large(System.alloc_zeroed(layout), layout.size());
            }
            let block = self.alloc(layout);
            block.write_bytes(0, layout.size());
            block
        }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller promises that the new size makes a valid layout for this block.
        unsafe {
            let wanted = Layout::from_size_align_unchecked(size, layout.align());
            match (class_of(layout), class_of(wanted)) {
                (None, None) => large(System.realloc(block, layout, size), size),
                (old, new) if old == new => block,
                _ => {
                    let moved = self.alloc(wanted);
                    ptr::copy_nonoverlapping(block, moved, layout.size().min(size));
                    self.dealloc(block, layout);
                    moved
                }
            }
        }
    }
}
