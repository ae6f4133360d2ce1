//! Any bytes give a routine or messages. The first byte picks the dialect.

#![no_main]

use mvbc::driver::analysis::Unit;
use mvbc::lower::infer;
use mvbc::preprocess::Settings;
use mvbc::source::Sources;
use mvbc_interface::options::{DIALECTS, Options};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&dialect, text)) = data.split_first() else {
        return;
    };
    let settings = Settings {
        options: Options::of_dialect(DIALECTS[usize::from(dialect) % DIALECTS.len()])
            .unwrap_or_default(),
        ..Settings::default()
    };
    let mut sources = Sources::default();
    let file = sources.add("main.b".into(), text.into());
    let mut unit = Unit::of(sources, file, &settings);
    mvbc::diagnostic::render(&unit.diagnostics, &unit.sources, false);
    if !unit.diagnostics.iter().any(|it| it.is_error()) {
        for routine in &mut unit.routines {
            infer::infer(routine, true);
        }
    }
});
