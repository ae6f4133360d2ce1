//! What an object or a library says of its BASIC routines and of the calls that they make.
//!
//! It is text in a section of its own, so that linking objects together only joins it. Each line has
//! a kind, the ABI version, a name, a file name, a signature and a place, between tabs.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use mvbc_interface::abi::{self, RoutineKind};
use object::read::archive::ArchiveFile;
use object::{Object, ObjectKind, ObjectSection};

pub const SECTION: &str = ".mvbc.routines";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Defines(RoutineKind),
    Calls,
    /// It finds routines by a name that is not known until it runs.
    Searches,
}

const ROLES: [(&str, Role); 5] = [
    ("program", Role::Defines(RoutineKind::Program)),
    ("subroutine", Role::Defines(RoutineKind::Subroutine)),
    ("function", Role::Defines(RoutineKind::Function)),
    ("call", Role::Calls),
    ("search", Role::Searches),
];

#[derive(Clone, Debug)]
pub struct Entry {
    pub role: Role,
    pub version: u32,
    pub name: String,
    pub file_name: String,
    pub signature: String,
    /// `file:line`.
    pub place: String,
}

impl Entry {
    pub fn new(role: Role, name: &str, signature: &[u8], place: String) -> Self {
        let signature = String::from_utf8_lossy(signature).into();
        Self {
            role,
            version: abi::VERSION,
            name: name.into(),
            file_name: String::new(),
            signature,
            place,
        }
    }

    pub fn is_definition(&self) -> bool {
        matches!(self.role, Role::Defines(_))
    }

    fn parse(line: &str) -> Option<Self> {
        let [role, version, name, file_name, signature, place] =
            *line.split('\t').collect::<Vec<_>>().first_chunk()?;
        let (role, version) = (
            ROLES.iter().find(|(word, _)| *word == role)?.1,
            version.parse().ok()?,
        );
        Some(Self {
            role,
            version,
            name: name.into(),
            file_name: file_name.into(),
            signature: signature.into(),
            place: place.into(),
        })
    }
}

impl std::fmt::Display for Entry {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let role = ROLES
            .iter()
            .find(|(_, role)| *role == self.role)
            .map_or("", |(word, _)| word);
        let fields = [&self.name, &self.file_name, &self.signature, &self.place]
            .map(|it| it.replace(['\t', '\n'], " "));
        writeln!(out, "{role}\t{}\t{}", self.version, fields.join("\t"))
    }
}

/// An object, a shared library or one member of an archive.
pub struct Native {
    pub entries: Vec<Entry>,
    pub is_shared: bool,
    /// The bytes of a member, which is linked only if something calls it.
    pub member: Option<Vec<u8>>,
}

/// What a file holds. A file with no BASIC in it has no entries.
pub fn read(path: &Path) -> Result<Vec<Native>> {
    let bytes = fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
    let Ok(archive) = ArchiveFile::parse(&*bytes) else {
        return Ok(describe(&bytes).into_iter().collect());
    };
    let members = archive
        .members()
        .flatten()
        .filter_map(|member| member.data(&*bytes).ok());
    let basic = members
        .filter_map(|data| Some((describe(data).filter(|it| !it.entries.is_empty())?, data)));
    Ok(basic
        .map(|(native, data)| Native {
            member: Some(data.into()),
            ..native
        })
        .collect())
}

fn describe(bytes: &[u8]) -> Option<Native> {
    let file = object::File::parse(bytes).ok()?;
    let sections = file
        .sections()
        .filter(|section| section.name() == Ok(SECTION));
    let text: String = sections
        .filter_map(|section| section.data().ok())
        .map(String::from_utf8_lossy)
        .collect();
    let entries = text.split(['\n', '\0']).filter_map(Entry::parse).collect();
    Some(Native {
        entries,
        is_shared: file.kind() == ObjectKind::Dynamic,
        member: None,
    })
}
