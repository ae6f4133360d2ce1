//! The codes that the socket functions give, and what they mean.

use std::io::{self, ErrorKind};

use mvbc_core::Value;

use super::{Code, log};

pub const NOT_CONNECTED: Code = 4;
pub const INVALID: Code = 7;
pub const NOT_A_SOCKET: Code = 10;
pub const WRONG_KIND: Code = 11;
pub const WOULD_BLOCK: Code = 12;
pub const CLOSED: Code = 14;
pub const TIMED_OUT: Code = 16;
pub const RESET: Code = 18;
pub const NO_OPTION: Code = 21;
pub const NO_HOST: Code = 30;
pub const UNKNOWN: Code = 42;
pub const BAD_CONTEXT: Code = 101;
pub const TLS_FAILED: Code = 102;
pub const NO_CERTIFICATE: Code = 103;
pub const UNTRUSTED: Code = 104;

/// Each code, the system's error that gives it, and its message.
#[rustfmt::skip]
const CODES: &[(Code, Option<i32>, &str)] = &[
    (0, None, "No error"),
    (2, Some(libc::ENETDOWN), "The network is down"),
    (NOT_CONNECTED, Some(libc::ENOTCONN), "The socket is not connected"),
    (INVALID, Some(libc::EINVAL), "An argument is not valid"),
    (8, Some(libc::EMFILE), "Too many files are open"),
    (9, Some(libc::ENOBUFS), "There is no buffer space"),
    (NOT_A_SOCKET, Some(libc::ENOTSOCK), "The handle is not an open socket"),
    (WRONG_KIND, Some(libc::EOPNOTSUPP), "This kind of socket cannot do that"),
    (WOULD_BLOCK, Some(libc::EAGAIN), "The socket is not ready"),
    (CLOSED, Some(libc::ESHUTDOWN), "The peer has closed the connection"),
    (TIMED_OUT, Some(libc::ETIMEDOUT), "The time ran out"),
    (17, Some(libc::ECONNABORTED), "The connection was aborted"),
    (RESET, Some(libc::ECONNRESET), "The connection was broken"),
    (19, Some(libc::EACCES), "Permission is denied"),
    (20, Some(libc::EHOSTUNREACH), "The host cannot be reached"),
    (NO_OPTION, Some(libc::ENOPROTOOPT), "There is no such option"),
    (25, Some(libc::EAFNOSUPPORT), "The address family is not supported"),
    (NO_HOST, None, "The host was not found"),
    (35, Some(libc::EADDRINUSE), "The address is in use"),
    (36, Some(libc::EADDRNOTAVAIL), "The address is not available"),
    (39, Some(libc::ECONNREFUSED), "The connection was refused"),
    (UNKNOWN, None, "The system gave another error"),
    (BAD_CONTEXT, None, "The security context cannot be used"),
    (TLS_FAILED, None, "TLS failed"),
    (NO_CERTIFICATE, None, "The client showed no certificate"),
    (UNTRUSTED, None, "The peer's certificate is not trusted"),
];

/// An error's code. The log gets the detail that the code leaves out.
pub fn of(error: io::Error) -> Code {
    log::note(format_args!("failed: {error}"));
    match (
        error.get_ref().and_then(|it| it.downcast_ref()),
        error.kind(),
    ) {
        (Some(rustls::Error::InvalidCertificate(_)), _) => UNTRUSTED,
        (Some(rustls::Error::NoCertificatesPresented), _) => NO_CERTIFICATE,
        (Some(_), _) => TLS_FAILED,
        (_, ErrorKind::TimedOut) => TIMED_OUT,
        (_, ErrorKind::BrokenPipe | ErrorKind::UnexpectedEof) => RESET,
        (_, ErrorKind::NetworkUnreachable) => 20,
        _ => (CODES.iter())
            .find(|it| it.1.is_some() && it.1 == error.raw_os_error())
            .map_or(UNKNOWN, |it| it.0),
    }
}

/// GETSOCKETERRORMESSAGE.
pub fn message(code: Code, text: &mut Value) -> Code {
    let found = CODES.iter().find(|it| it.0 == code);
    *text = found.map_or("", |it| it.2).as_bytes().into();
    found.is_none().into()
}
