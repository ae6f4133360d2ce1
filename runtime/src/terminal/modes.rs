//! The settings of a terminal device.

use std::os::fd::RawFd;

use libc::termios;

/// `None` if it is not a terminal.
pub fn of(fd: RawFd) -> Option<termios> {
    // SAFETY: all zeros is a valid `termios`, which the call only fills in.
    unsafe {
        let mut settings = std::mem::zeroed();
        (libc::tcgetattr(fd, &mut settings) == 0).then_some(settings)
    }
}

pub fn apply(fd: RawFd, settings: &termios) -> bool {
    // SAFETY: the call only reads `settings`.
    unsafe { libc::tcsetattr(fd, libc::TCSANOW, settings) == 0 }
}

/// Throws away what has been typed and not read.
pub fn discard_input(fd: RawFd) {
    // SAFETY: the call takes any numbers and touches no memory.
    unsafe { libc::tcflush(fd, libc::TCIFLUSH) };
}

/// Its columns and lines.
pub fn size(fd: RawFd) -> Option<(usize, usize)> {
    let mut size = libc::winsize {
        ws_row: 0,
        ws_col: 0,
        ws_xpixel: 0,
        ws_ypixel: 0,
    };
    // SAFETY: this request only fills in a `winsize`.
    unsafe { libc::ioctl(fd, libc::TIOCGWINSZ, &mut size) };
    (size.ws_col > 0 && size.ws_row > 0).then_some((size.ws_col.into(), size.ws_row.into()))
}
