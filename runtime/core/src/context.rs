//! Which routine is running, and where. Generated code writes these structures, so their layouts
//! are part of the C ABI.

use std::ffi::{CStr, c_char};
use std::ptr;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicPtr, AtomicU64, AtomicUsize};

use mvbc_interface::abi::{self, RoutineKind};
use mvbc_interface::math::{Math, USUAL_PRECISION};
use mvbc_interface::{Opt, Options};

use crate::Value;

pub type Entry = unsafe extern "C-unwind" fn(arguments: *const *mut Value) -> Value;

/// The description of a compiled routine. It lasts as long as the process.
#[repr(C)]
pub struct Routine {
    pub abi: u32,
    pub kind: RoutineKind,
    name: *const c_char,
    file_name: *const c_char,
    signature: *const c_char,
    pub entry: Option<Entry>,
    /// The local routines of its source file, ended by a null.
    locals: *const *const Routine,
    slot_count: usize,
    pub options: Options,
}

// SAFETY: a descriptor and all that it points at are constants.
unsafe impl Sync for Routine {}

impl Routine {
    const fn native(options: Options) -> Self {
        let empty = c"".as_ptr();
        Self {
            abi: abi::VERSION,
            kind: RoutineKind::Program,
            name: empty,
            file_name: empty,
            signature: empty,
            entry: None,
            locals: ptr::null(),
            slot_count: 0,
            options,
        }
    }

    pub fn name(&self) -> &'static [u8] {
        constant_text(self.name)
    }

    /// Its source file's name with no extension, by which CALL also finds it.
    pub fn file_name(&self) -> &'static [u8] {
        constant_text(self.file_name)
    }

    /// Whether this release can run it. If not, only its name may be asked for.
    pub(crate) fn is_compatible(&self) -> bool {
        self.abi == abi::VERSION
    }

    pub fn signature(&self) -> &'static [u8] {
        constant_text(self.signature)
    }

    pub(crate) fn locals(&self) -> impl Iterator<Item = &'static Routine> {
        let list = self.locals;
        // SAFETY: the list, where there is one, is constant and ends with a null.
        (0..).map_while(move |at| unsafe { list.as_ref().and_then(|_| (*list.add(at)).as_ref()) })
    }
}

fn constant_text(text: *const c_char) -> &'static [u8] {
    // SAFETY: callers pass only the terminated constants of compiled code, which is never unloaded.
    unsafe { CStr::from_ptr(text) }.to_bytes()
}

/// A place in the source. Its texts are found by their distance from it, which needs no relocation.
#[repr(C)]
pub struct Site {
    pub line: u32,
    file: i32,
    names: i32,
}

impl Site {
    fn text(&self, distance: i32) -> &'static [u8] {
        let address =
            (ptr::from_ref(self).expose_provenance()).wrapping_add_signed(distance as isize);
        constant_text(ptr::with_exposed_provenance(address))
    }

    pub fn file(&self) -> &'static [u8] {
        self.text(self.file)
    }

    /// The variable that is an operation's operand, or for a call, its description.
    pub fn name(&self, operand: usize) -> Option<&'static [u8]> {
        let mut names = self.text(self.names).split(|&byte| byte == b'\n');
        names.nth(operand).filter(|name| !name.is_empty())
    }
}

impl std::fmt::Display for Site {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(
            out,
            "{}:{}",
            String::from_utf8_lossy(self.file()),
            self.line
        )
    }
}

/// One activation of a routine, on the stack.
#[repr(C)]
pub struct Frame {
    caller: AtomicPtr<Frame>,
    routine: AtomicPtr<Routine>,
    /// Every value that the activation owns.
    slots: AtomicPtr<Value>,
    precision: AtomicI64,
    columns: [AtomicI64; 2],
}

