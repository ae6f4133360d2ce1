//! Reads commands from a person, with editing and a history.

use std::collections::VecDeque;
use std::fs::DirBuilder;
use std::os::unix::fs::DirBuilderExt;
use std::path::PathBuf;

use mvbc_core::fault::{self, shown};
use mvbc_host::{system, users};
use mvbc_storage::files::lists;
use mvbc_terminal::{self as terminal, input, keyboard, screen};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Editor};

use super::completion::Names;

const HISTORY_LINES: usize = 1000;

pub struct Reader {
    editor: Option<Editor<Names, FileHistory>>,
    history: Option<PathBuf>,
    /// The rest of several lines that were pasted together.
    pasted: VecDeque<Vec<u8>>,
}

/// The history belongs to the user, since an account may be shared.
fn history_path() -> Option<PathBuf> {
    let named = |name| system::setting(name).map(PathBuf::from);
    let state = named("XDG_STATE_HOME").filter(|folder| folder.is_absolute());
    let folder = state
        .or_else(|| Some(named("HOME")?.join(".local/state")))?
        .join("mvbc");
    let made = DirBuilder::new()
        .recursive(true)
        .mode(0o700)
        .create(&folder);
    made.ok().map(|()| folder.join("history"))
}

fn new_editor() -> rustyline::Result<Editor<Names, FileHistory>> {
    let config = Config::builder()
        .max_history_size(HISTORY_LINES)?
        .history_ignore_space(true)
        .completion_type(CompletionType::List);
    let mut editor = Editor::with_config(config.build())?;
    editor.set_helper(Some(Names));
    Ok(editor)
}

/// The account's name, and the size of any active list.
fn prompt() -> String {
    let account = shown(&users::account_name().text());
    match lists::with_numbered(0, |list| (list.at_hand(), list.is_fresh())) {
        (0, _) => format!("{account}> "),
        (count, true) => format!("{account} [{count}]>> "),
        _ => format!("{account}>> "),
    }
}

impl Reader {
    pub fn new() -> Self {
        let (mut editor, history) = (new_editor().ok(), history_path());
        if let Some((editor, path)) = editor.as_mut().zip(history.as_ref()) {
            // There is none the first time.
            let _ = editor.load_history(path);
        }
        Self {
            editor,
            history,
            pasted: VecDeque::new(),
        }
    }

    /// `None` at the end of input.
    pub fn next_line(&mut self) -> Option<Vec<u8>> {
        if self.pasted.is_empty() {
            let text = self.read()?;
            self.remember(&text);
            self.pasted = text.split(|&it| it == b'\n').map(Vec::from).collect();
        }
        self.pasted.pop_front()
    }

    fn read(&mut self) -> Option<Vec<u8>> {
        let prompt = prompt();
        if screen::column() > 0 {
            terminal::write(b"\n");
        }
        // The editor would keep for itself what has been typed ahead for the next program.
        let is_typed_ahead = keyboard::typed_ahead() > 0;
        let Some(editor) = self.editor.as_mut().filter(|_| !is_typed_ahead) else {
            return input::answer(prompt.as_bytes()).map(|line| line.text().to_vec());
        };
        terminal::hand_over();
        match editor.readline(&prompt) {
            Ok(line) => {
                screen::log_only(format!("{prompt}{line}\n").as_bytes());
                Some(line.into_bytes())
            }
            Err(ReadlineError::Interrupted) => Some(Vec::new()),
            Err(ReadlineError::Io(error)) if error.kind() == std::io::ErrorKind::InvalidData => {
                fault::report("the line is not UTF-8");
                Some(Vec::new())
            }
            Err(_) => None,
        }
    }

    /// Each line is saved at once, since the command may be interrupted.
    fn remember(&mut self, line: &[u8]) {
        let line = mvbc_core::url::without_passwords(line);
        if let (Some(editor), Ok(line)) = (&mut self.editor, str::from_utf8(&line))
            && editor.add_history_entry(line).unwrap_or(false)
            && let Some(path) = &self.history
            && let Err(error) = editor.append_history(path)
        {
            fault::report(format_args!("cannot write {}: {error}", path.display()));
            self.history = None;
        }
    }
}
