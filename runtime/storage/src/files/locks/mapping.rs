//! The system calls under the lock table: shared memory, its mutex, signs of life and sleeping.

use std::fs::File;
use std::io;
use std::mem::MaybeUninit;
use std::os::fd::AsRawFd;
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicU64};
use std::time::Duration;

use memmap2::{MmapOptions, MmapRaw};

/// Changes with the layout of anything in the file.
const FORMAT: u64 = u64::from_le_bytes(*b"mvlocks1");
pub const HEADER_SIZE: u64 = 4096;

// Bytes of the file on which processes hold kernel locks. They have nothing to do with its content.
/// Held alone while attaching.
const GATE: i64 = 0;
/// Shared by everyone who is attached.
const IN_USE: i64 = 1;
/// Each owner holds this byte plus its serial number.
const LIVES: i64 = 2;

#[repr(C)]
pub struct Header {
    format: AtomicU64,
    serials: AtomicU32,
    /// Where the slots are; zero until there are some.
    pub layout: AtomicU64,
    /// At least as many as the slots that are not empty.
    pub used: AtomicU64,
    /// Odd while someone sleeps on it.
    pub signals: [AtomicU32; 256],
    mutex: std::cell::UnsafeCell<libc::pthread_mutex_t>,
}

const _: () = assert!(size_of::<Header>() <= HEADER_SIZE as usize);

pub type Slot = [AtomicU64; 8];

pub struct Mapping {
    file: File,
    header: MmapRaw,
    /// No other process has had it since the table was last idle.
    pub serial: u32,
}

/// A mapped run of slots.
pub struct Region(MmapRaw);

impl Region {
    #[inline]
    pub fn slots(&self) -> &[Slot] {
        let count = self.0.len() / size_of::<Slot>();
        // SAFETY: the mapping is aligned and lives as long as `self`, and any bytes are valid atomics.
        unsafe { std::slice::from_raw_parts(self.0.as_ptr().cast(), count) }
    }
}

/// The table's mutex, held until this is dropped.
pub struct Guard<'a>(&'a Header);

impl Drop for Guard<'_> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: this thread holds the mutex.
        unsafe { libc::pthread_mutex_unlock(self.0.mutex.get()) };
    }
}

fn checked(code: i32) -> io::Result<()> {
    match code {
        0 => Ok(()),
        code => Err(io::Error::from_raw_os_error(code)),
    }
}

/// A request about the kernel lock on one byte. Gives the kind of lock that the kernel answers.
fn byte_lock(file: &File, command: i32, kind: i32, byte: i64) -> io::Result<i32> {
    let mut lock = libc::flock {
        l_type: kind as i16,
        l_whence: libc::SEEK_SET as i16,
        l_start: byte,
        l_len: 1,
        l_pid: 0,
    };
    // SAFETY: the descriptor is open, and these commands take a pointer to a `flock`.
    while unsafe { libc::fcntl(file.as_raw_fd(), command, &raw mut lock) } == -1 {
        let error = io::Error::last_os_error();
        if error.kind() != io::ErrorKind::Interrupted {
            return Err(error);
        }
    }
    Ok(lock.l_type.into())
}

fn is_held(file: &File, byte: i64) -> io::Result<bool> {
    Ok(byte_lock(file, libc::F_OFD_GETLK, libc::F_WRLCK, byte)? != libc::F_UNLCK)
}

/// Claims disk space first, because touching a mapped hole on a full disk is a signal.
fn reserve(file: &File, offset: u64, len: u64) -> io::Result<()> {
    loop {
        // SAFETY: the descriptor is open.
        match unsafe { libc::posix_fallocate(file.as_raw_fd(), offset as i64, len as i64) } {
            libc::EINTR => {}
            code => return checked(code),
        }
    }
}