impl Frame {
    const fn new(caller: *mut Frame, routine: *const Routine) -> Self {
        Self {
            caller: AtomicPtr::new(caller),
            routine: AtomicPtr::new(routine.cast_mut()),
            slots: AtomicPtr::new(ptr::null_mut()),
            precision: AtomicI64::new(USUAL_PRECISION as i64),
            columns: [AtomicI64::new(0), AtomicI64::new(0)],
        }
    }
}

/// One GOSUB or CALL that has not returned, on the stack.
#[repr(C)]
struct Link {
    outer: *const Link,
    site: *const Site,
}

#[repr(C)]
pub struct State {
    site: AtomicPtr<Site>,
    frame: AtomicPtr<Frame>,
    link: AtomicPtr<Link>,
    /// Generated code asks for more stack once it is below this address.
    pub stack_limit: AtomicUsize,
    /// Output may be waiting in a buffer, and must be written before C is called.
    pub unflushed: AtomicBool,
    /// Generated code keeps here the small text that it last divided into fields.
    divided: [AtomicU64; 12],
}

static NO_ROUTINE: Routine = Routine::native(Options::NONE);
static OUTERMOST: Frame = Frame::new(ptr::null_mut(), &NO_ROUTINE);

#[unsafe(export_name = "mvbc_state")]
pub static STATE: State = State {
    site: AtomicPtr::new(ptr::null_mut()),
    frame: AtomicPtr::new(ptr::from_ref(&OUTERMOST).cast_mut()),
    link: AtomicPtr::new(ptr::null_mut()),
    stack_limit: AtomicUsize::new(0),
    unflushed: AtomicBool::new(false),
    divided: [const { AtomicU64::new(0) }; 12],
};

#[inline]
fn with_frame<R>(work: impl FnOnce(&Frame) -> R) -> R {
    // SAFETY: a frame is the current one only while its activation is on the stack.
    work(unsafe { &*STATE.frame.load(Relaxed) })
}

/// The running routine.
#[inline]
pub fn routine() -> &'static Routine {
    // SAFETY: every frame points at a descriptor that is never freed.
    with_frame(|frame| unsafe { &*frame.routine.load(Relaxed) })
}

/// The running routine, then its callers.
pub fn routines() -> Vec<&'static Routine> {
    frames().into_iter().map(|(_, routine)| routine).collect()
}

/// What tells the running activation from the others on the stack.
pub fn frame_address() -> usize {
    STATE.frame.load(Relaxed).addr()
}

/// The address and the routine of each activation, innermost first.
pub fn frames() -> Vec<(usize, &'static Routine)> {
    let mut found = Vec::new();
    let mut frame = STATE.frame.load(Relaxed);
    // SAFETY: the chain holds only activations that are on the stack, and their descriptors.
    unsafe {
        while let Some(live) = frame.as_ref() {
            found.push((frame.addr(), &*live.routine.load(Relaxed)));
            frame = live.caller.load(Relaxed);
        }
    }
    found.retain(|(_, routine)| routine.entry.is_some());
    found
}

/// Whether the running routine was compiled with an option.
#[inline]
pub fn option(option: Opt) -> bool {
    routine().options.has(option)
}

/// The running routine's kind of arithmetic.
#[inline]
pub fn math() -> Math {
    routine().options.math()
}

/// Runs Rust code as though it were a routine with these options.
pub fn with_options<R>(options: Options, work: impl FnOnce() -> R) -> R {
    static KNOWN: std::sync::Mutex<Vec<&Routine>> = std::sync::Mutex::new(Vec::new());
    let routine = {
        let mut known = KNOWN
            .lock()
            .unwrap_or_else(|poisoned| poisoned.into_inner());
        known
            .iter()
            .copied()
            .find(|routine| routine.options == options)
            .unwrap_or_else(|| {
                let routine = &*Box::leak(Box::new(Routine::native(options)));
                known.push(routine);
                routine
            })
    };
    let caller = STATE.frame.load(Relaxed);
    let frame = Frame::new(caller, routine);
    STATE.frame.store(ptr::from_ref(&frame).cast_mut(), Relaxed);
    let result = work();
    STATE.frame.store(caller, Relaxed);
    result
}

