//! Any code, mask or pattern gives a result or a BASIC fault. The input is a byte that picks the
//! dialect, the code, a line feed, and the value.

#![no_main]

use std::time::UNIX_EPOCH;

use mvbc_core::text::pattern;
use mvbc_core::{Value, context, conversion, fault, number};
use mvbc_interface::options::{DIALECTS, Options};

/// Some user exits sleep, read the keyboard or run programs.
fn has_user_exit(code: &[u8]) -> bool {
    code.windows(2)
        .any(|pair| pair[0].eq_ignore_ascii_case(&b'U') && pair[1].is_ascii_hexdigit())
}

fn clock() -> u64 {
    UNIX_EPOCH.elapsed().unwrap_or_default().as_secs()
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&dialect, rest)) = data.split_first() else {
        return;
    };
    let mut parts = rest.splitn(2, |&byte| byte == b'\n');
    let (code, text) = (
        parts.next().unwrap_or_default(),
        parts.next().unwrap_or_default(),
    );
    if has_user_exit(rest) {
        return;
    }
    let options = Options::of_dialect(DIALECTS[usize::from(dialect) % DIALECTS.len()]);
    let (code, value) = (Value::from(code), number::compact(text));
    context::with_options(options.unwrap_or_default(), || {
        for convert in [conversion::output, conversion::input, conversion::format] {
            // The second use of a code takes its shortcut, which must agree with the first.
            let once = || fault::catch(|| convert(&value, &code).text().to_vec()).ok();
            let (start, first, second) = (clock(), once(), once());
            // Some codes give the time of day.
            if clock() == start {
                assert_eq!(first, second);
            }
        }
        let _ = fault::catch(|| pattern::matches(&value, &code));
        let _ = fault::catch(|| pattern::matched_part(text, &code.text(), 2));
    });
});
