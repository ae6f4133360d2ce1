//! An open sequential file: its buffers, its position and its lock.

use std::cell::RefCell;
use std::fs::{self, File, Metadata, TryLockError};
use std::io::{self, ErrorKind, Seek, SeekFrom, Write};
use std::os::fd::{AsRawFd, RawFd};
use std::os::unix::fs::{FileTypeExt, MetadataExt, OpenOptionsExt};
use std::path::PathBuf;
use std::process::Child;
use std::rc::{Rc, Weak};
use std::time::Duration;

use mvbc_core::global::Global;
use mvbc_core::nls::maps::Chosen;
use mvbc_core::{Value, fault, program};
use mvbc_host::descriptor::{self, BLOCK, Reader, reason};
use mvbc_host::rescue::{self, Guarded};
use mvbc_host::signals;

pub type Shared = Rc<RefCell<Stream>>;

pub enum State {
    /// It does not exist yet, or could not be opened.
    Missing,
    /// A named pipe, which is opened when the first statement shows which end is wanted.
    Pipe,
    Open(File),
    Closed,
}

/// What opening does when another process has the file.
#[derive(Clone, Copy, PartialEq)]
pub enum Locking {
    Ignore,
    Wait,
    /// Gives `WouldBlock`.
    Fail,
}

pub struct Stream {
    pub path: PathBuf,
    /// The folder's name, if the file was named by a folder and a record.
    pub folder: Value,
    pub state: State,
    pub reader: Reader,
    output: Vec<u8>,
    /// Output is held until it is this long. Zero sends every write the slow way.
    room: usize,
    pub buffered: bool,
    pub read_only: bool,
    /// The device and inode of a regular file.
    identity: Option<(u64, u64)>,
    /// One process has one lock on a file, however often it opens it.
    lock: Option<Rc<File>>,
    /// The buffered output is known to go at the end of the file.
    appending: bool,
    pub wait: Option<Duration>,
    /// How many lines have been read or written.
    pub lines: usize,
    /// The process at the other end, which is waited for on closing.
    pub shell: Option<Child>,
    /// Its character map, once a routine under NLS has looked for one.
    pub map: Option<Option<Chosen>>,
    /// RELEASE has taken its lock away.
    pub is_released: bool,
}

static STREAMS: Guarded<Vec<Weak<RefCell<Stream>>>> = Guarded::new(Vec::new());
static EXIT_ARRANGED: Global<bool> = Global::new(false);
/// Whether output was lost where no statement could report it.
static LOST: Global<bool> = Global::new(false);

/// Every stream but the one in use.
fn each_other(mut work: impl FnMut(&mut Stream)) {
    let streams: Vec<_> = STREAMS.with(|all| all.iter().filter_map(Weak::upgrade).collect());
    for stream in streams.iter().filter(|it| it.try_borrow_mut().is_ok()) {
        rescue::change(stream, &mut work);
    }
}

fn visit(show: &mut dyn FnMut(RawFd, &[u8])) -> bool {
    let seen = STREAMS.peek(|all| {
        let mut is_whole = true;
        for stream in all.iter().filter_map(Weak::upgrade) {
            match stream.try_borrow().as_deref() {
                Ok(Stream {
                    state: State::Open(file),
                    output,
                    ..
                }) => show(file.as_raw_fd(), output),
                Ok(_) => {}
                Err(_) => is_whole = false,
            }
        }
        is_whole
    });
    seen == Some(true)
}

/// RELEASE: ends the lock on one file, or on all. The next process finds what has been written.
pub fn release(file: Option<&Shared>) {
    let chosen = file.map(|file| file.borrow().identity);
    each_other(|stream| {
        if stream.lock.is_some() && chosen.is_none_or(|it| it == stream.identity) {
            // A failure stays with the stream, which reports it.
            drop(stream.flush());
            // The file's own descriptor shares the lock, so closing this one would not end it.
            stream.is_released = stream.lock.take_if(|lock| lock.unlock().is_ok()).is_some();
        }
    });
}

/// Writes out every file's buffer. One that fails keeps its data, and says so when it is closed.
pub fn flush_all() {
    each_other(|stream| drop(stream.flush()));
}

fn close_all() {
    EXIT_ARRANGED.set(false);
    each_other(Stream::abandon);
    if LOST.get() {
        program::stop(1);
    }
}