#[inline]
pub(crate) fn precision() -> u32 {
    with_frame(|frame| frame.precision.load(Relaxed)) as u32
}

pub fn set_precision(digits: i64) {
    let most = if option(Opt::LongPrecision) { 17 } else { 14 };
    if !(0..=most).contains(&digits) {
        crate::fatal!("PRECISION must be from 0 to {most}, not {digits}");
    }
    with_frame(|frame| frame.precision.store(digits, Relaxed));
}

/// COL1() and COL2() of the running routine.
pub fn columns() -> (i64, i64) {
    with_frame(|frame| {
        (
            frame.columns[0].load(Relaxed),
            frame.columns[1].load(Relaxed),
        )
    })
}

#[inline]
pub(crate) fn set_columns(before: usize, after: usize) {
    with_frame(|frame| {
        frame.columns[0].store(before as i64, Relaxed);
        frame.columns[1].store(after as i64, Relaxed);
    });
}

static STATUS: AtomicI64 = AtomicI64::new(0);

/// STATUS().
pub fn status() -> i64 {
    STATUS.load(Relaxed)
}

#[inline]
pub fn set_status(status: i64) {
    STATUS.store(status, Relaxed);
}

/// The operation that is running.
pub fn site() -> Option<&'static Site> {
    // SAFETY: sites are constants of compiled code, which is never unloaded.
    unsafe { STATE.site.load(Relaxed).as_ref() }
}

/// Makes an operation the running one. With none, a message names no line.
#[inline]
pub fn set_site(site: Option<&'static Site>) {
    STATE.site.store(
        site.map_or(ptr::null_mut(), |site| ptr::from_ref(site).cast_mut()),
        Relaxed,
    );
}

/// The GOSUBs and CALLs that have not returned, innermost first.
pub fn call_stack() -> Vec<&'static Site> {
    let mut sites = Vec::new();
    let mut link = STATE.link.load(Relaxed).cast_const();
    // SAFETY: the chain holds only calls that are on the stack, and their constant sites.
    unsafe {
        while let Some(live) = link.as_ref() {
            sites.push(&*live.site);
            link = live.outer;
        }
    }
    sites
}

/// Drops the running routine's values from one of its slots on.
///
/// # Safety
/// Nothing is borrowing them.
pub unsafe fn release_slots(first: usize) {
    let slots = with_frame(|frame| frame.slots.load(Relaxed));
    for at in first..routine().slot_count {
        // SAFETY: an activation's slots are all initialised.
        drop(unsafe { ptr::replace(slots.add(at), Value::UNASSIGNED) });
    }
}

/// A depth of the stack to which a fault can return.
#[derive(Clone, Copy)]
pub(crate) struct Depth {
    frame: *mut Frame,
    link: *mut Link,
}

impl Depth {
    pub(crate) fn here() -> Self {
        Self {
            frame: STATE.frame.load(Relaxed),
            link: STATE.link.load(Relaxed),
        }
    }

    /// Frees the variables of every activation above this depth. Generated code has no landing
    /// pads, so this is done before unwinding, while they are still on the stack.
    ///
    /// # Safety
    /// This depth is still on the stack, and the caller unwinds to it at once.
    pub(crate) unsafe fn abandon_above(self) {
        while STATE.frame.load(Relaxed) != self.frame {
            // SAFETY: this activation never runs again.
            unsafe { release_slots(0) };
            let caller = with_frame(|frame| frame.caller.load(Relaxed));
            STATE.frame.store(caller, Relaxed);
        }
        self.restore();
    }

    pub(crate) fn restore(self) {
        STATE.frame.store(self.frame, Relaxed);
        STATE.link.store(self.link, Relaxed);
    }
}
