//! Reading and writing file descriptors, for the terminal and for sequential files.

use std::io::{self, ErrorKind};
use std::os::fd::RawFd;
use std::time::{Duration, Instant};

use mvbc_core::value::check_length;

/// How much is read or written at a time.
pub const BLOCK: usize = 64 * 1024;

/// Whether the descriptor became ready for `events` within `wait`; `None` waits for ever.
pub fn ready(fd: RawFd, events: i16, wait: Option<Duration>) -> io::Result<bool> {
    let deadline = wait.and_then(|wait| Instant::now().checked_add(wait));
    loop {
        let milliseconds = deadline.map_or(-1, |deadline| {
            let left = deadline.saturating_duration_since(Instant::now());
            i32::try_from(left.as_micros().div_ceil(1000)).unwrap_or(i32::MAX)
        });
        let mut request = libc::pollfd {
            fd,
            events,
            revents: 0,
        };
        // SAFETY: `request` is the one entry that the call is told of.
        match unsafe { libc::poll(&mut request, 1, milliseconds) } {
            -1 if io::Error::last_os_error().kind() == ErrorKind::Interrupted => {}
            -1 => return Err(io::Error::last_os_error()),
            count => return Ok(count > 0),
        }
    }
}

/// Repeats a read or write that was interrupted, or that found a non-blocking descriptor busy.
fn transfer(fd: RawFd, events: i16, mut call: impl FnMut() -> isize) -> io::Result<usize> {
    loop {
        if let Ok(count) = usize::try_from(call()) {
            return Ok(count);
        }
        let error = io::Error::last_os_error();
        match error.kind() {
            ErrorKind::Interrupted => {}
            ErrorKind::WouldBlock => drop(ready(fd, events, None)?),
            _ => return Err(error),
        }
    }
}

/// Writes `bytes` out. After an error, they hold what was not written.
pub fn drain(fd: RawFd, bytes: &mut Vec<u8>) -> io::Result<()> {
    let (done, result) = write_all(fd, bytes);
    bytes.drain(..done);
    result
}

/// How much was written, and why not more. It is safe in a signal handler.
pub(crate) fn write_all(fd: RawFd, bytes: &[u8]) -> (usize, io::Result<()>) {
    let mut done = 0;
    let mut result = Ok(());
    while done < bytes.len() && result.is_ok() {
        let rest = &bytes[done..];
        // SAFETY: the call reads only the bytes of `rest`.
        match transfer(fd, libc::POLLOUT, || unsafe {
            libc::write(fd, rest.as_ptr().cast(), rest.len())
        }) {
            Ok(0) => result = Err(ErrorKind::WriteZero.into()),
            Ok(count) => done += count,
            Err(error) => result = Err(error),
        }
    }
    (done, result)
}

pub fn is_terminal(fd: RawFd) -> bool {
    // SAFETY: the call takes any number and touches no memory.
    unsafe { libc::isatty(fd) == 1 }
}

/// An error's description, without Rust's note of its number.
pub fn reason(error: &io::Error) -> String {
    let mut text = error.to_string();
    text.truncate(text.find(" (os error").unwrap_or(text.len()));
    text
}

/// Bytes that have been read ahead. Its methods give `TimedOut` when `wait` passes in silence,
/// and then keep what they had gathered.
#[derive(Default)]
pub struct Reader {
    buffer: Vec<u8>,
    taken: usize,
}

impl Reader {
    pub const fn new() -> Self {
        Self {
            buffer: Vec::new(),
            taken: 0,
        }
    }

    #[inline]
    pub fn unread(&self) -> &[u8] {
        &self.buffer[self.taken..]
    }

    /// The next `count` unread bytes, passing over `skip` more.
    #[inline]
    pub fn take(&mut self, count: usize, skip: usize) -> &[u8] {
        let start = self.taken;
        self.taken += count + skip;
        &self.buffer[start..start + count]
    }

    pub fn clear(&mut self) {
        self.buffer.clear();
        self.taken = 0;
    }

    /// Reads more. False at the end of the file.
    pub fn fill(&mut self, fd: RawFd, wait: Option<Duration>) -> io::Result<bool> {
        if wait.is_some() && !ready(fd, libc::POLLIN, wait)? {
            return Err(ErrorKind::TimedOut.into());
        }
        self.buffer.drain(..std::mem::take(&mut self.taken));
        check_length(self.buffer.len());
        self.buffer.reserve(BLOCK);
        let room = self.buffer.spare_capacity_mut().as_mut_ptr();
        // SAFETY: there is room for a block after the buffer's contents.
        let count = transfer(fd, libc::POLLIN, || unsafe {
            libc::read(fd, room.cast(), BLOCK)
        })?;
        // SAFETY: the system has just filled that many bytes of the room.
        unsafe { self.buffer.set_len(self.buffer.len() + count) };
        Ok(count > 0)
    }

    /// The next line, if the whole of it has been read already.
    #[inline]
    pub fn ready_line(&mut self) -> Option<&[u8]> {
        let end = mvbc_core::scan::find(self.unread(), b'\n')?;
        Some(self.take(end, 1))
    }

    /// The next line without its newline, or `None` at the end of the file.
    pub fn line(&mut self, fd: RawFd, wait: Option<Duration>) -> io::Result<Option<&[u8]>> {
        let mut searched = 0;
        loop {
            if let Some(end) = memchr::memchr(b'\n', &self.unread()[searched..]) {
                return Ok(Some(self.take(searched + end, 1)));
            }
            searched = self.unread().len();
            if !self.fill(fd, wait)? {
                return Ok((searched > 0).then(|| self.take(searched, 0)));
            }
        }
    }

    /// The next `size` bytes, or fewer at the end of the file.
    pub fn block(&mut self, fd: RawFd, size: usize, wait: Option<Duration>) -> io::Result<&[u8]> {
        while self.unread().len() < size && self.fill(fd, wait)? {}
        Ok(self.take(size.min(self.unread().len()), 0))
    }

    /// Moves the descriptor back to the first unread byte. A pipe cannot, and keeps them here.
    pub fn give_back(&mut self, fd: RawFd) {
        let count = self.unread().len() as i64;
        // SAFETY: the call takes any numbers and touches no memory.
        if count == 0 || unsafe { libc::lseek(fd, -count, libc::SEEK_CUR) } >= 0 {
            self.clear();
        }
    }
}

/// Writes what C functions have printed, which comes before anything printed since.
pub fn flush_c_output() {
    unsafe extern "C" {
        static stdout: *mut libc::FILE;
    }
    // SAFETY: the C library's own stream is open for as long as the process runs.
    unsafe { libc::fflush(stdout) };
}

/// Keeps a data file from taking the number of a standard stream that is closed. What takes it is
/// open the wrong way round, so using the stream still fails.
pub fn fill_standard_streams() {
    for (fd, mode) in [
        (0, libc::O_WRONLY),
        (1, libc::O_RDONLY),
        (2, libc::O_RDONLY),
    ] {
        // SAFETY: the path is terminated, and `open` gives the lowest number that is free.
        unsafe {
            if libc::fcntl(fd, libc::F_GETFD) == -1 {
                libc::open(c"/dev/null".as_ptr(), mode);
            }
        }
    }
}
