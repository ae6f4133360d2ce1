//! Finds, checks and shows source files.

use std::fs;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use mvbc_core::program::debugging::REQUESTS;
use mvbc_core::{context, fault, mark};
use mvbc_interface::symbols::{File, checksum};

use super::Result;
use super::activations::Scope;
use super::commands::{number_in, switches};
use super::session::Session;

/// The file and the line that the source commands are at.
#[derive(Default)]
pub struct Listing {
    pub file: File,
    pub line: usize,
    /// Forgotten whenever the program goes on, since the file may change.
    lines: Option<Rc<[String]>>,
    last_search: String,
}

/// Whether a user may mean this file: its path, the end of that, or its name with no extension.
pub fn is_named(file: &str, wanted: &str) -> bool {
    let file = Path::new(file);
    file.ends_with(wanted) || file.file_stem().is_some_and(|stem| stem == wanted)
}

/// A file of any routine that is on the stack.
pub fn find_file(wanted: &str) -> Option<File> {
    let among = |scope: &Scope| {
        let mut files = scope.symbols.files.iter();
        files.find(|file| is_named(&file.name, wanted)).cloned()
    };
    Scope::all().iter().find_map(among)
}

/// Divides lines as the compiler does. Dropping zeros makes the ASCII of UTF-16 readable.
fn lines_of(mut bytes: Vec<u8>) -> Rc<[String]> {
    bytes.retain(|&byte| byte != 0);
    let end = [b'\n', b'\r'].into_iter().find(|end| bytes.contains(end));
    let end = end.unwrap_or(mark::FIELD);
    let line = |line: &[u8]| fault::visible(line.trim_ascii_end());
    let text = bytes.strip_suffix(&[end]).unwrap_or(&bytes);
    let pieces = |whole: &[u8]| whole.split(|&it| it == b'\t').map(line).collect::<Vec<_>>();
    (text
        .split(|&byte| byte == end)
        .map(|it| pieces(it).join("\t")))
    .collect()
}

/// The first copy along the path that is the one which was compiled.
pub fn read(file: &File) -> Result<Rc<[String]>> {
    let folders = REQUESTS.with(|it| String::from_utf8_lossy(&it.source_path).into_owned());
    let base = Path::new(&file.name).file_name().unwrap_or_default();
    let within = |folder: &str| {
        [
            Path::new(folder).join(base),
            Path::new(folder).join(&file.name),
        ]
    };
    let places = (folders.split(':').flat_map(within)).chain([PathBuf::from(&file.path)]);
    let mut complaint = "cannot be found; name its folder with p";
    for bytes in places.filter(|it| it.is_file()).flat_map(fs::read) {
        if checksum(&bytes) == file.checksum {
            return Ok(lines_of(bytes));
        }
        complaint = "has changed since it was compiled";
    }
    Err(format!("the source {} {complaint}", file.name))
}

impl Session {
    /// Moves the listing to the line that is about to run.
    pub fn follow_program(&mut self) {
        let Some(site) = context::site() else { return };
        let name = String::from_utf8_lossy(site.file()).into_owned();
        let scope = Scope::running();
        let mut files = scope.iter().flat_map(|it| &it.symbols.files);
        let known = files.find(|it| it.name == name).cloned();
        self.listing.file = known.unwrap_or_else(|| File {
            name,
            ..File::default()
        });
        (self.listing.line, self.listing.lines) = (site.line as usize, None);
    }

    fn lines(&mut self) -> Result<Rc<[String]>> {
        let listing = &mut self.listing;
        if listing.file.path.is_empty() {
            return Err(format!("{} was not built with -g", listing.file.name));
        }
        let lines = (listing.lines.take()).map_or_else(|| read(&listing.file), Ok)?;
        Ok(listing.lines.insert(lines).clone())
    }

    /// Shows lines, and leaves the listing at the last of them.
    pub fn list(&mut self, first: usize, count: usize) -> Result {
        let lines = self.lines()?;
        if first > lines.len() {
            return Err(format!(
                "{} has {} lines",
                self.listing.file.name,
                lines.len()
            ));
        }
        for (number, line) in (1..).zip(&*lines).skip(first.max(1) - 1).take(count) {
            self.console.say(format_args!("{number:04} {line}"));
            self.listing.line = number;
        }
        Ok(())
    }

    pub fn list_on(&mut self, count: usize) -> Result {
        self.list(self.listing.line + 1, count)
    }

    /// `w`.
    pub fn window(&mut self, argument: &str) -> Result {
        self.window = Some(number_in(argument, self.window.unwrap_or(9))?);
        let (line, size) = (self.listing.line, self.window.unwrap_or_default());
        self.list(line.saturating_sub(size / 2), size)?;
        self.listing.line = line;
        Ok(())
    }

    /// `e`.
    pub fn choose_file(&mut self, name: &str) -> Result {
        self.listing.file = match find_file(name) {
            Some(file) => file,
            None => File {
                name: name.into(),
                path: name.into(),
                checksum: checksum(&fs::read(name).map_err(super::console::failure(name))?),
            },
        };
        self.listing.lines = None;
        self.list(1, 1)
    }

    /// `l`.
    pub fn locate(&mut self, argument: &str) -> Result {
        if argument != "/" {
            self.listing.last_search = argument.into();
        }
        let search = self.listing.last_search.clone();
        let (flags, wanted) = switches(&search, "acf0123456789")?;
        let limit = number_in(flags.trim_matches(char::is_alphabetic), usize::MAX)?;
        let fold = |text: &str| match flags.contains('c') {
            true => text.to_lowercase(),
            false => text.into(),
        };
        let passed = if flags.contains('f') {
            0
        } else {
            self.listing.line
        };
        let (lines, folded) = (self.lines()?, fold(wanted));
        let searched = (1..).zip(&*lines).skip(passed).take(limit);
        let found: Vec<usize> = searched
            .filter_map(|(number, line)| fold(line).contains(&folded).then_some(number))
            .take(if flags.contains('a') { usize::MAX } else { 1 })
            .collect();
        if found.is_empty() {
            return Err(format!("{wanted} is not found"));
        }
        found.into_iter().try_for_each(|line| self.list(line, 1))
    }

    /// `p`.
    pub fn set_source_path(&mut self, folders: &str) {
        if !folders.is_empty() {
            REQUESTS.with(|it| it.source_path = folders.into());
            self.listing.lines = None;
        }
        let path = REQUESTS.with(|it| fault::visible(&it.source_path));
        self.console.say(format_args!("Source path: {path}"));
    }
}
