//! Whether the routines of one build agree with the calls made to them.

use mvbc_interface::abi::{self, RoutineKind};
use rustc_hash::FxHashMap;

use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// What callers need to know of a routine.
#[derive(Clone, Debug)]
pub struct Header {
    pub name: String,
    /// The name of its file, with no `.b` or the like.
    pub file_name: String,
    pub kind: RoutineKind,
    pub signature: Vec<u8>,
    /// Only its own source file can call it.
    pub local: bool,
    pub span: Span,
}

/// A call by a name that is written in the source.
#[derive(Clone, Debug)]
pub struct Call {
    pub name: String,
    pub signature: Vec<u8>,
    pub span: Span,
}

/// A routine of the build: which source file, and which of its routines.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct RoutineId {
    pub unit: usize,
    pub index: usize,
}

/// The routines of a build, by the names that reach them.
#[derive(Default)]
pub struct Directory {
    global: FxHashMap<String, RoutineId>,
    local: FxHashMap<(usize, String), RoutineId>,
}

impl Directory {
    /// `report` is given each routine whose name an earlier one has, and that earlier one.
    pub fn of(
        headers: &[(RoutineId, &Header)],
        mut report: impl FnMut(RoutineId, RoutineId),
    ) -> Self {
        let mut directory = Self::default();
        for &(id, header) in headers {
            let first = match header.local {
                true => directory
                    .local
                    .entry((id.unit, header.name.clone()))
                    .or_insert(id),
                false => directory.global.entry(header.name.clone()).or_insert(id),
            };
            if *first != id {
                report(id, *first);
            }
        }
        for (id, header) in headers.iter().filter(|(_, header)| !header.local) {
            directory
                .global
                .entry(header.file_name.clone())
                .or_insert(*id);
        }
        directory
    }

    /// The routine that a call in a source file reaches. A global catalog's prefix is optional.
    pub fn find(&self, unit: usize, name: &str) -> Option<RoutineId> {
        let bare = || self.global.get(name.strip_prefix(['*', '!', '-', '$'])?);
        self.local
            .get(&(unit, name.into()))
            .or_else(|| self.global.get(name))
            .or_else(bare)
            .copied()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.global.keys().map(String::as_str)
    }
}

pub fn mismatch(call: &Call, header: &Header) -> Option<Diagnostic> {
    let why = abi::signature_mismatch(&call.name, &header.signature, &call.signature)?;
    Some(Diagnostic::error(call.span, why))
}
