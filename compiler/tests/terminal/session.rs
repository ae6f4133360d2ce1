//! Any command at a pseudo-terminal.

use std::fs::File;
use std::io::{BufReader, Read, Write};
use std::os::fd::AsFd;
use std::process::{Child, Command, ExitStatus};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use rustix::termios::{self, LocalModes};

use crate::Result;

/// Turns a program that never answers into a failure.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Session {
    child: Child,
    keyboard: File,
    screen: Receiver<u8>,
}

impl Session {
    /// Starts a command, with its arguments, folder and variables, on a screen of this size.
    /// The terminal is of no known type unless the command sets `TERM`.
    pub fn start(command: &Command, lines: u16, columns: u16) -> Result<Self> {
        let (pty, device) = pty_process::blocking::open()?;
        pty.resize(pty_process::Size::new(lines, columns))?;
        let mut attached = pty_process::blocking::Command::new(command.get_program())
            .args(command.get_args())
            .env("TERM", "no-such-terminal");
        if let Some(folder) = command.get_current_dir() {
            attached = attached.current_dir(folder);
        }
        for (name, value) in command.get_envs() {
            attached = match value {
                Some(value) => attached.env(name, value),
                None => attached.env_remove(name),
            };
        }
        let child = attached.spawn(device)?;
        let keyboard = File::from(pty.as_fd().try_clone_to_owned()?);
        let (sender, screen) = mpsc::channel();
        std::thread::spawn(move || {
            BufReader::new(pty)
                .bytes()
                .map_while(|it| it.ok())
                .try_for_each(|it| sender.send(it))
        });
        Ok(Self {
            child,
            keyboard,
            screen,
        })
    }

    /// Waits for some text, and gives what came before it.
    pub fn expect(&self, wanted: &str) -> Result<String> {
        let mut seen = Vec::new();
        while !seen.ends_with(wanted.as_bytes()) {
            let shown = |seen: &[u8]| {
                format!(
                    "wanted {wanted:?} after {:?}",
                    String::from_utf8_lossy(seen)
                )
            };
            seen.push(
                self.screen
                    .recv_timeout(PATIENCE)
                    .map_err(|_| shown(&seen))?,
            );
        }
        Ok(String::from_utf8_lossy(&seen[..seen.len() - wanted.len()]).into_owned())
    }

    pub fn answer(&mut self, prompt: &str, keys: &str) -> Result<String> {
        let before = self.expect(prompt)?;
        self.keyboard.write_all(keys.as_bytes())?;
        Ok(before)
    }

    /// Waits for the program, and checks that it left the terminal as it found it.
    pub fn finish(&mut self) -> Result<ExitStatus> {
        let status = self.child.wait()?;
        let modes = termios::tcgetattr(&self.keyboard)?.local_modes;
        assert!(modes.contains(LocalModes::ECHO | LocalModes::ICANON));
        Ok(status)
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        // It has usually ended already.
        let _ = self.child.kill();
    }
}
