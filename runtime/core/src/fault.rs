//! Warnings, fatal faults, and the other ways in which a program leaves its routines early.

use std::fmt::{self, Write as _};
use std::io::Write as _;
use std::panic::{self, AssertUnwindSafe};

use crate::context::{self, Depth, Routine, Site};
use crate::global::Global;
use crate::program::debugging::DEBUGGER;

/// Reports a fault and goes on, unless `MVBC_STRICT` is set.
#[macro_export]
macro_rules! warn {
    ($($message:tt)*) => { $crate::fault::warn(format_args!($($message)*)) };
}

/// Ends the program, or reaches a CATCH.
#[macro_export]
macro_rules! fatal {
    ($($message:tt)*) => { $crate::fault::fatal(format_args!($($message)*)) };
}

#[derive(Debug)]
pub struct Fault {
    pub message: String,
    /// `file:line: `, or nothing outside a BASIC routine.
    pub place: String,
    /// A line for each GOSUB and CALL.
    pub stack: String,
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}error: {}{}", self.place, self.message, self.stack)
    }
}

/// Why a program is leaving its routines.
pub enum Exit {
    Fault(Fault),
    /// STOP and its kin, with the exit status.
    Stop(i32),
    /// ENTER: this routine takes the program's place.
    Enter(&'static Routine),
}

static CATCHER: Global<Option<Depth>> = Global::new(None);
/// A fault that reaches the innermost catcher ends a program.
static IS_ENDING: Global<bool> = Global::new(false);
static IS_STRICT: Global<bool> = Global::new(false);
static UNNAMED: Global<*const Site> = Global::new(std::ptr::null());
static FLUSH_OUTPUT: Global<Option<fn()>> = Global::new(None);

/// Names what to call before a message, so that it follows the output that came before it.
pub fn flush_before_messages(flush: fn()) {
    FLUSH_OUTPUT.set(Some(flush));
}

/// Writes out what the program has printed so far.
#[inline]
pub fn flush_output() {
    if let Some(flush) = FLUSH_OUTPUT.get() {
        flush();
    }
}

/// Writes a line to standard error.
pub fn report(message: impl fmt::Display) {
    flush_output();
    // With standard error gone there is nowhere left to complain.
    let _ = std::io::stderr().write_all(format!("{message}\n").as_bytes());
}

fn place() -> String {
    context::site()
        .map(|site| format!("{site}: "))
        .unwrap_or_default()
}

#[cold]
pub fn warn(message: fmt::Arguments) {
    let setting = std::env::var_os("MVBC_STRICT");
    if IS_STRICT.get() || setting.is_some_and(|value| !value.is_empty() && value != "0") {
        fatal(message);
    }
    report(format_args!("{}warning: {message}", place()));
}

#[cold]
pub fn fatal(message: fmt::Arguments) -> ! {
    let fault = describe(message.to_string());
    if let Some(debugger) = DEBUGGER.get().filter(|_| IS_ENDING.get()) {
        debugger.before_fault(&fault);
    }
    raise(Exit::Fault(fault))
}

fn describe(message: String) -> Fault {
    const SHOWN: usize = 20;
    let sites = context::call_stack();
    let mut stack = String::new();
    for site in sites.iter().take(SHOWN) {
        let call = String::from_utf8_lossy(site.name(0).unwrap_or_default());
        let _ = write!(stack, "\n    in {call} at {site}");
    }
    if sites.len() > SHOWN {
        let _ = write!(stack, "\n    and {} more", sites.len() - SHOWN);
    }
    Fault {
        message,
        place: place(),
        stack,
    }
}

/// Leaves every routine up to the innermost `catch`.
#[cold]
pub fn raise(exit: Exit) -> ! {
    if let Some(depth) = CATCHER.get() {
        // SAFETY: the catcher is on the stack for as long as it is recorded.
        unsafe { depth.abandon_above() };
    }
    panic::resume_unwind(Box::new(exit))
}

/// Runs `work`, and returns what ended it early. A Rust panic comes back as a fault.
pub fn catch<R>(work: impl FnOnce() -> R) -> Result<R, Exit> {
    let depth = Depth::here();
    let outer = CATCHER.with(|catcher| catcher.replace(depth));
    let was_ending = IS_ENDING.with(std::mem::take);
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    IS_ENDING.set(was_ending);
    CATCHER.set(outer);
    result.map_err(|payload| {
        depth.restore();
        payload
            .downcast()
            .map_or_else(|_| Exit::Fault(take_defect()), |exit| *exit)
    })
}

/// The same for a whole program.
pub(crate) fn catch_ending<R>(work: impl FnOnce() -> R) -> Result<R, Exit> {
    catch(|| {
        IS_ENDING.set(true);
        work()
    })
}

static DEFECT: Global<Option<Fault>> = Global::new(None);

/// Makes a defect in the runtime show as a fault at its BASIC line.
pub fn describe_defects() {
    panic::set_hook(Box::new(|info| {
        let detail = info.payload_as_str().unwrap_or_default();
        let at = info.location().map(ToString::to_string).unwrap_or_default();
        let fault = describe(format!("defect in the mvbc runtime ({at}: {detail})"));
        DEFECT.with(|defect| *defect = Some(fault));
    }));
}

fn take_defect() -> Fault {
    DEFECT
        .with(Option::take)
        .unwrap_or_else(|| describe("defect in the mvbc runtime".into()))
}

/// A user's bytes, fit for one line of a message: marks are shown, and long text is cut.
pub fn shown(bytes: &[u8]) -> String {
    const LIMIT: usize = 200;
    let bytes = crate::url::without_passwords(bytes);
    let more = if bytes.len() > LIMIT { "..." } else { "" };
    visible(&bytes[..bytes.len().min(LIMIT)]) + more
}

/// The same at any length.
pub fn visible(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            match character.is_control() {
                true => text.extend(character.escape_default()),
                false => text.push(character),
            }
        }
        for byte in chunk.invalid() {
            let _ = match byte {
                251.. => write!(
                    text,
                    "{{{}}}",
                    ["TM", "SM", "VM", "FM", "IM"][*byte as usize - 251]
                ),
                _ => write!(text, "{{x{byte:02X}}}"),
            };
        }
    }
    text
}

/// The name of the variable that is an operand of the running operation, if it is one.
pub(crate) fn operand_name(operand: usize) -> Option<String> {
    let site = context::site().filter(|&it| !std::ptr::eq(it, UNNAMED.get()))?;
    site.name(operand).map(shown)
}

/// Runs `work`, whose operands are not those that the running site names.
#[inline]
pub fn with_unnamed_operands<R>(work: impl FnOnce() -> R) -> R {
    let site = context::site().map_or(std::ptr::null(), std::ptr::from_ref);
    UNNAMED.during(site, work)
}

/// Runs `work`, in which a warning is a fault.
pub fn strictly<R>(work: impl FnOnce() -> R) -> R {
    IS_STRICT.during(true, work)
}
