//! The settings of a terminal or a serial line as a dynamic array.

use std::os::fd::RawFd;

use libc::{tcflag_t, termios};
use mvbc_core::{Value, dynamic};

use crate::modes;

#[derive(Clone, Copy)]
enum Place {
    Input(tcflag_t),
    Output(tcflag_t),
    Control(tcflag_t),
    Local(tcflag_t),
    /// A special character, which is -1 when there is none.
    Character(usize),
    Count(usize),
}

use Place::{Character, Control, Count, Input, Local, Output};

/// The field and value of each setting that has a place of its own in `termios`.
const PLACES: &[(i64, i64, Place)] = &[
    (1, 2, Count(libc::VMIN)),
    (1, 3, Count(libc::VTIME)),
    (2, 1, Character(libc::VINTR)),
    (2, 2, Character(libc::VQUIT)),
    (2, 3, Character(libc::VSUSP)),
    (2, 6, Character(libc::VERASE)),
    (2, 7, Character(libc::VWERASE)),
    (2, 8, Character(libc::VKILL)),
    (2, 9, Character(libc::VLNEXT)),
    (2, 10, Character(libc::VREPRINT)),
    (2, 11, Character(libc::VEOF)),
    (2, 12, Character(libc::VEOL)),
    (2, 13, Character(libc::VEOL2)),
    (2, 14, Character(libc::VDISCARD)),
    (2, 15, Character(libc::VSTART)),
    (2, 16, Character(libc::VSTOP)),
    (3, 1, Control(libc::CREAD)),
    (3, 2, Control(libc::HUPCL)),
    (3, 3, Control(libc::CLOCAL)),
    (5, 1, Input(libc::INLCR)),
    (5, 2, Input(libc::IGNCR)),
    (5, 3, Input(libc::ICRNL)),
    (5, 4, Output(libc::ONLCR)),
    (5, 5, Output(libc::OCRNL)),
    (5, 6, Output(libc::ONOCR)),
    (5, 7, Output(libc::ONLRET)),
    (7, 1, Local(libc::ECHO)),
    (7, 2, Local(libc::ECHOE)),
    (7, 3, Local(libc::ECHOK)),
    (7, 4, Local(libc::ECHOCTL)),
    (7, 5, Local(libc::ECHONL)),
    (8, 1, Input(libc::IXON)),
    (8, 2, Input(libc::IXANY)),
    (8, 3, Input(libc::IXOFF)),
    (9, 1, Output(libc::OPOST)),
    (9, 3, Local(libc::TOSTOP)),
    (10, 6, Input(libc::INPCK)),
    (10, 7, Input(libc::ISTRIP)),
    (11, 1, Local(libc::ISIG)),
    (11, 3, Input(libc::BRKINT)),
];

/// Each speed, in the order of its code.
const SPEEDS: [(i64, libc::speed_t); 18] = [
    (0, libc::B0),
    (50, libc::B50),
    (75, libc::B75),
    (110, libc::B110),
    (134, libc::B134),
    (150, libc::B150),
    (200, libc::B200),
    (300, libc::B300),
    (600, libc::B600),
    (1200, libc::B1200),
    (1800, libc::B1800),
    (2400, libc::B2400),
    (4800, libc::B4800),
    (9600, libc::B9600),
    (19_200, libc::B19200),
    (38_400, libc::B38400),
    (57_600, libc::B57600),
    (115_200, libc::B115200),
];
const SIZES: [tcflag_t; 4] = [libc::CS5, libc::CS6, libc::CS7, libc::CS8];

pub fn switch(flags: &mut tcflag_t, flag: tcflag_t, on: bool) {
    *flags = *flags & !flag | if on { flag } else { 0 };
}

