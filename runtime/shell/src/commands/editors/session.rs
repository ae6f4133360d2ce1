//! ED on one record: reads its commands, and obeys those that reach files or leave.

use mvbc_core::fault::shown;
use mvbc_query::verb::{Manner, Sentence, complain, is_one_of, say};
use mvbc_storage::files::{self, Error, ErrorKind, File, Result};
use mvbc_terminal::data;

use super::buffer::lines_of;
use super::line::{Editor, Order, ended, leading_number};
use super::{Item, Then};
use crate::commands::records::{self, Claim, not_on_file};
use crate::commands::run_all;
use crate::stop;

const HELP: &str = r"Move     n  Gn  T  B  Un  -n  Nn  +n  Enter
Show     Ln  Pn  PPn  ?  S?  ^ (bytes as ^nnn)
Find     L/text  Ln/text  A (again)  F text (at the start of a line)
Insert   I  I text  IB  IB text  DUPn  MEn/id/first  MEn (file id) first  LOAD [file] id
Change   Rn  R text  R[U]n/old/new/  C/old/new/[G]n  A text  B text  CAT [text]
Delete   DEn  DEn/text
Blocks   <  >  <>  COPY  MOVE  DROP
Undo     X  OOPS  XF (everything)
File     FI  FILE  FS  SAVE, each with [[file] id];  FD  DELETE
Leave    EX  Q;  K after FI, FD or EX also leaves the list
Run      XEQ command  !line";

struct Session<'a> {
    item: &'a Item<'a>,
    editor: Editor,
    /// The record as it was last read or filed.
    filed: Vec<u8>,
    /// Whether a person typed the command.
    is_attended: bool,
}

pub(super) fn edit(item: &Item) -> Result<Then> {
    let record = item.file.read(item.id)?;
    let filed = record.as_ref().map_or(Vec::new(), |it| it.text().to_vec());
    let editor = Editor::new(&filed);
    match (record, editor.buffer.last()) {
        (None, _) => say(format_args!("{}: new record", shown(item.id))),
        (_, 1) => say(format_args!("{}: 1 line", shown(item.id))),
        (_, count) => say(format_args!("{}: {count} lines", shown(item.id))),
    }
    let mut session = Session {
        item,
        editor,
        filed,
        is_attended: false,
    };
    loop {
        session.is_attended = records::is_attended();
        let Some(line) = records::ask(".") else {
            return if session.is_changed() {
                Err(ended())
            } else {
                Ok(Then::Leave)
            };
        };
        session.editor.buffer.begin_command();
        match session.obey(&Order::parse(&line)) {
            Ok(Some(then)) => return Ok(then),
            Ok(None) => {}
            Err(error) if error.kind == ErrorKind::NotOpen => return Err(error),
            Err(error) => complain(&error),
        }
    }
}

