//! TTYGET, TTYSET and TTYCTL.

use std::os::fd::RawFd;

use libc::termios;
use mvbc_core::Value;
use mvbc_host::line_settings::{change, describe, switch};
use mvbc_host::{modes, signals};
use mvbc_storage::sequential;

use crate::keyboard;

/// The descriptor and settings of a device, or of the program's own terminal.
fn device(file: Option<&Value>) -> Option<(RawFd, termios)> {
    keyboard::line_mode();
    let fd = file.map_or(Some(0), sequential::devices::descriptor_of)?;
    Some((fd, modes::of(fd)?))
}

/// TTYGET.
pub fn get(target: &mut Value, file: Option<&Value>) -> bool {
    device(file)
        .map(|(_, settings)| *target = describe(&settings))
        .is_some()
}

/// TTYSET.
pub fn set(array: &Value, file: Option<&Value>) -> bool {
    device(file).is_some_and(|(fd, mut settings)| {
        if fd == 0 {
            signals::guard_terminal(&settings);
        }
        change(&mut settings, array);
        modes::apply(fd, &settings)
    })
}

/// TTYCTL.
pub fn control(file: &Value, action: i64) -> bool {
    device(Some(file)).is_some_and(|(fd, mut settings)| match action {
        0 => true,
        1 | 2 => {
            switch(&mut settings.c_cflag, libc::HUPCL, action == 1);
            modes::apply(fd, &settings)
        }
        _ => modes::control(fd, action),
    })
}
