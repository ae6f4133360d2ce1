//! Turns recursion that never ends into a fault instead of a signal.

use std::mem::MaybeUninit;
use std::sync::atomic::Ordering::Relaxed;

use crate::context::STATE;
use crate::fatal;

/// The stack that a program's main thread may grow to.
const MAIN_STACK: usize = 96 << 20;
/// What is left for the largest routine's variables, the runtime and C functions.
const RESERVE: usize = 2 << 20;

fn here() -> usize {
    let marker = 0_u8;
    std::ptr::from_ref(&marker).addr()
}

/// Finding the real end of the stack is slow, so a program starts with a guess that is safe.
pub fn begin() {
    STATE
        .stack_limit
        .store(here().saturating_sub(256 << 10), Relaxed);
}

/// A host may call from any thread, each with a stack of its own.
pub fn begin_on_thread() {
    thread_local!(static LIMIT: usize = lowest_address());
    STATE.stack_limit.store(LIMIT.with(|limit| *limit), Relaxed);
}

/// For recursion that goes through the runtime.
pub fn check() {
    if here() < STATE.stack_limit.load(Relaxed) {
        grow();
    }
}

/// Called when the stack has passed its limit: raises the limit, or else ends the program.
#[cold]
pub fn grow() {
    let limit = lowest_address();
    STATE.stack_limit.store(limit, Relaxed);
    if here() < limit + 4096 {
        fatal!("GOSUB and CALL are nested too deeply; is there recursion that never ends?");
    }
}

fn lowest_address() -> usize {
    // SAFETY: each call is given structures that it fills in, or that the one before filled in.
    unsafe {
        let mut allowed = libc::rlimit {
            rlim_cur: 0,
            rlim_max: 0,
        };
        if libc::getrlimit(libc::RLIMIT_STACK, &mut allowed) == 0 {
            allowed.rlim_cur = allowed
                .rlim_cur
                .max(allowed.rlim_max.min(MAIN_STACK as u64));
            libc::setrlimit(libc::RLIMIT_STACK, &allowed);
        }
        let (mut attributes, mut low, mut size) = (MaybeUninit::uninit(), std::ptr::null_mut(), 0);
        if libc::pthread_getattr_np(libc::pthread_self(), attributes.as_mut_ptr()) != 0 {
            return here().max(STATE.stack_limit.load(Relaxed));
        }
        libc::pthread_attr_getstack(attributes.as_ptr(), &mut low, &mut size);
        libc::pthread_attr_destroy(attributes.as_mut_ptr());
        let usable = size.min(MAIN_STACK);
        low.addr() + size - usable + RESERVE.min(usable / 4)
    }
}
