//! The debugger's own input and output, which pass by CAPTURING, HUSH, paging and the printer.

use std::collections::VecDeque;
use std::fmt::Display;
use std::fs::{File, OpenOptions};
use std::io::{self, Write};
use std::os::fd::{AsRawFd, RawFd};
use std::process::{Command, Stdio};
use std::time::Duration;

use mvbc_host::descriptor::{self, Reader, reason};
use mvbc_host::modes;
use mvbc_terminal::keyboard;

use super::Result;

/// What the end-of-file key at a terminal is read as.
pub const CONTROL_D: &str = "\u{4}";

#[derive(Default)]
pub struct Console {
    /// What takes the place of standard error and, if it is a terminal, of standard input.
    device: Option<File>,
    /// Commands from a file, which come before any that are typed.
    pub script: VecDeque<String>,
    /// The output of a command that is being redirected.
    pub collected: Option<String>,
}

pub fn failure(name: &str) -> impl Fn(io::Error) -> String {
    move |error| format!("{name}: {}", reason(&error))
}

/// Waits for standard input. A signal cuts the wait short.
pub fn has_input(patience: Duration) -> bool {
    let mut wanted = libc::pollfd {
        fd: 0,
        events: libc::POLLIN,
        revents: 0,
    };
    // SAFETY: the call fills in the one structure that it is given.
    unsafe { libc::poll(&mut wanted, 1, patience.as_millis() as i32) > 0 }
}

/// Runs a command of the operating system.
pub fn shell(line: &str, input: Option<&str>) -> Result {
    let mut command = Command::new("sh");
    command.args(["-c", line]).stdout(io::stderr());
    if input.is_some() {
        command.stdin(Stdio::piped());
    }
    let mut child = command.spawn().map_err(failure("sh"))?;
    if let (Some(mut pipe), Some(input)) = (child.stdin.take(), input) {
        mvbc_host::signals::survive_failed_writes();
        // A pager may leave before it has read everything.
        let _ = pipe.write_all(input.as_bytes());
    }
    child.wait().map(drop).map_err(failure("sh"))
}

impl Console {
    pub fn attach(&mut self, path: &str) -> Result {
        let mut options = OpenOptions::new();
        options.read(true).append(true).create(true);
        self.device = Some(options.open(path).map_err(failure(path))?);
        Ok(())
    }

    fn input(&self) -> RawFd {
        let device = self.device.as_ref().map(File::as_raw_fd);
        device
            .filter(|&fd| descriptor::is_terminal(fd))
            .unwrap_or(0)
    }

    fn write(&mut self, text: &str) {
        // With its output gone, the debugger has nowhere to complain.
        let _ = match &mut self.device {
            Some(device) => device.write_all(text.as_bytes()),
            None => io::stderr().write_all(text.as_bytes()),
        };
    }

    pub fn say(&mut self, line: impl Display) {
        let line = format!("{line}\n");
        match &mut self.collected {
            Some(collected) => collected.push_str(&line),
            None => self.write(&line),
        }
    }

    /// Makes the terminal read whole lines, and gives what puts it back as the program had it.
    pub fn borrow_terminal(&self) -> impl FnOnce() + use<> {
        let fd = self.input();
        let before = modes::of(fd);
        if let Some(mut settings) = before {
            settings.c_lflag |= libc::ICANON | libc::ECHO | libc::ISIG;
            settings.c_iflag |= libc::ICRNL;
            settings.c_oflag |= libc::OPOST;
            modes::apply(fd, &settings);
        }
        move || _ = before.map(|settings| modes::apply(fd, &settings))
    }

    /// `None` at the end of the input.
    pub fn ask(&mut self, prompt: &str) -> Option<String> {
        self.write(prompt);
        let (fd, text) = (self.input(), |line: &[u8]| {
            String::from_utf8_lossy(line).into_owned()
        });
        if self.script.is_empty() && descriptor::is_terminal(fd) {
            // A terminal gives a line to each read, so nothing of the program's is taken.
            if let Some(line) = Reader::new().line(fd, None).ok()? {
                return Some(text(line));
            }
            self.write("\n");
            return descriptor::is_terminal(fd).then(|| CONTROL_D.into());
        }
        let piped = || mvbc_core::fault::catch(|| keyboard::line(text).ok()).ok()?;
        let line = self.script.pop_front().or_else(piped);
        self.say(line.as_deref().unwrap_or_default());
        line
    }
}