impl Mapping {
    /// The first process to attach starts the file afresh, so nothing outlives a crash or a reboot.
    pub fn attach(path: &Path) -> io::Result<Self> {
        let mut options = File::options();
        let file = options.read(true).write(true).create(true).open(path)?;
        byte_lock(&file, libc::F_OFD_SETLKW, libc::F_WRLCK, GATE)?;
        let is_first = !is_held(&file, IN_USE)?;
        let foreign = || io::Error::other("another release of mvbc is using this lock table");
        if is_first {
            reserve(&file, 0, HEADER_SIZE)?;
            file.set_len(HEADER_SIZE)?;
            std::os::unix::fs::FileExt::write_all_at(&file, &[0; HEADER_SIZE as usize], 0)?;
        } else if file.metadata()?.len() < HEADER_SIZE {
            return Err(foreign());
        }
        let header = MmapOptions::new()
            .len(HEADER_SIZE as usize)
            .map_raw(&file)?;
        let serial = 0;
        let mut mapping = Self {
            file,
            header,
            serial,
        };
        if is_first {
            mapping.make_mutex()?;
            mapping.header().format.store(FORMAT, Relaxed);
        } else if mapping.header().format.load(Relaxed) != FORMAT {
            return Err(foreign());
        }
        mapping.serial = mapping.header().serials.fetch_add(1, Relaxed);
        let (file, life) = (&mapping.file, LIVES + i64::from(mapping.serial));
        byte_lock(file, libc::F_OFD_SETLK, libc::F_WRLCK, life)?;
        byte_lock(file, libc::F_OFD_SETLK, libc::F_RDLCK, IN_USE)?;
        byte_lock(file, libc::F_OFD_SETLK, libc::F_UNLCK, GATE)?;
        Ok(mapping)
    }

    fn make_mutex(&self) -> io::Result<()> {
        let mut attributes = MaybeUninit::uninit();
        let attributes = attributes.as_mut_ptr();
        // SAFETY: the attributes are initialised first, and no other process is attached.
        unsafe {
            checked(libc::pthread_mutexattr_init(attributes))?;
            checked(libc::pthread_mutexattr_setpshared(
                attributes,
                libc::PTHREAD_PROCESS_SHARED,
            ))?;
            checked(libc::pthread_mutexattr_setrobust(
                attributes,
                libc::PTHREAD_MUTEX_ROBUST,
            ))?;
            checked(libc::pthread_mutex_init(
                self.header().mutex.get(),
                attributes,
            ))
        }
    }

    #[inline]
    pub fn header(&self) -> &Header {
        // SAFETY: the mapping is aligned, large enough and lives as long as `self`, and every field
        // of the header may be changed through a shared reference.
        unsafe { &*self.header.as_ptr().cast() }
    }

    /// The table needs no repair when a holder dies, since each change to it is one store.
    #[inline]
    pub fn enter(&self) -> io::Result<Guard<'_>> {
        let mutex = self.header().mutex.get();
        // SAFETY: the first process to attach made the mutex, and its address never changes.
        checked(unsafe {
            match libc::pthread_mutex_lock(mutex) {
                libc::EOWNERDEAD => libc::pthread_mutex_consistent(mutex),
                code => code,
            }
        })?;
        Ok(Guard(self.header()))
    }

    /// In doubt an owner is alive, since taking its locks away is the worse mistake.
    pub fn is_alive(&self, serial: u32) -> bool {
        serial == self.serial || is_held(&self.file, LIVES + i64::from(serial)).unwrap_or(true)
    }

    pub fn region(&self, offset: u64, len: u64) -> io::Result<Region> {
        reserve(&self.file, offset, len)?;
        let mapped = MmapOptions::new()
            .offset(offset)
            .len(len as usize)
            .map_raw(&self.file);
        mapped.map(Region)
    }
}

/// Sleeps while a signal has this value, for no longer than `limit`.
pub fn sleep(signal: &AtomicU32, value: u32, limit: Duration) {
    let limit = libc::timespec {
        tv_sec: limit.as_secs() as i64,
        tv_nsec: limit.subsec_nanos().into(),
    };
    // SAFETY: both pointers are valid for the call.
    unsafe {
        libc::syscall(
            libc::SYS_futex,
            signal.as_ptr(),
            libc::FUTEX_WAIT,
            value,
            &raw const limit,
        )
    };
}

pub fn wake(signal: &AtomicU32) {
    // SAFETY: the pointer is valid for the call.
    unsafe { libc::syscall(libc::SYS_futex, signal.as_ptr(), libc::FUTEX_WAKE, i32::MAX) };
}
