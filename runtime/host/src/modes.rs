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

pub(crate) fn make_raw(settings: &mut termios) {
    // SAFETY: the call only changes `settings`.
    unsafe { libc::cfmakeraw(settings) };
}

pub(crate) fn speed(settings: &termios) -> libc::speed_t {
    // SAFETY: the call only reads `settings`.
    unsafe { libc::cfgetospeed(settings) }
}

pub(crate) fn set_speed(settings: &mut termios, speed: libc::speed_t) {
    // SAFETY: the call only changes `settings`.
    unsafe { libc::cfsetspeed(settings, speed) };
}

/// The actions of TTYCTL that are requests to the driver.
pub fn control(fd: RawFd, action: i64) -> bool {
    let ready: libc::c_int = libc::TIOCM_DTR;
    // SAFETY: these requests read at most the one integer that they are given.
    let result = unsafe {
        match action {
            3 => libc::ioctl(fd, libc::TIOCEXCL),
            4 => libc::ioctl(fd, libc::TIOCNXCL),
            5 => libc::ioctl(fd, libc::TIOCSBRK),
            6 => libc::ioctl(fd, libc::TIOCCBRK),
            7 => libc::ioctl(fd, libc::TIOCMBIS, &ready),
            8 => libc::ioctl(fd, libc::TIOCMBIC, &ready),
            9 => libc::tcflush(fd, libc::TCIOFLUSH),
            10 => libc::tcdrain(fd),
            _ => -1,
        }
    };
    result == 0
}

/// The path of the terminal device.
pub fn name(fd: RawFd) -> Option<Vec<u8>> {
    let mut name = [0u8; 256];
    // SAFETY: the call writes no more than the length that it is given.
    let failure = unsafe { libc::ttyname_r(fd, name.as_mut_ptr().cast(), name.len()) };
    let name = std::ffi::CStr::from_bytes_until_nul(&name)
        .ok()
        .filter(|_| failure == 0)?;
    Some(name.to_bytes().to_vec())
}
