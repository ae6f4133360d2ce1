//! Gathers occurrences, and decides which of them name the same thing.

use mvbc_interface::Options;
use mvbc_interface::builtin::{self, Class};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Kind, Occurrence, Role, Symbol};
use crate::check::scope::name_key;
use crate::preprocess::token::{Token, TokenKind};
use crate::source::{Sources, Span};
use crate::syntax::ast::Unit;

type Key = (Kind, Option<usize>, String);

pub struct Table<'a> {
    pub sources: &'a Sources,
    unit: &'a Unit,
    /// The words that each use of an equate stands for.
    expansions: FxHashMap<Span, Vec<Span>>,
    by_key: FxHashMap<Key, usize>,
    current: usize,
    /// The words whose meaning is known.
    pub explained: FxHashSet<Span>,
    pub symbols: Vec<Symbol>,
    pub occurrences: Vec<Occurrence>,
}

impl<'a> Table<'a> {
    pub fn new(sources: &'a Sources, unit: &'a Unit, expanded: &[Token]) -> Self {
        let mut expansions: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for token in expanded {
            if token.kind == TokenKind::Word && token.span != token.spelling {
                expansions
                    .entry(token.span)
                    .or_default()
                    .push(token.spelling);
            }
        }
        Self {
            sources,
            unit,
            expansions,
            by_key: FxHashMap::default(),
            current: 0,
            explained: FxHashSet::default(),
            symbols: Vec::new(),
            occurrences: Vec::new(),
        }
    }

    /// Makes this the routine that later occurrences are in.
    pub fn enter(&mut self, routine: usize) {
        self.current = routine.min(self.unit.routines.len() - 1);
    }

    pub fn options(&self) -> &'a Options {
        &self.unit.routines[self.current].options
    }

    fn key(&self, name: &str, kind: Kind) -> Key {
        let scoped = |kind| {
            (
                kind,
                Some(self.current),
                name_key(name, self.options()).into(),
            )
        };
        match kind {
            Kind::Variable | Kind::Array | Kind::Parameter | Kind::Common => scoped(Kind::Variable),
            Kind::Equate | Kind::Macro => scoped(Kind::Macro),
            Kind::Label | Kind::Function => scoped(kind),
            Kind::Include | Kind::Routine => (kind, None, name.into()),
            Kind::Builtin(_) => (kind, None, name.to_ascii_uppercase()),
        }
    }

    /// The kind of the known symbol that would share its name with one of this kind.
    pub fn known(&self, name: &str, kind: Kind) -> Option<Kind> {
        let symbol = self.by_key.get(&self.key(name, kind))?;
        Some(self.symbols[*symbol].kind)
    }

    pub fn is_builtin(&self, name: &str, class: Class) -> bool {
        let mut rows = builtin::table().find(class, &name.to_ascii_uppercase());
        rows.any(|row| row.applies(self.options()))
    }

    /// Notes a name that is written at `span`, and gives its symbol.
    pub fn spelled(&mut self, span: Span, kind: Kind, role: Role) -> usize {
        let name = String::from_utf8_lossy(self.sources.text(span));
        self.add(&name, span, kind, role)
    }

    /// Notes a name of the tree, which an equate at `span` may have supplied.
    pub fn named(&mut self, name: &str, span: Span, kind: Kind, role: Role) -> usize {
        let mut words = self.expansions.get(&span).into_iter().flatten().copied();
        let spelling =
            words.find(|it| self.sources.text(*it).eq_ignore_ascii_case(name.as_bytes()));
        self.add(name, spelling.unwrap_or(span), kind, role)
    }

    fn add(&mut self, name: &str, span: Span, kind: Kind, role: Role) -> usize {
        let key = self.key(name, kind);
        let symbol = *self
            .by_key
            .entry(key)
            .or_insert_with_key(|(_, scope, key)| {
                let is_builtin = matches!(kind, Kind::Builtin(_));
                self.symbols.push(Symbol {
                    name: if is_builtin { key } else { name }.into(),
                    kind,
                    scope: *scope,
                    calling: None,
                    file: None,
                });
                self.symbols.len() - 1
            });
        let known = &mut self.symbols[symbol].kind;
        if role == Role::Defined && matches!(known, Kind::Variable | Kind::Macro) {
            *known = kind;
        }
        self.explained.insert(span);
        self.occurrences.push(Occurrence {
            span,
            role,
            symbol,
            routine: self.current,
        });
        symbol
    }
}