impl Session<'_> {
    fn is_changed(&self) -> bool {
        self.editor.buffer.record() != self.filed
    }

    fn obey(&mut self, order: &Order) -> Result<Option<Then>> {
        let (name, then) = match order.name.as_str() {
            name @ ("FIK" | "FDK" | "EXK" | "FIT" | "FDT" | "EXT") => (&name[..2], Then::Leave),
            name => (name, Then::Next),
        };
        let id = shown(self.item.id);
        match name {
            "FI" | "FILE" => return self.file(order).map(|()| Some(then)),
            "FS" | "SAVE" => self.file(order)?,
            "FD" | "DELETE" if order.is_bare() && order.count.is_none() => {
                if self.confirm("Delete the record (Y/N)? ") {
                    self.item.store(None)?;
                    say(format_args!("{id} deleted."));
                    return Ok(Some(then));
                }
            }
            "EX" | "Q" | "QUIT" if order.is_bare() => {
                let leaves = !self.is_changed() || self.confirm("Lose the changes (Y/N)? ");
                return Ok(leaves.then_some(then));
            }
            "ME" | "LOAD" => self.merge(order)?,
            "XEQ" | "!" => {
                let manner = Manner {
                    in_shell: name == "!",
                    ..Manner::default()
                };
                // The rest of the DATA is the editor's.
                let waiting = data::take_all();
                run_all(order.rest, manner);
                data::clear();
                waiting.iter().for_each(|line| data::push(line));
                return Ok(stop::final_status()
                    .filter(|it| *it == 0)
                    .map(|_| Then::Leave));
            }
            "?" => {
                let buffer = &self.editor.buffer;
                say(format_args!(
                    "{id}: line {} of {}",
                    buffer.current,
                    buffer.last()
                ));
            }
            "H" | "HELP" => say(HELP),
            _ => self.editor.obey(order)?,
        }
        Ok(None)
    }

    /// Only a person is asked, but DATA may hold the answer that another system's editor needs.
    fn confirm(&self, question: &str) -> bool {
        if self.is_attended {
            return records::ask(question).is_some_and(|it| is_one_of(&it, &["Y", "YES"]));
        }
        let waiting = data::take_all();
        let answer = waiting.first().filter(|it| is_one_of(it, &["Y", "N"]));
        (waiting.iter().skip(answer.iter().len())).for_each(|line| data::push(line));
        answer.is_none_or(|it| is_one_of(it, &["Y"]))
    }

    /// The record that `[[DICT] FILE] ID` or `(FILE [ID]` names.
    fn named(&self, text: &[u8]) -> Result<(File, Vec<u8>)> {
        let text = text.trim_ascii();
        let inside = text
            .strip_prefix(b"(")
            .map(|it| it.strip_suffix(b")").unwrap_or(it));
        let line = [b"ED ", inside.unwrap_or(text)].concat();
        let sentence = Sentence::parse(&line);
        match &sentence.words[..] {
            [] => return Ok((self.item.file.clone(), self.item.id.into())),
            [id] if inside.is_none() => return Ok((self.item.file.clone(), id.clone())),
            _ => {}
        }
        match sentence.file()? {
            (name, []) => Ok((files::open(&name)?, self.item.id.into())),
            (name, [id]) => Ok((files::open(&name)?, id.clone())),
            _ => Err(Error::invalid("expected [[DICT] FILE] ID")),
        }
    }

    fn file(&mut self, order: &Order) -> Result<()> {
        if order.count.is_some() {
            return Err(Error::invalid("expected a space before the id"));
        }
        let ((file, id), record) = (self.named(order.rest)?, self.editor.buffer.record());
        if id == self.item.id && file.path() == self.item.file.path() {
            self.item.store(Some(record.clone()))?;
            self.filed = record;
        } else {
            let _claim = Claim::take(&file, &id, false)?;
            if file.read(&id)?.is_some() && !self.confirm("Replace that record (Y/N)? ") {
                return Err(Error::invalid(format!("{} already exists", shown(&id))));
            }
            file.write(&id, &record.into())?;
        }
        say(format_args!("{} filed.", shown(&id)));
        Ok(())
    }

    /// Inserts lines of another record, or with no id, of this one as it is on file.
    fn merge(&mut self, order: &Order) -> Result<()> {
        let (rest, parts) = (order.rest.trim_ascii(), order.parts());
        let ((file, id), first) = match (memchr::memrchr(b')', rest), &parts[..]) {
            _ if order.name == "LOAD" => (self.named(rest)?, &b""[..]),
            (Some(at), _) if rest.starts_with(b"(") => (self.named(&rest[..=at])?, &rest[at + 1..]),
            (_, [id, after @ ..]) if after.len() < 2 => {
                let id = if id.is_empty() { self.item.id } else { id };
                (
                    (self.item.file.clone(), id.into()),
                    after.first().copied().unwrap_or_default(),
                )
            }
            _ => return Err(Error::invalid("expected ME[COUNT]/ID/[FIRST]")),
        };
        let (first, b"") = leading_number(first.trim_ascii()) else {
            return Err(Error::invalid("expected the number of the first line"));
        };
        let record = file.read(&id)?.ok_or_else(|| not_on_file(&id))?;
        let count = order
            .count
            .unwrap_or(if order.name == "ME" { 1 } else { usize::MAX });
        let lines = lines_of(&record.text())
            .into_iter()
            .skip(first.unwrap_or(1).saturating_sub(1));
        self.editor
            .buffer
            .insert(&lines.take(count).collect::<Vec<_>>());
        Ok(())
    }
}
