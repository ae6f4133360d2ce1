//! The buffers that the editor has open, which stand in for their files.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use lsp_types::{Location, Position, TextDocumentPositionParams, Uri};
use rustc_hash::{FxHashMap, FxHashSet};

use super::places;
use crate::project::Flags;
use crate::source::{Buffers, FileId, Sources, Span, identity};
use crate::symbols::{Index, Occurrence};

pub struct Document {
    pub uri: Uri,
    pub path: PathBuf,
    pub version: i32,
    /// The files that its last diagnostics depend on.
    pub reads: FxHashSet<PathBuf>,
    /// A source that includes it, once one has been looked for.
    pub includer: Option<Option<PathBuf>>,
    view: OnceCell<Option<Rc<View>>>,
}

/// A source with its includes, and the index of its names.
pub struct View {
    pub sources: Sources,
    pub file: FileId,
    pub index: Index,
}

impl View {
    pub fn path(&self) -> &Path {
        self.sources.path(self.file)
    }

    pub fn offset(&self, position: Position) -> u32 {
        places::offset(&self.sources, self.file, position)
    }

    /// The occurrences at an offset of a file that this source reads.
    pub fn within(&self, key: &Path, offset: u32) -> impl Iterator<Item = &Occurrence> {
        let files = self.sources.readings(key);
        files
            .into_iter()
            .filter_map(move |file| self.index.at(file, offset))
    }
}

/// Documents are keyed by the `identity` of their paths.
pub struct Documents {
    pub flags: Flags,
    pub open: FxHashMap<PathBuf, Document>,
    pub buffers: Arc<Buffers>,
    /// Those whose diagnostics are out of date, the most urgent last.
    stale: Vec<PathBuf>,
}

pub fn key(uri: &Uri) -> PathBuf {
    identity(&places::path(uri))
}

impl Documents {
    pub fn new(flags: Flags) -> Self {
        Self {
            flags,
            open: FxHashMap::default(),
            buffers: Arc::default(),
            stale: Vec::new(),
        }
    }

    pub fn set(&mut self, uri: Uri, version: i32, text: String) {
        let key = key(&uri);
        let document = self.open.entry(key.clone()).or_insert_with(|| Document {
            path: places::path(&uri),
            uri,
            version,
            reads: FxHashSet::default(),
            includer: None,
            view: OnceCell::new(),
        });
        document.version = version;
        Arc::make_mut(&mut self.buffers).insert(key.clone(), text.into());
        self.outdate(|document| document.reads.contains(&key));
        self.stale.retain(|other| *other != key);
        self.stale.push(key);
    }

    pub fn close(&mut self, uri: &Uri) {
        let key = key(uri);
        self.open.remove(&key);
        Arc::make_mut(&mut self.buffers).remove(&key);
        self.outdate(|document| document.reads.contains(&key));
    }

    /// A file has changed on disk, and may be an `mvbc.toml` or an include that was missing.
    pub fn outdate_all(&mut self) {
        self.outdate(|_| true);
        for document in self.open.values_mut() {
            document.includer.take_if(|found| found.is_none());
        }
    }

    fn outdate(&mut self, is_affected: impl Fn(&Document) -> bool) {
        for (key, document) in &mut self.open {
            document.view.take();
            if is_affected(document) && !self.stale.contains(key) {
                self.stale.push(key.clone());
            }
        }
    }

    pub fn has_stale(&self) -> bool {
        !self.stale.is_empty()
    }

    pub fn take_stale(&mut self) -> Option<PathBuf> {
        self.stale.pop()
    }

    pub fn load(&self, path: &Path) -> Option<(Sources, FileId)> {
        let mut sources = Sources::with_buffers(self.buffers.clone());
        let file = sources.load(path).ok()?;
        Some((sources, file))
    }

    /// The view of any file. That of an open one is kept until something changes.
    pub fn view(&self, key: &Path) -> Option<Rc<View>> {
        let read = |path: &Path| {
            let (mut sources, file) = self.load(path)?;
            // A fault in `mvbc.toml` shows among the diagnostics.
            let settings = self.flags.settings(path).unwrap_or_default();
            let index = Index::of(&mut sources, file, &settings);
            Some(Rc::new(View {
                sources,
                file,
                index,
            }))
        };
        match self.open.get(key) {
            Some(document) => document.view.get_or_init(|| read(&document.path)).clone(),
            None => read(key),
        }
    }

    /// The view that a request is about, and the offset of the cursor in it.
    pub fn cursor(&self, at: &TextDocumentPositionParams) -> Option<(Rc<View>, u32)> {
        let view = self.view(&key(&at.text_document.uri))?;
        let offset = view.offset(at.position);
        Some((view, offset))
    }

    /// An open file keeps the editor's spelling of its URI.
    pub fn uri(&self, key: &Path) -> Option<Uri> {
        match self.open.get(key) {
            Some(document) => Some(document.uri.clone()),
            None => places::uri(key),
        }
    }

    /// Text that the compiler supplies has no location.
    pub fn location(&self, sources: &Sources, span: Span) -> Option<Location> {
        let path = sources
            .is_users(span.file)
            .then(|| sources.path(span.file))?;
        Some(Location::new(
            self.uri(&identity(path))?,
            places::range(sources, span),
        ))
    }
}
