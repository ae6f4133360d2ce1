//! MATCHES and MATCHFIELD. Matching never backtracks, so no pattern takes exponential time.

mod parse;

pub(crate) use parse::OTHER_LETTERS;

use std::hash::BuildHasher;
use std::rc::Rc;

use rustc_hash::FxBuildHasher;

use crate::context::option;
use crate::global::Global;
use crate::value::check_length;
use crate::{Opt, Value, mark, scan};
use parse::{Class, Part, Shape, Syntax};

struct Pattern {
    source: Value,
    syntax: Syntax,
    alternatives: Vec<Sequence>,
}

/// Parsed patterns, each in the slot that its hash names.
static CACHE: Global<[Option<Rc<Pattern>>; 128]> = Global::new([const { None }; 128]);

#[inline]
fn parsed(source: &Value) -> Rc<Pattern> {
    let syntax = Syntax {
        alphanumeric: option(Opt::MatchAlphanumeric),
        ranges: option(Opt::MatchRanges),
    };
    CACHE.with(|cache| {
        let hash = match source.as_short() {
            Some((bytes, _)) => FxBuildHasher.hash_one(bytes),
            None => FxBuildHasher.hash_one(&*source.text()),
        };
        let is_same = |known: &Value| known.is_identical(source) || *known.text() == *source.text();
        let slot = &mut cache[hash as usize % cache.len()];
        slot.take_if(|known| !is_same(&known.source) || known.syntax != syntax);
        let pattern = slot.get_or_insert_with(|| {
            let source = &*source.text();
            let alternatives = scan::fields(source, mark::VALUE)
                .map(|alternative| Sequence::new(parse::parts(alternative, syntax)))
                .collect();
            Rc::new(Pattern {
                source: source.into(),
                syntax,
                alternatives,
            })
        });
        Rc::clone(pattern)
    })
}

/// MATCHES.
pub fn matches(text: &Value, pattern: &Value) -> bool {
    if text.is_null() || pattern.is_null() {
        return false;
    }
    let (text, pattern) = (text.text(), parsed(pattern));
    pattern.alternatives.iter().any(|it| it.matches(&text))
}

/// MATCHFIELD.
pub fn matched_part(text: &[u8], pattern: &[u8], position: i64) -> Value {
    let pattern = parsed(&pattern.into());
    let matched = pattern.alternatives.iter().find(|it| it.matches(text));
    let part = matched.and_then(|it| it.part_of(text, position.max(1) as usize - 1));
    part.unwrap_or_default().into()
}

impl Part {
    fn is_fixed(&self) -> bool {
        self.least == self.most
    }

    /// Whether a byte may be in a part whose length varies.
    fn admits(&self, byte: u8) -> bool {
        matches!(self.shape, Shape::Run(class) if class.holds(byte) != self.negated)
    }

    /// Whether it matches all of some text.
    #[inline]
    fn accepts(&self, text: &[u8]) -> bool {
        (self.least..=self.most).contains(&text.len())
            && match self.shape {
                // Most are a byte or two, for which a call to compare memory is slow.
                Shape::Literal(ref literal) => text.iter().eq(literal) != self.negated,
                Shape::Run(class) if self.is_fixed() => {
                    text.iter().all(|&byte| class.holds(byte)) != self.negated
                }
                Shape::Run(_) => text.iter().all(|&byte| self.admits(byte)),
            }
    }

    /// From which offsets this part and those after it match the rest of the text, given from
    /// which offsets those after it do.
    fn starts(&self, text: &[u8], later: &[bool]) -> Vec<bool> {
        let mut starts = vec![false; later.len()];
        let (mut run, mut nearest_end) = (0, None);
        for at in (0..=text.len()).rev() {
            let end = at + self.least;
            let can_end = later.get(end) == Some(&true);
            starts[at] = if self.is_fixed() {
                can_end && self.accepts(&text[at..end])
            } else {
                let admitted = text.get(at).is_some_and(|&byte| self.admits(byte));
                run = if admitted { run + 1 } else { 0 };
                nearest_end = if can_end { Some(end) } else { nearest_end };
                nearest_end.is_some_and(|end| end - at <= self.most.min(run))
            };
        }
        starts
    }
}

