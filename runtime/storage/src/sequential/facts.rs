//! The STATUS statement: what the operating system knows about a file.

use std::fs::Metadata;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use mvbc_core::context::option;
use mvbc_core::{Clauses, Opt, Outcome, Value, dynamic};
use mvbc_host::clock::Moment;
use mvbc_host::{system, users};

use super::{if_exists, succeeded};
use crate::files;

/// The fields of STATUS for a file of any kind, given the position in it and its type.
fn describe(path: &Path, facts: &Metadata, position: u64, kind: i64) -> Value {
    let left = facts.len().saturating_sub(position);
    let numbers = [
        position,
        (left == 0).into(),
        0,
        left,
        facts.mode().into(),
        facts.len(),
        facts.nlink(),
        facts.uid().into(),
        facts.gid().into(),
        facts.ino(),
        facts.dev(),
        facts.rdev(),
    ];
    let mut fields: Vec<Value> = numbers.map(|number| number.to_string().into()).into();
    for moment in [facts.atime(), facts.mtime(), facts.ctime()].map(Moment::at) {
        fields.extend([moment.time.into(), moment.date.into()]);
    }
    let (zero, path) = (Value::int(0), system::path_text(path));
    fields.extend([
        zero.clone(),
        path.clone(),
        kind.into(),
        zero.clone(),
        zero.clone(),
    ]);
    fields.resize(26, Value::EMPTY);
    let privileges = if facts.permissions().readonly() { 2 } else { 7 };
    fields.extend([path, Value::int(privileges), zero, users::name(facts.uid())]);
    dynamic::fields(fields)
}

/// STATUS for a file that OPEN opened. A hashed file is described by the database that holds it.
fn of_records(file: &files::File) -> Option<Value> {
    let kind = match (file.is_folder(), option(Opt::SeqNegativeType)) {
        (true, true) => -1,
        (true, false) => 19,
        (false, true) => 0,
        (false, false) => 30,
    };
    let facts = file
        .path()
        .ancestors()
        .find_map(|path| path.metadata().ok())?;
    Some(describe(file.path(), &facts, 0, kind))
}

pub fn status(target: &mut Value, file: &Value, clauses: Clauses) -> Outcome {
    if let Some(opened) = file.as_object::<files::statements::Opened>() {
        return of_records(&opened.file)
            .map(|facts| *target = facts)
            .is_some()
            .into();
    }
    if_exists(file, "examine", clauses, |stream| {
        let kind = if option(Opt::SeqNegativeType) { -2 } else { 0 };
        let facts = stream.metadata()?;
        *target = describe(&stream.path, &facts, stream.position().unwrap_or(0), kind);
        Ok(succeeded())
    })
}
