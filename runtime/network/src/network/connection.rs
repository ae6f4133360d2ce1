//! Bytes over TCP, with or without TLS, each transfer under a deadline.

use std::io::{self, ErrorKind, IoSlice, Read, Write};
use std::os::fd::AsRawFd;
use std::time::Instant;

use mvbc_host::descriptor::ready;
use socket2::Socket;

/// A non-blocking socket, and when to stop waiting for it.
pub struct Wire<'a>(pub &'a Socket, pub Option<Instant>);

impl Wire<'_> {
    pub fn retry<T>(&self, event: i16, mut step: impl FnMut() -> io::Result<T>) -> io::Result<T> {
        loop {
            match step() {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                result => return result,
            }
            let left = (self.1).map(|end| end.saturating_duration_since(Instant::now()));
            if !ready(self.0.as_raw_fd(), event, left)? {
                return Err(ErrorKind::TimedOut.into());
            }
        }
    }
}

impl Read for Wire<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut socket = self.0;
        self.retry(libc::POLLIN, || socket.read(buffer))
    }
}

impl Write for Wire<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_vectored(&[IoSlice::new(bytes)])
    }

    fn write_vectored(&mut self, parts: &[IoSlice]) -> io::Result<usize> {
        let send = || self.0.send_vectored_with_flags(parts, libc::MSG_NOSIGNAL);
        self.retry(libc::POLLOUT, send)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub struct Connection {
    pub socket: Socket,
    pub tls: Option<rustls::Connection>,
}

fn send_pending(tls: &mut rustls::Connection, wire: &mut Wire) -> io::Result<()> {
    while tls.wants_write() {
        tls.write_tls(wire)?;
    }
    Ok(())
}

impl Connection {
    /// Reads what has arrived, waiting for the first of it. 0 means that the peer has finished.
    pub fn read(&mut self, buffer: &mut [u8], deadline: Instant) -> io::Result<usize> {
        let mut wire = Wire(&self.socket, Some(deadline));
        let Some(tls) = &mut self.tls else {
            return wire.read(buffer);
        };
        // The peer may not read until it has been read from, so this does not wait.
        let _ = send_pending(tls, &mut Wire(&self.socket, Some(Instant::now())));
        loop {
            match tls.reader().read(buffer) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                result => return result,
            }
            tls.read_tls(&mut wire)?;
            tls.process_new_packets().map_err(io::Error::other)?;
        }
    }

    /// Writes everything, and leaves in `rest` what it could not.
    pub fn write(&mut self, rest: &mut &[u8], deadline: Instant) -> io::Result<()> {
        let mut wire = Wire(&self.socket, Some(deadline));
        loop {
            if let Some(tls) = &mut self.tls {
                send_pending(tls, &mut wire)?;
            }
            let count = match &mut self.tls {
                _ if rest.is_empty() => return Ok(()),
                Some(tls) => tls.writer().write(rest)?,
                None => wire.write(rest)?,
            };
            if count == 0 {
                return Err(ErrorKind::BrokenPipe.into());
            }
            *rest = &rest[count..];
        }
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        if let Some(tls) = &mut self.tls {
            tls.send_close_notify();
            // A peer that has gone, or has stopped reading, needs no farewell.
            let _ = send_pending(tls, &mut Wire(&self.socket, Some(Instant::now())));
        }
    }
}
