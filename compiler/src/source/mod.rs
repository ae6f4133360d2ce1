//! Source files, and places in them.

mod decode;

pub use decode::Encoding;

use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

/// The size of the largest source file, in bytes.
pub const MAX_FILE_SIZE: usize = 64 << 20;

/// One reading of a file: a file that is included twice has two.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(u32);

/// A range of bytes in the decoded text of a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The span that covers both, or this one if they are in different files.
    pub fn to(self, other: Span) -> Span {
        if self.file != other.file {
            return self;
        }
        Span {
            file: self.file,
            start: self.start.min(other.start),
            end: self.end.max(other.end),
        }
    }
}

#[derive(Clone, Debug)]
struct File {
    path: PathBuf,
    text: Arc<[u8]>,
    line_starts: Arc<[u32]>,
    included_at: Option<Span>,
    /// False for text that the compiler supplies, which a build cannot depend on.
    is_users: bool,
    is_too_large: bool,
}

/// The text of files that an editor has open, by `identity`.
pub type Buffers = FxHashMap<PathBuf, Arc<str>>;

/// The one path of a file that has several. The file need not exist.
pub fn identity(path: &Path) -> PathBuf {
    let unsaved = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    let found = path.canonicalize().ok().or_else(unsaved);
    found.unwrap_or_else(|| path.to_owned())
}

/// One source file and everything that it includes.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<File>,
    buffers: Option<Arc<Buffers>>,
    /// For the debugger alone: the name and the text of each equate, routine by routine.
    equates: Option<Vec<Vec<(Span, Span)>>>,
}

impl Sources {
    /// Sources for which these buffers stand in for their files.
    pub fn with_buffers(buffers: Arc<Buffers>) -> Self {
        Self {
            buffers: Some(buffers),
            ..Self::default()
        }
    }

    fn buffer(&self, path: &Path) -> Option<&Arc<str>> {
        self.buffers.as_ref()?.get(&identity(path))
    }

    pub(crate) fn can_load(&self, path: &Path) -> bool {
        path.is_file() || self.buffer(path).is_some()
    }

    /// Sources whose routines are built for the debugger.
    pub fn for_debugger() -> Self {
        Self {
            equates: Some(vec![Vec::new()]),
            ..Self::default()
        }
    }

    pub(crate) fn note_routine(&mut self) {
        self.equates.iter_mut().for_each(|all| all.push(Vec::new()));
    }

    pub(crate) fn note_equate(&mut self, name: Span, text: Span) {
        if let Some(own) = self.equates.as_mut().and_then(|all| all.last_mut()) {
            own.push((name, text));
        }
    }

    /// The equates of a routine, if it is built for the debugger.
    pub(crate) fn equates(&self, routine: usize) -> Option<&[(Span, Span)]> {
        Some(
            self.equates
                .as_ref()?
                .get(routine)
                .map_or(&[], Vec::as_slice),
        )
    }

    pub fn load(&mut self, path: &Path) -> io::Result<FileId> {
        if let Some(bytes) = self.buffer(path).map(|text| text.as_bytes().to_vec()) {
            return Ok(self.add(path.to_owned(), bytes));
        }
        let mut bytes = Vec::new();
        let mut reader = fs::File::open(path)?.take(MAX_FILE_SIZE as u64 + 1);
        reader.read_to_end(&mut bytes)?;
        if bytes.len() > MAX_FILE_SIZE {
            return Err(io::Error::new(io::ErrorKind::FileTooLarge, too_large()));
        }
        Ok(self.add(path.to_owned(), bytes))
    }

    pub fn add(&mut self, path: PathBuf, bytes: Vec<u8>) -> FileId {
        let is_too_large = bytes.len() > MAX_FILE_SIZE;
        let text = if is_too_large {
            Vec::new()
        } else {
            decode::decode(bytes)
        };
        let breaks = memchr::memchr_iter(b'\n', &text).map(|at| at as u32 + 1);
        self.push(File {
            path,
            line_starts: std::iter::once(0).chain(breaks).collect(),
            text: text.into(),
            included_at: None,
            is_users: true,
            is_too_large,
        })
    }

    /// Adds text that is in no file of the user's.
    pub(crate) fn supply(&mut self, name: &str, bytes: &[u8]) -> FileId {
        let file = self.add(name.into(), bytes.to_vec());
        self.files[file.0 as usize].is_users = false;
        file
    }

    /// Another reading of a file, which shares its text.
    pub(crate) fn reread(&mut self, file: FileId) -> FileId {
        self.push(self.file(file).clone())
    }

    pub(crate) fn set_included_at(&mut self, file: FileId, directive: Span) {
        self.files[file.0 as usize].included_at = Some(directive);
    }

    pub fn path(&self, file: FileId) -> &Path {
        &self.file(file).path
    }

    /// Every file that was read, once each.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        let mut seen = FxHashSet::default();
        let files = self.files.iter().filter(|file| file.is_users);
        files
            .map(|file| file.path.as_path())
            .filter(move |path| seen.insert(*path))
    }

    /// False for text that the compiler supplies.
    pub fn is_users(&self, file: FileId) -> bool {
        self.file(file).is_users
    }

    /// Every reading of the file that has this `identity`.
    pub fn readings(&self, key: &Path) -> Vec<FileId> {
        let all = (0..).map(FileId).zip(&self.files);
        let same = all.filter(|(_, file)| file.is_users && identity(&file.path) == key);
        same.map(|(id, _)| id).collect()
    }

    /// The directive that included this file.
    pub fn included_at(&self, file: FileId) -> Option<Span> {
        self.file(file).included_at
    }

    /// The line on which a span starts, counting from 1.
    pub fn line(&self, span: Span) -> u32 {
        let starts = &self.file(span.file).line_starts;
        starts.partition_point(|&start| start <= span.start) as u32
    }

    /// The whole line on which a span starts, without its line end.
    pub fn line_span(&self, span: Span) -> Span {
        let (file, line) = (self.file(span.file), self.line(span) as usize);
        let next = file.line_starts.get(line);
        Span {
            file: span.file,
            start: file.line_starts[line - 1],
            end: next.map_or(file.text.len() as u32, |next| next - 1),
        }
    }

    /// The decoded text of a file, in which every line ends with a line feed alone.
    pub fn contents(&self, file: FileId) -> &Arc<[u8]> {
        &self.file(file).text
    }

    pub fn text(&self, span: Span) -> &[u8] {
        let range = span.start as usize..span.end as usize;
        self.contents(span.file).get(range).unwrap_or_default()
    }

    /// Why a file was refused, if it was.
    pub(crate) fn refusal(&self, file: FileId) -> Option<String> {
        self.file(file).is_too_large.then(too_large)
    }

    fn file(&self, file: FileId) -> &File {
        &self.files[file.0 as usize]
    }

    fn push(&mut self, file: File) -> FileId {
        self.files.push(file);
        FileId(self.files.len() as u32 - 1)
    }
}

fn too_large() -> String {
    format!("a source file may be at most {} MB", MAX_FILE_SIZE >> 20)
}