impl Stream {
    pub fn new(path: PathBuf, read_only: bool) -> Self {
        Self {
            path,
            folder: Value::EMPTY,
            state: State::Missing,
            reader: Reader::new(),
            output: Vec::new(),
            room: 0,
            buffered: true,
            read_only,
            identity: None,
            lock: None,
            appending: false,
            wait: None,
            lines: 0,
            shell: None,
            map: None,
            is_released: false,
        }
    }

    /// A file variable for it, which is flushed when its last copy goes or the program ends.
    pub fn into_value(self) -> Value {
        if !EXIT_ARRANGED.with(|arranged| std::mem::replace(arranged, true)) {
            signals::survive_failed_writes();
            rescue::protect(rescue::Kind::Files, visit);
            program::at_exit(close_all);
        }
        let shared: Shared = Rc::new(RefCell::new(self));
        STREAMS.with(|all| {
            all.retain(|stream| stream.strong_count() > 0);
            all.push(Rc::downgrade(&shared));
        });
        Value::object("a sequential file variable", shared)
    }

    pub fn name(&self) -> String {
        super::shown_path(&self.path)
    }

    pub fn open(&mut self, locking: Locking) -> io::Result<()> {
        let kind = fs::metadata(&self.path)?.file_type();
        if kind.is_dir() {
            return Err(ErrorKind::IsADirectory.into());
        } else if kind.is_fifo() {
            self.state = State::Pipe;
            return Ok(());
        }
        let open = |write| {
            File::options()
                .read(true)
                .write(write)
                .custom_flags(libc::O_NOCTTY)
                .open(&self.path)
        };
        let file = open(!self.read_only).or_else(|_| {
            self.read_only = true;
            open(false)
        })?;
        self.adopt(file, locking)
    }

    pub fn create(&mut self) -> io::Result<()> {
        if self.read_only {
            return Err(ErrorKind::PermissionDenied.into());
        }
        let file = File::options()
            .read(true)
            .write(true)
            .create_new(true)
            .open(&self.path)?;
        self.adopt(file, Locking::Wait)
    }

    pub fn adopt(&mut self, file: File, locking: Locking) -> io::Result<()> {
        let facts = file.metadata()?;
        if facts.is_file() {
            self.identity = Some((facts.dev(), facts.ino()));
            let mut held = None;
            each_other(|other| {
                if other.identity == self.identity {
                    // A failure stays with that stream, which reports it.
                    drop(other.flush());
                    held = held.take().or(other.lock.clone());
                }
            });
            if locking != Locking::Ignore {
                self.take_lock(&file, held, locking)?;
            }
        }
        self.state = State::Open(file);
        Ok(())
    }

    fn take_lock(
        &mut self,
        file: &File,
        held: Option<Rc<File>>,
        locking: Locking,
    ) -> io::Result<()> {
        // A shared request must not weaken the lock that this process holds already.
        if held.is_some() && self.read_only {
            self.lock = held;
            return Ok(());
        }
        let lock = held.map_or_else(|| file.try_clone().map(Rc::new), Ok)?;
        match if self.read_only {
            lock.try_lock_shared()
        } else {
            lock.try_lock()
        } {
            Err(TryLockError::WouldBlock) if locking == Locking::Fail => {
                return Err(ErrorKind::WouldBlock.into());
            }
            Err(TryLockError::WouldBlock) => {
                fault::flush_output();
                if self.read_only {
                    lock.lock_shared()
                } else {
                    lock.lock()
                }?;
            }
            // A file system that has no locks still has files.
            Ok(()) | Err(TryLockError::Error(_)) => {}
        }
        self.lock = Some(lock);
        Ok(())
    }

    pub fn file(&self) -> io::Result<&File> {
        match &self.state {
            State::Open(file) => Ok(file),
            State::Pipe => Err(ErrorKind::NotSeekable.into()),
            State::Missing | State::Closed => Err(ErrorKind::NotFound.into()),
        }
    }

    pub fn metadata(&mut self) -> io::Result<Metadata> {
        self.flush()?;
        match self.state {
            State::Pipe => fs::metadata(&self.path),
            _ => self.file()?.metadata(),
        }
    }

    /// The descriptor to fill `reader` from.
    pub fn for_reading(&mut self) -> io::Result<RawFd> {
        self.flush()?;
        if self.identity.is_none() {
            fault::flush_output();
        }
        if let State::Pipe = self.state {
            // Opening at once leaves the wait for a writer to a read, which can time out.
            let flags = if self.wait.is_some() {
                libc::O_NONBLOCK
            } else {
                0
            };
            self.state = State::Open(
                File::options()
                    .read(true)
                    .custom_flags(flags)
                    .open(&self.path)?,
            );
        }
        Ok(self.file()?.as_raw_fd())
    }

