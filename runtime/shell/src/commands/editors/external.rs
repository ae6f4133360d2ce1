//! JED: a record in the user's own editor.

use std::ffi::OsString;
use std::fs::{self, DirBuilder};
use std::os::unix::fs::DirBuilderExt;
use std::path::Path;
use std::process::Command;

use mvbc_core::fault::shown;
use mvbc_host::{signals, system};
use mvbc_interface::catalog::entry_name;
use mvbc_query::verb::say;
use mvbc_storage::files::{Error, Result};
use mvbc_terminal::{self as terminal, keyboard};

use super::{Item, Then, notation};

/// How much of the id goes into the name of the copy, from which an editor tells the language.
const NAME_LENGTH: usize = 60;

fn editor() -> Result<OsString> {
    let named = system::setting("VISUAL").or_else(|| system::setting("EDITOR"));
    (named.or_else(|| keyboard::is_terminal().then(|| "vi".into())))
        .ok_or_else(|| Error::invalid("there is no terminal, and neither VISUAL nor EDITOR is set"))
}

pub(super) fn edit(item: &Item) -> Result<Then> {
    edit_in(editor()?, item)
}

pub(super) fn edit_in(editor: OsString, item: &Item) -> Result<Then> {
    let old = item.file.read(item.id)?.unwrap_or_default().text().to_vec();
    let folder = std::env::temp_dir().join(format!("mvbc-edit-{:016x}", fastrand::u64(..)));
    let made = DirBuilder::new().mode(0o700).create(&folder);
    made.map_err(|error| Error::system(&folder, error))?;
    let name = entry_name(&item.id[item.id.len().saturating_sub(NAME_LENGTH)..]);
    let path = folder.join(if name.is_empty() { "record" } else { &name });
    let (id, edited) = (shown(item.id), run(editor, &path, &old));
    match &edited {
        Ok(new) if *new == old => say(format_args!("{id} is unchanged.")),
        Ok(new) => {
            item.store(Some(new.clone())).map_err(|error| {
                let message = format!("{error}; the text is kept in {}", path.display());
                Error::new(error.kind, message)
            })?;
            say(format_args!("{id} filed."));
        }
        Err(_) => {}
    }
    // What cannot be removed is private, and in a folder that the system clears.
    let _ = fs::remove_dir_all(&folder);
    edited.map(|_| Then::Next)
}

/// The editor's setting may have arguments, so `sh` reads it; the path is only ever a parameter.
fn run(mut editor: OsString, path: &Path, record: &[u8]) -> Result<Vec<u8>> {
    let failed = |error| Error::system(path, error);
    fs::write(path, notation::to_text(record)).map_err(failed)?;
    // The trap keeps `sh` waiting for an editor that has its own use for the break key.
    let mut script = OsString::from("trap : INT QUIT; ");
    editor.push(" \"$1\"");
    script.push(editor);
    let mut command = Command::new("sh");
    command.arg("-c").arg(script).arg("sh").arg(path);
    terminal::hand_over();
    let status = signals::outlast_break(|| command.status());
    match status.map_err(|error| Error::system("sh".as_ref(), error))? {
        status if status.success() => Ok(notation::from_text(&fs::read(path).map_err(failed)?)),
        status => Err(Error::invalid(format!(
            "the editor failed ({status}), so nothing is filed"
        ))),
    }
}