pub fn describe(settings: &termios) -> Value {
    let mut array = Value::EMPTY;
    let mut put =
        |field, value, number: i64| dynamic::replace(&mut array, field, value, 0, &number.into());
    for &(field, value, place) in PLACES {
        let number = match place {
            Input(flag) => (settings.c_iflag & flag != 0).into(),
            Output(flag) => (settings.c_oflag & flag != 0).into(),
            Control(flag) => (settings.c_cflag & flag != 0).into(),
            Local(flag) => (settings.c_lflag & flag != 0).into(),
            Character(at) if settings.c_cc[at] == libc::_POSIX_VDISABLE => -1,
            Character(at) | Count(at) => settings.c_cc[at].into(),
        };
        put(field, value, number);
    }
    let control = |flag| i64::from(settings.c_cflag & flag != 0);
    let mode = match (
        settings.c_lflag & libc::ICANON,
        settings.c_lflag & libc::ISIG,
    ) {
        (0, 0) => 1,
        (0, _) => 2,
        _ => 0,
    };
    put(1, 1, mode);
    if let Some(code) = SPEEDS
        .iter()
        .position(|speed| speed.1 == modes::speed(settings))
    {
        put(10, 2, code as i64);
    }
    let size = SIZES
        .iter()
        .position(|size| *size == settings.c_cflag & libc::CSIZE);
    put(10, 3, 5 + size.unwrap_or(3) as i64);
    put(10, 4, 1 + control(libc::CSTOPB));
    put(10, 5, control(libc::PARENB) * (1 + control(libc::PARODD)));
    put(11, 2, (settings.c_lflag & libc::NOFLSH == 0).into());
    array
}

/// An element that is empty leaves its setting as it is.
pub fn change(settings: &mut termios, array: &Value) {
    let given = |field, value| {
        dynamic::extract(array, field, value, 0)
            .numeral()
            .map(|it| it.to_i64())
    };
    for &(field, value, place) in PLACES {
        let Some(number) = given(field, value) else {
            continue;
        };
        match place {
            Input(flag) => switch(&mut settings.c_iflag, flag, number != 0),
            Output(flag) => switch(&mut settings.c_oflag, flag, number != 0),
            Control(flag) => switch(&mut settings.c_cflag, flag, number != 0),
            Local(flag) => switch(&mut settings.c_lflag, flag, number != 0),
            Character(at) => {
                settings.c_cc[at] = u8::try_from(number).unwrap_or(libc::_POSIX_VDISABLE)
            }
            Count(at) => settings.c_cc[at] = number.clamp(0, 255) as u8,
        }
    }
    if let Some(mode) = given(1, 1) {
        switch(&mut settings.c_lflag, libc::ICANON, !matches!(mode, 1 | 2));
        settings.c_lflag &= if mode == 1 { !libc::ISIG } else { !0 };
    }
    if let Some(speed) = given(10, 2).and_then(|code| SPEEDS.get(usize::try_from(code).ok()?)) {
        modes::set_speed(settings, speed.1);
    }
    if let Some(bits @ 5..=8) = given(10, 3) {
        settings.c_cflag = settings.c_cflag & !libc::CSIZE | SIZES[bits as usize - 5];
    }
    if let Some(stop_bits) = given(10, 4) {
        switch(&mut settings.c_cflag, libc::CSTOPB, stop_bits == 2);
    }
    if let Some(parity) = given(10, 5) {
        switch(&mut settings.c_cflag, libc::PARENB, parity != 0);
        switch(&mut settings.c_cflag, libc::PARODD, parity == 2);
    }
    if let Some(flushes) = given(11, 2) {
        switch(&mut settings.c_lflag, libc::NOFLSH, flushes == 0);
    }
}

/// Sets up a serial line from OPENSER's `baud,flow,parity`.
pub fn configure(fd: RawFd, description: &[u8]) -> bool {
    let Some(mut settings) = modes::of(fd) else {
        return false;
    };
    let description = String::from_utf8_lossy(description).to_lowercase();
    let mut parts = description
        .split([',', ' '])
        .filter(|part| !part.is_empty());
    modes::make_raw(&mut settings);
    if let Some(baud) = parts.next() {
        let Some(speed) = SPEEDS.iter().find(|speed| Ok(speed.0) == baud.parse()) else {
            return false;
        };
        modes::set_speed(&mut settings, speed.1);
    }
    let (flow, parity) = (parts.next().unwrap_or("y"), parts.next().unwrap_or("n"));
    switch(&mut settings.c_iflag, libc::IXON, matches!(flow, "y" | "o"));
    switch(
        &mut settings.c_iflag,
        libc::IXOFF,
        matches!(flow, "y" | "i"),
    );
    switch(&mut settings.c_iflag, libc::ISTRIP, parity == "s");
    if matches!(parity, "e" | "o") {
        settings.c_cflag = settings.c_cflag & !libc::CSIZE | libc::CS7 | libc::PARENB;
        switch(&mut settings.c_cflag, libc::PARODD, parity == "o");
    }
    modes::apply(fd, &settings)
}
