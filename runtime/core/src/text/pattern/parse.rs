//! The parts of a MATCHES pattern.

/// The most digits in a count. A longer number is literal text.
const COUNT_DIGITS: usize = 9;

/// Which extensions a dialect has.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Syntax {
    /// `nC`.
    pub alphanumeric: bool,
    /// `n-mN`.
    pub ranges: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Class {
    Any,
    Letter,
    Digit,
    LetterOrDigit,
}

/// Under NLS, the bytes that stand for letters outside ASCII.
pub const OTHER_LETTERS: std::ops::Range<u8> = 0x81..0xD0;

#[inline]
fn is_other_letter(byte: u8) -> bool {
    OTHER_LETTERS.contains(&byte) && crate::context::option(crate::Opt::Nls)
}

impl Class {
    #[inline]
    pub fn holds(self, byte: u8) -> bool {
        match self {
            Self::Any => true,
            Self::Letter => byte.is_ascii_alphabetic() || is_other_letter(byte),
            Self::Digit => byte.is_ascii_digit(),
            Self::LetterOrDigit => byte.is_ascii_alphanumeric() || is_other_letter(byte),
        }
    }
}

pub enum Shape {
    Literal(Vec<u8>),
    Run(Class),
}

pub struct Part {
    pub shape: Shape,
    pub negated: bool,
    pub least: usize,
    pub most: usize,
}

impl Part {
    fn new(shape: Shape, least: usize, most: usize) -> Self {
        Self {
            shape,
            negated: false,
            least,
            most,
        }
    }

    fn literal(text: &[u8]) -> Self {
        Self::new(Shape::Literal(text.to_vec()), text.len(), text.len())
    }
}

/// The parts of a pattern that has no alternatives.
pub fn parts(mut pattern: &[u8], syntax: Syntax) -> Vec<Part> {
    let (mut parts, mut unquoted) = (Vec::new(), Vec::new());
    let mut end_literal = |unquoted: &mut Vec<u8>, next: Option<Part>| {
        if !unquoted.is_empty() {
            parts.push(Part::literal(&std::mem::take(unquoted)));
        }
        parts.extend(next);
    };
    while let Some(&first) = pattern.first() {
        let negated = first == b'~';
        if let Some((part, rest)) = part(&pattern[usize::from(negated)..], syntax) {
            end_literal(&mut unquoted, Some(Part { negated, ..part }));
            pattern = rest;
        } else {
            let (literal, rest) = pattern.split_at(digits(pattern).max(1));
            unquoted.extend_from_slice(literal);
            pattern = rest;
        }
    }
    end_literal(&mut unquoted, None);
    parts
}

/// The code or quoted text that starts a pattern, and what follows it.
fn part(pattern: &[u8], syntax: Syntax) -> Option<(Part, &[u8])> {
    match pattern {
        [b'.', b'.', b'.', rest @ ..] => {
            Some((Part::new(Shape::Run(Class::Any), 0, usize::MAX), rest))
        }
        [b'\\', b'\\'] => Some((Part::literal(&[]), &[])),
        [quote @ (b'\'' | b'"'), rest @ ..] => {
            let end = memchr::memchr(*quote, rest)?;
            Some((Part::literal(&rest[..end]), &rest[end + 1..]))
        }
        _ => {
            let (least, rest) = count(pattern)?;
            let (most, rest) = match rest {
                [b'-', rest @ ..] if syntax.ranges => count(rest)?,
                _ if least == 0 => (usize::MAX, rest),
                _ => (least, rest),
            };
            let class = match rest.first()?.to_ascii_uppercase() {
                b'X' => Class::Any,
                b'A' => Class::Letter,
                b'N' => Class::Digit,
                b'C' if syntax.alphanumeric => Class::LetterOrDigit,
                _ => return None,
            };
            (least <= most).then(|| (Part::new(Shape::Run(class), least, most), &rest[1..]))
        }
    }
}

fn digits(text: &[u8]) -> usize {
    text.iter().take_while(|byte| byte.is_ascii_digit()).count()
}

fn count(text: &[u8]) -> Option<(usize, &[u8])> {
    let (number, rest) = text.split_at(digits(text));
    let add_digit = |count: usize, digit: &u8| count * 10 + usize::from(digit - b'0');
    let fits = (1..=COUNT_DIGITS).contains(&number.len());
    fits.then(|| (number.iter().fold(0, add_digit), rest))
}
