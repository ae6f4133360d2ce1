//! The text of a HEADING or FOOTING, and the codes in it.

use mvbc_core::context::option;
use mvbc_core::program::common;
use mvbc_core::{Opt, mark};
use mvbc_host::clock::Moment;

/// The widest field that a code may ask for.
const WIDEST: usize = 32_767;

#[derive(Clone)]
enum Piece {
    Text(Vec<u8>),
    /// Right-justified in this width.
    Number(usize),
    /// Ends in its own column, over whatever is to its left.
    OverwritingNumber,
    RecordId(usize),
    Date,
    TimeAndDate,
    Gap,
    /// Centres its line, in this width or else in the page's.
    Centre(Option<usize>),
}

#[derive(Clone)]
pub struct Title {
    lines: Vec<Vec<Piece>>,
    /// The time to show on every page, in figures.
    fixed: Option<Moment>,
    /// The `N` code.
    pub never_pauses: bool,
    /// The `I` code.
    pub restarts_numbers: bool,
}

/// Takes the bytes that satisfy `wanted` off the front of `text`.
fn take_while<'a>(text: &mut &'a [u8], wanted: impl Fn(u8) -> bool) -> &'a [u8] {
    let (taken, rest) = text.split_at(text.iter().take_while(|byte| wanted(**byte)).count());
    *text = rest;
    taken
}

fn take_one(text: &mut &[u8], wanted: u8) -> bool {
    let found = text
        .first()
        .is_some_and(|byte| byte.eq_ignore_ascii_case(&wanted));
    *text = &text[usize::from(found)..];
    found
}

fn take_width(text: &mut &[u8]) -> Option<usize> {
    let digits = str::from_utf8(take_while(text, |byte| byte.is_ascii_digit())).ok()?;
    digits.parse().ok().map(|width: usize| width.min(WIDEST))
}

/// The page number, after a `P` or `^` that may be repeated.
fn page_number(code: u8, rest: &mut &[u8]) -> Piece {
    if let Some(width) = (code == b'P').then(|| take_width(rest)).flatten() {
        Piece::Number(width)
    } else if option(Opt::HeaderBrk) {
        Piece::OverwritingNumber
    } else if option(Opt::HeaderDate) {
        Piece::Number(1 + take_while(rest, |byte| byte.eq_ignore_ascii_case(&code)).len())
    } else if option(Opt::HeadingShortPage) && !take_one(rest, code) {
        Piece::Number(0)
    } else {
        Piece::Number(4)
    }
}

impl Title {
    /// `None` for text that clears the title.
    pub fn parse(mut rest: &[u8]) -> Option<Self> {
        if matches!(rest, [] | [mark::ITEM]) {
            return None;
        }
        let fixed = option(Opt::HeaderDate).then(Moment::now);
        let mut title = Self {
            lines: Vec::new(),
            fixed,
            never_pauses: false,
            restarts_numbers: false,
        };
        let (mut line, mut quoted, mut literal) = (Vec::new(), false, false);
        while let Some(&byte) = rest.split_off_first() {
            match (byte.to_ascii_uppercase(), quoted, literal) {
                (b'\'', false, _) if take_one(&mut rest, b'\'') => {
                    line.push(Piece::Text(vec![byte]))
                }
                (b'\'', ..) => quoted = !quoted,
                (b'L', true, _) | (b']', false, false) | (b'\n', ..) => {
                    title.lines.push(std::mem::take(&mut line))
                }
                (code @ b'P', true, _) | (code @ b'^', false, false) => {
                    line.push(page_number(code, &mut rest))
                }
                (b'\\', false, false) if take_one(&mut rest, b'\\') => line.push(Piece::Date),
                (b'T', true, _) | (b'\\', false, false) => line.push(Piece::TimeAndDate),
                (b'D', true, _) => line.push(Piece::Date),
                (b'S', true, _) => line.push(Piece::Number(0)),
                (b'G', true, _) => line.push(Piece::Gap),
                (b'C', true, _) => line.push(Piece::Centre(take_width(&mut rest))),
                (b'R', true, _) => line.push(Piece::RecordId(take_width(&mut rest).unwrap_or(0))),
                (b'N', true, _) => title.never_pauses = true,
                (b'Q', true, _) => literal = true,
                (b'I', true, _) => title.restarts_numbers = option(Opt::HeaderBrk),
                _ => line.push(Piece::Text(vec![byte])),
            }
        }
        title.lines.push(line);
        Some(title)
    }

    pub fn height(&self) -> usize {
        self.lines.len()
    }

    /// Its lines on one page, each with its newline.
    pub fn render(&self, number: i64, width: usize) -> Vec<u8> {
        let lines = self
            .lines
            .iter()
            .map(|line| self.render_line(line, number, width));
        lines
            .flat_map(|line| line.into_iter().chain([b'\n']))
            .collect()
    }

    fn render_line(&self, pieces: &[Piece], number: i64, width: usize) -> Vec<u8> {
        let (mut out, mut gaps, mut centred) = (Vec::new(), Vec::new(), None);
        for piece in pieces {
            match piece {
                Piece::Text(text) => out.extend(text),
                Piece::Number(width) => {
                    out.extend(format!("{number:>width$}", width = *width.min(&WIDEST)).bytes())
                }
                Piece::OverwritingNumber => {
                    let digits = number.to_string();
                    out.truncate(out.len().saturating_sub(digits.len() - 1));
                    out.extend(digits.bytes());
                }
                Piece::RecordId(width) => {
                    let end = out.len() + width;
                    common::system("@ID", |id| id.write_to(&mut out));
                    out.resize(out.len().max(end), b' ');
                }
                Piece::Date => out.extend(self.date().bytes()),
                Piece::TimeAndDate => {
                    out.extend(format!("{} {}", self.time(), self.date()).bytes())
                }
                Piece::Gap => gaps.push(out.len()),
                Piece::Centre(within) => centred = Some(within.unwrap_or(width)),
            }
        }
        let mut spare = width.saturating_sub(out.len());
        while let Some(at) = gaps.pop() {
            let share = spare.div_ceil(gaps.len() + 1);
            let at = at.min(out.len());
            out.splice(at..at, vec![b' '; share]);
            spare -= share;
        }
        let indent = centred.map_or(0, |within| within.saturating_sub(out.len()) / 2);
        [vec![b' '; indent], out].concat()
    }

    fn date(&self) -> String {
        match self.fixed {
            Some(at) => format!("{:02}-{:02}-{:02}", at.month, at.day, at.year % 100),
            None => Moment::now().date_text(),
        }
    }

    fn time(&self) -> String {
        match self.fixed {
            Some(at) => at.time_text(),
            None if option(Opt::HeadingShortPage) => Moment::now().time_text(),
            None => Moment::now().twelve_hour_text(),
        }
    }
}
