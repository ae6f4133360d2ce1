//! Finds the nodes that an XPath locates.
//!
//! A program asks for `/r/s[1]`, `/r/s[2]` and so on, so the document remembers the result of each
//! costly stage under the text of the path up to there.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::rc::Rc;

use super::document::{Document, Kind};
use super::memo::Memo;
use super::path::{Path, Stage, Test};

/// Looking at so few nodes is as quick as recalling them.
const FEW: usize = 48;

/// The nodes that a stage has left.
#[derive(Default)]
pub struct Found {
    /// In document order.
    pub nodes: Vec<usize>,
    /// Those that a step reached from each node, among which positions count. None is empty, and
    /// the longest is first.
    groups: Vec<Vec<usize>>,
}

impl FromIterator<Vec<usize>> for Found {
    fn from_iter<I: IntoIterator<Item = Vec<usize>>>(groups: I) -> Self {
        let mut groups: Vec<_> = groups.into_iter().filter(|it| !it.is_empty()).collect();
        let mut nodes = groups.concat();
        nodes.sort_unstable();
        nodes.dedup();
        groups.sort_by_key(|group| std::cmp::Reverse(group.len()));
        Self { nodes, groups }
    }
}

impl Found {
    fn keep(&self, passes: impl Fn(usize) -> bool) -> Self {
        let of_group =
            |group: &Vec<usize>| group.iter().copied().filter(|&at| passes(at)).collect();
        self.groups.iter().map(of_group).collect()
    }

    fn weighed(self) -> (Self, usize) {
        let count = self.nodes.len();
        (self, count)
    }
}

/// For each text, the nodes that have it, each after the number of its group.
type ByText = HashMap<String, Vec<(usize, usize)>>;

pub struct Searches {
    stages: Memo<Found>,
    /// A table is filled when its comparison is made for the second time.
    tables: Memo<OnceCell<ByText>>,
}

impl Searches {
    pub fn new(size: usize) -> Self {
        Self {
            stages: Memo::new(size),
            tables: Memo::new(size),
        }
    }
}

impl Path {
    /// The nodes that it locates.
    pub fn select(&self, document: &Document, from: usize) -> Rc<Found> {
        let from = if self.is_absolute { 0 } else { from };
        let mut found = Rc::new(Found {
            nodes: vec![from],
            groups: Vec::new(),
        });
        let searches = &document.searches;
        let (mut origin, mut done) = ((from, 0), 0);
        for (stage, end) in &self.stages {
            // How a single node was reached makes no difference to what follows.
            if let (Stage::Descendants | Stage::Step(_), &[only]) = (stage, &found.nodes[..]) {
                origin = (only, done);
            }
            done = *end;
            let (node, begun) = origin;
            let key = |end: usize| (node, [&self.declared, &self.text[begun..end]].join("\0"));
            found = match stage {
                _ if stage.is_cheap(document, &found) => stage.apply(document, &found).into(),
                Stage::Compares(path, true, literal, start) => {
                    let mut is_first = false;
                    let table = searches.tables.recall(key(*start), || {
                        is_first = true;
                        (OnceCell::new(), found.nodes.len())
                    });
                    searches.stages.recall(key(*end), || {
                        if is_first {
                            return stage.apply(document, &found).weighed();
                        }
                        let table = table.get_or_init(|| by_text(document, &found, path));
                        let places = table.get(literal).map_or(&[][..], Vec::as_slice);
                        let groups = places.chunk_by(|a, b| a.0 == b.0);
                        let groups = groups.map(|group| group.iter().map(|it| it.1).collect());
                        Found::from_iter(groups).weighed()
                    })
                }
                _ => {
                    (searches.stages).recall(key(*end), || stage.apply(document, &found).weighed())
                }
            };
        }
        found
    }
}

fn by_text(document: &Document, found: &Found, path: &Path) -> ByText {
    let mut table = ByText::new();
    for (number, group) in found.groups.iter().enumerate() {
        for &at in group {
            for &inner in &path.select(document, at).nodes {
                let places = table.entry(document.text(inner)).or_default();
                if places.last() != Some(&(number, at)) {
                    places.push((number, at));
                }
            }
        }
    }
    table
}