/// One alternative of a pattern.
struct Sequence {
    parts: Vec<Part>,
    /// The length of the shortest text that matches.
    least: usize,
    /// How many parts vary in length.
    varying: usize,
}

impl Sequence {
    fn new(parts: Vec<Part>) -> Self {
        let least = parts.iter().map(|part| part.least).sum();
        let varying = parts.iter().filter(|part| !part.is_fixed()).count();
        Self {
            parts,
            least,
            varying,
        }
    }

    fn matches(&self, text: &[u8]) -> bool {
        text.len() >= self.least
            && (self.matches_greedily(text) || (self.varying > 1 && self.matches_somehow(text)))
    }

    /// Each part takes all that it can spare. With one varying part there is no other way.
    fn matches_greedily(&self, mut text: &[u8]) -> bool {
        let mut spare = text.len() - self.least;
        for part in &self.parts {
            let beyond = text[part.least..]
                .iter()
                .take(spare.min(part.most - part.least));
            let extra = beyond.take_while(|&&byte| part.admits(byte)).count();
            if !part.accepts(&text[..part.least]) {
                return false;
            }
            (text, spare) = (&text[part.least + extra..], spare - extra);
        }
        text.is_empty()
    }

    fn matches_somehow(&self, text: &[u8]) -> bool {
        let backwards = self.parts.iter().rev();
        backwards.fold(only_the_end(text), |later, part| part.starts(text, &later))[0]
    }

    /// What one part takes of text that matches. `0X` takes as little as it can, and others as much.
    fn part_of<'a>(&self, text: &'a [u8], wanted: usize) -> Option<&'a [u8]> {
        check_length(self.parts.len().saturating_mul(text.len()));
        let mut ends = vec![only_the_end(text)];
        for part in self.parts.iter().skip(1).rev() {
            ends.push(part.starts(text, ends.last()?));
        }
        let mut start = 0;
        for (at, (part, ends)) in self.parts.iter().zip(ends.iter().rev()).enumerate() {
            let admitted = text[start..].iter().take_while(|&&byte| part.admits(byte));
            let longest = admitted.take(part.most).count().max(part.least);
            let mut choices = (start + part.least..=start + longest).filter(|&end| ends[end]);
            let end = match part.shape {
                Shape::Run(Class::Any) => choices.next()?,
                _ => choices.next_back()?,
            };
            if at == wanted {
                return Some(&text[start..end]);
            }
            start = end;
        }
        None
    }
}

fn only_the_end(text: &[u8]) -> Vec<bool> {
    (0..=text.len()).map(|at| at == text.len()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn backtracks(parts: &[Part], text: &[u8]) -> bool {
        let Some((part, rest)) = parts.split_first() else {
            return text.is_empty();
        };
        (0..=text.len()).any(|end| part.accepts(&text[..end]) && backtracks(rest, &text[end..]))
    }

    #[test]
    fn agrees_with_backtracking() {
        const CODES: [&str; 10] = [
            "0N", "0A", "0X", "1N", "2A", "'-'", "~'a'", "~0N", "~2N", "1-2N",
        ];
        let mut random = fastrand::Rng::with_seed(1);
        let syntax = Syntax {
            alphanumeric: true,
            ranges: true,
        };
        for _ in 0..20_000 {
            let source: String = (0..random.u8(..5))
                .map(|_| CODES[random.usize(..10)])
                .collect();
            let text: Vec<u8> = (0..random.u8(..7))
                .map(|_| b"a1-"[random.usize(..3)])
                .collect();
            let sequence = Sequence::new(parse::parts(source.as_bytes(), syntax));
            let expected = backtracks(&sequence.parts, &text);
            assert_eq!(sequence.matches(&text), expected, "{source} {text:?}");
            if expected {
                let pieces =
                    (0..sequence.parts.len()).map(|at| sequence.part_of(&text, at).unwrap());
                assert_eq!(pieces.collect::<Vec<_>>().concat(), text);
            }
        }
    }
}
