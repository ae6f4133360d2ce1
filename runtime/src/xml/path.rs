//! The part of XPath 1.0 that locates nodes by name, position and value.

use std::collections::HashMap;

use super::document::{Document, Kind};
use super::is_name_part;

const MAX_NESTING: usize = 32;

pub struct Path {
    is_absolute: bool,
    steps: Vec<Step>,
}

struct Step {
    /// It follows `//`.
    is_deep: bool,
    test: Test,
    filters: Vec<Filter>,
}

enum Test {
    Itself,
    Parent,
    Any,
    Text,
    Comment,
    /// An element or an attribute, by its name as it is written, or `*`.
    Named(Kind, String),
    /// The same by its namespace and its local name.
    Qualified(Kind, String, String),
}

enum Filter {
    Position(usize),
    Last,
    Exists(Path),
    /// The flag is true for `=` and false for `!=`.
    Compares(Path, bool, String),
}

struct Parser<'a> {
    rest: &'a str,
    namespaces: HashMap<&'a str, &'a str>,
}

impl<'a> Parser<'a> {
    fn accept(&mut self, token: &str) -> bool {
        let rest = self.rest.trim_start().strip_prefix(token);
        rest.map(|rest| self.rest = rest).is_some()
    }

    fn run(&mut self, is_part: impl Fn(char) -> bool) -> &'a str {
        let text = self.rest.trim_start();
        self.rest = text.trim_start_matches(is_part);
        &text[..text.len() - self.rest.len()]
    }

    fn path(&mut self, depth: usize) -> Option<Path> {
        let mut is_deep = self.accept("//");
        let (is_absolute, mut steps) = (is_deep || self.accept("/"), Vec::new());
        let is_root = is_absolute && !is_deep && self.rest.trim().is_empty();
        let mut has_more = !is_root;
        while has_more {
            let (test, mut filters) = (self.test()?, Vec::new());
            while self.accept("[") {
                filters.push(self.filter(depth + 1).filter(|_| self.accept("]"))?);
            }
            steps.push(Step {
                is_deep,
                test,
                filters,
            });
            is_deep = self.accept("//");
            has_more = is_deep || self.accept("/");
        }
        Some(Path { is_absolute, steps })
    }

    fn test(&mut self) -> Option<Test> {
        let fixed = [
            ("..", Test::Parent),
            (".", Test::Itself),
            ("node()", Test::Any),
            ("text()", Test::Text),
            ("comment()", Test::Comment),
        ];
        if let Some((_, test)) = fixed.into_iter().find(|(token, _)| self.accept(token)) {
            return Some(test);
        }
        let kind = if self.accept("@") {
            Kind::Attribute
        } else {
            Kind::Element
        };
        if self.accept("*") {
            return Some(Test::Named(kind, "*".into()));
        }
        let name =
            Some(self.run(is_name_part)).filter(|it| super::is_name(it) && !it.contains("::"))?;
        let (prefix, local) = name.split_once(':').unwrap_or(("", name));
        Some(match self.namespaces.get(prefix) {
            Some(&uri) if kind == Kind::Element || !prefix.is_empty() => {
                Test::Qualified(kind, uri.into(), local.into())
            }
            _ => Test::Named(kind, name.into()),
        })
    }

    fn filter(&mut self, depth: usize) -> Option<Filter> {
        if depth > MAX_NESTING {
            return None;
        } else if self.accept("last()") {
            return Some(Filter::Last);
        } else if let Ok(position) = self.run(|it| it.is_ascii_digit()).parse() {
            return Some(Filter::Position(position));
        }
        let (path, is_equal) = (self.path(depth)?, self.accept("="));
        if !is_equal && !self.accept("!=") {
            return Some(Filter::Exists(path));
        }
        let quote = ["'", "\""].into_iter().find(|quote| self.accept(quote))?;
        let (literal, rest) = self.rest.split_once(quote)?;
        self.rest = rest;
        Some(Filter::Compares(path, is_equal, literal.into()))
    }
}

impl Path {
    /// `namespaces` is a list such as `xmlns=URI xmlns:p=URI`.
    pub fn parse(text: &str, namespaces: &str) -> Result<Self, String> {
        let declarations = namespaces.split_whitespace().map(|declaration| {
            let (prefix, uri) = declaration.strip_prefix("xmlns")?.split_once('=')?;
            let uri = uri.trim_end_matches(',').trim_matches(['"', '\'']);
            Some((prefix.trim_start_matches(':'), uri))
        });
        let namespaces = (declarations.collect::<Option<_>>())
            .ok_or("a namespace is written xmlns=URI or xmlns:prefix=URI")?;
        let mut parser = Parser {
            rest: text,
            namespaces,
        };
        let path = parser.path(0).filter(|_| parser.rest.trim().is_empty());
        path.ok_or_else(|| format!("the XPath {text:?} is wrong or is not supported"))
    }

    /// The nodes that it locates, in document order.
    pub fn select(&self, document: &Document, from: usize) -> Vec<usize> {
        let mut found = vec![if self.is_absolute { 0 } else { from }];
        for step in &self.steps {
            if step.is_deep {
                found = with_descendants(document, &found);
            }
            found = (found.iter().flat_map(|&at| step.select(document, at))).collect();
            found.sort_unstable();
            found.dedup();
        }
        found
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

impl Step {
    fn select(&self, document: &Document, from: usize) -> Vec<usize> {
        let passes = |at: &usize| self.test.passes(document, *at);
        let mut found: Vec<usize> = match self.test {
            Test::Itself => vec![from],
            Test::Parent => document[from].parent.into_iter().collect(),
            Test::Named(Kind::Attribute, _) | Test::Qualified(Kind::Attribute, ..) => {
                document.attributes(from).filter(passes).collect()
            }
            _ => document.children(from).filter(passes).collect(),
        };
        for filter in &self.filters {
            let (last, mut position) = (found.len(), 0);
            found.retain(|&at| {
                position += 1;
                match filter {
                    Filter::Position(wanted) => position == *wanted,
                    Filter::Last => position == last,
                    Filter::Exists(path) => !path.select(document, at).is_empty(),
                    Filter::Compares(path, is_equal, literal) => (path.select(document, at).iter())
                        .any(|&at| (document.text(at) == *literal) == *is_equal),
                }
            });
        }
        found
    }
}

impl Test {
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