/// The children of a node that are of one kind, or with 0 of any.
pub fn children(document: &Document, from: usize, kind: i64) -> Rc<Found> {
    let search = || {
        let fits = |at: &usize| kind == 0 || document[*at].kind as i64 == kind;
        let nodes = document.children(from).filter(fits).collect();
        let groups = Vec::new();
        Found { nodes, groups }
    };
    if document[from].end - from < FEW {
        return search().into();
    }
    // The key of every path has a zero byte, so this is the key of none.
    let key = (from, kind.to_string());
    document.searches.stages.recall(key, || search().weighed())
}

impl Stage {
    fn is_cheap(&self, document: &Document, found: &Found) -> bool {
        let inside = || {
            found
                .nodes
                .iter()
                .map(|&at| document[at].end - at)
                .sum::<usize>()
        };
        match self {
            Self::Position(_) | Self::Last => found.groups.len() < FEW,
            Self::Descendants | Self::Step(_) => found.nodes.len() < FEW && inside() < FEW,
            Self::Exists(_) | Self::Compares(..) => {
                found.groups.len() < FEW && found.nodes.len() < FEW
            }
        }
    }

    fn apply(&self, document: &Document, found: &Found) -> Found {
        let groups = found.groups.iter();
        match self {
            Self::Descendants => Found {
                nodes: with_descendants(document, &found.nodes),
                groups: Vec::new(),
            },
            Self::Step(test) => found
                .nodes
                .iter()
                .map(|&at| test.select(document, at))
                .collect(),
            Self::Position(position) => {
                let at = position.wrapping_sub(1);
                groups
                    .map_while(|group| Some(vec![*group.get(at)?]))
                    .collect()
            }
            Self::Last => groups
                .map(|group| group[group.len() - 1..].to_vec())
                .collect(),
            Self::Exists(path) => found.keep(|at| !path.select(document, at).nodes.is_empty()),
            Self::Compares(path, is_equal, literal, _) => found.keep(|at| {
                let passes = |at: &usize| (document.text(*at) == *literal) == *is_equal;
                path.select(document, at).nodes.iter().any(passes)
            }),
        }
    }
}

fn with_descendants(document: &Document, nodes: &[usize]) -> Vec<usize> {
    let (mut all, mut covered) = (Vec::new(), 0);
    for &node in nodes {
        let inside = node.max(covered)..document[node].end;
        all.extend(inside.filter(|&at| document[at].kind != Kind::Attribute));
        covered = covered.max(document[node].end);
    }
    all
}

impl Test {
    fn select(&self, document: &Document, from: usize) -> Vec<usize> {
        let passes = |at: &usize| self.passes(document, *at);
        match self {
            Self::Itself => vec![from],
            Self::Parent => document[from].parent.into_iter().collect(),
            Self::Named(Kind::Attribute, _) | Self::Qualified(Kind::Attribute, ..) => {
                document.attributes(from).filter(passes).collect()
            }
            _ => document.children(from).filter(passes).collect(),
        }
    }

    fn passes(&self, document: &Document, at: usize) -> bool {
        let node = &document[at];
        match self {
            Self::Itself | Self::Parent | Self::Any => true,
            Self::Text => matches!(node.kind, Kind::Text | Kind::CData),
            Self::Comment => node.kind == Kind::Comment,
            Self::Named(kind, name) => node.kind == *kind && (name == "*" || node.name == *name),
            Self::Qualified(kind, uri, wanted) => {
                let (prefix, local) = node.name.split_once(':').unwrap_or(("", &node.name));
                (node.kind == *kind && local == wanted)
                    && (node.kind == Kind::Element || !prefix.is_empty())
                    && namespace(document, at, prefix) == Some(uri)
            }
        }
    }
}

fn namespace<'a>(document: &'a Document, at: usize, prefix: &str) -> Option<&'a str> {
    let colon = if prefix.is_empty() { "" } else { ":" };
    let name = format!("xmlns{colon}{prefix}");
    std::iter::successors(Some(at), |&at| document[at].parent)
        .find_map(|at| document.attribute(at, &name))
        .map(|at| &*document[at].value)
}