    fn for_writing(&mut self) -> io::Result<RawFd> {
        match self.state {
            _ if self.read_only => return Err(ErrorKind::PermissionDenied.into()),
            State::Missing => match self.create() {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                    self.open(Locking::Wait)?;
                    return self.for_writing();
                }
                created => created?,
            },
            State::Pipe => self.state = State::Open(File::options().write(true).open(&self.path)?),
            State::Open(_) | State::Closed => {}
        }
        let fd = self.file()?.as_raw_fd();
        self.reader.give_back(fd);
        Ok(fd)
    }

    /// Takes the bytes if all that they need is to be buffered.
    #[inline]
    pub fn buffer(&mut self, bytes: &[u8], newline: bool) -> bool {
        let fits = self.output.len() + bytes.len() < self.room;
        if fits {
            self.push(bytes, newline);
        }
        fits
    }

    #[inline]
    fn push(&mut self, bytes: &[u8], newline: bool) {
        self.output.extend_from_slice(bytes);
        if newline {
            self.output.push(b'\n');
            self.lines += 1;
        }
    }

    /// After an error these bytes are dropped, and those accepted earlier are still held.
    pub fn write(&mut self, bytes: &[u8], newline: bool) -> io::Result<()> {
        if self.buffer(bytes, newline) {
            return Ok(());
        }
        let fd = self.for_writing()?;
        descriptor::drain(fd, &mut self.output)?;
        if self.identity.is_none() {
            fault::flush_output();
        }
        self.push(bytes, newline);
        if self.buffered && self.identity.is_some() && bytes.len() < BLOCK {
            // The slow way sets the status of a write with no lock.
            self.room = if self.is_released { 0 } else { BLOCK };
            return Ok(());
        }
        descriptor::drain(fd, &mut self.output).inspect_err(|_| self.output.clear())
    }

    pub fn move_to_end(&mut self) -> io::Result<()> {
        if !self.appending {
            self.for_writing()?;
            if self.identity.is_some() {
                self.seek(SeekFrom::End(0))?;
            }
            self.appending = self.buffered;
        }
        Ok(())
    }

    pub fn flush(&mut self) -> io::Result<()> {
        (self.room, self.appending) = (0, false);
        match &self.state {
            State::Open(file) => descriptor::drain(file.as_raw_fd(), &mut self.output),
            _ => Ok(()),
        }
    }

    /// Makes what has been written survive a power cut.
    pub fn sync(&mut self) -> io::Result<()> {
        self.flush()?;
        match self.identity {
            Some(_) => self.file()?.sync_data(),
            None => Ok(()),
        }
    }

    pub fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.flush()?;
        let fd = self.file()?.as_raw_fd();
        self.reader.give_back(fd);
        self.file()?.seek(to)
    }

    pub fn position(&self) -> io::Result<u64> {
        let reached = self.file()?.stream_position()? + self.output.len() as u64;
        Ok(reached.saturating_sub(self.reader.unread().len() as u64))
    }

    /// Cuts the file off at the current position.
    pub fn truncate(&mut self) -> io::Result<()> {
        self.for_writing()?;
        self.flush()?;
        match self.identity {
            Some(_) => self.file()?.set_len(self.position()?),
            None => Ok(()),
        }
    }

    pub fn close(&mut self) -> io::Result<()> {
        let flushed = self.flush();
        self.state = State::Closed;
        (self.lock, self.identity) = (None, None);
        (self.reader, self.output) = (Reader::new(), Vec::new());
        let ended = self.shell.take().map(|mut shell| shell.wait());
        flushed.and(ended.transpose().map(drop))
    }

    /// Closes it where no fault may be raised; a failure shows now, and in the exit status.
    fn abandon(&mut self) {
        if let Err(error) = self.close() {
            LOST.set(true);
            let message = format!("error: cannot write {}: {}\n", self.name(), reason(&error));
            // With standard error gone, the exit status is all that is left.
            let _ = io::stderr().write_all(message.as_bytes());
        }
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        // A signal cannot find this stream any more, and so must wait for it.
        STREAMS.with(|_| self.abandon());
    }
}
