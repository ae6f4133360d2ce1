//! Where a report goes: the terminal or the printer, a page at a time.

use mvbc_host::clock::Moment;
use mvbc_terminal::title::Title;
use mvbc_terminal::{self as terminal, keyboard, page, screen};

use super::plan::Query;

const PRINTER: i64 = 0;

pub struct Pages<'a> {
    query: &'a Query,
    pub width: usize,
    /// Output that nobody watches and that is not printed has pages without end.
    depth: Option<usize>,
    pauses: bool,
    follows_blank: bool,
    number: i64,
    /// The lines on this page, if it has begun.
    used: Option<usize>,
    /// Lines that are to stay together on a page.
    held: Option<Vec<Vec<u8>>>,
    pub column_headings: Vec<Vec<u8>>,
    /// What the options B and I of a heading or footing show.
    pub break_value: Vec<u8>,
    pub id: Vec<u8>,
    /// The reader has asked for no more.
    pub has_quit: bool,
}

impl<'a> Pages<'a> {
    pub fn new(query: &'a Query) -> Self {
        let layout = &query.layout;
        let device = if layout.to_printer {
            PRINTER
        } else {
            page::TERMINAL
        };
        let (width, depth) = page::with_device(device, |it| {
            let margins = it.page.top_margin + it.page.bottom_margin;
            (it.width(), it.depth().saturating_sub(margins))
        });
        let is_watched = !layout.to_printer && screen::is_watched() && keyboard::is_terminal();
        let pauses = is_watched && !layout.never_pauses;
        let is_bare = layout.hides_heading && layout.hides_column_headings;
        let has_titles = !is_bare || layout.heading.is_some() || layout.footing.is_some();
        let is_paged = depth > 0 && (pauses || layout.to_printer && has_titles);
        Self {
            query,
            width: width.saturating_sub(layout.margin),
            depth: is_paged.then(|| depth - usize::from(pauses)),
            pauses,
            follows_blank: false,
            number: 0,
            used: None,
            held: None,
            column_headings: Vec::new(),
            break_value: Vec::new(),
            id: Vec::new(),
            has_quit: false,
        }
    }

    pub fn write(&self, bytes: &[u8]) {
        match self.query.layout.to_printer {
            true => page::with_device(PRINTER, |device| device.write(bytes)),
            false => terminal::write(bytes),
        }
    }

    fn put(&mut self, line: &[u8]) {
        let line = line.trim_ascii_end();
        let margin = if line.is_empty() {
            0
        } else {
            self.query.layout.margin
        };
        self.write(&[&vec![b' '; margin], line, b"\n"].concat());
        self.used = self.used.map(|used| used + 1);
        self.follows_blank = line.is_empty();
    }

    /// The lines of a heading or footing. The options that only a query has are filled in first.
    fn title(&mut self, text: &[u8]) -> Vec<Vec<u8>> {
        // Q makes `]`, `^` and `\` plain text.
        let mut filled = b"'Q'".to_vec();
        for (at, piece) in text.split(|&byte| byte == b'\'').enumerate() {
            if at % 2 == 0 {
                filled.extend(piece);
            } else if piece.is_empty() {
                filled.extend(b"''");
            } else {
                let codes = piece.to_ascii_uppercase();
                let value = |code: &u8| match code {
                    b'B' => Some(&self.break_value),
                    b'F' => Some(&self.query.name),
                    b'I' | b'R' => Some(&self.id),
                    _ => None,
                };
                for run in codes.chunk_by(|a, b| value(a).is_none() && value(b).is_none()) {
                    filled.extend(match value(&run[0]) {
                        Some(value) => {
                            let parts: Vec<_> = value.split(|&byte| byte == b'\'').collect();
                            parts.join(&b"''"[..])
                        }
                        None => [b"'", run, b"'"].concat(),
                    });
                }
            }
        }
        let Some(title) = Title::parse(&filled) else {
            return Vec::new();
        };
        self.pauses &= !title.never_pauses;
        let text = title.render(self.number, self.width);
        let lines = text.split_inclusive(|&byte| byte == b'\n');
        lines.map(<[u8]>::to_vec).collect()
    }

    fn footing(&mut self) -> Vec<Vec<u8>> {
        let footing = self.query.layout.footing.as_ref();
        footing.map_or(Vec::new(), |text| self.title(text))
    }

    fn pause(&mut self) {
        keyboard::key_mode();
        terminal::write(b"Press any key to continue, or Q to quit.");
        let key = keyboard::key(None).map(|key| key.to_ascii_uppercase());
        terminal::write(b"\n");
        match key {
            Ok(b'Q' | 0x18) => self.has_quit = true,
            Ok(b'N') | Err(_) => self.pauses = false,
            Ok(_) => {}
        }
    }

    fn begin_page(&mut self) {
        if self.number > 0 && self.pauses {
            self.pause();
        } else if self.number > 0 {
            self.write(b"\x0c");
        }
        if self.has_quit {
            return;
        }
        (self.number, self.used) = (self.number + 1, Some(0));
        let layout = &self.query.layout;
        let mut lines = match &layout.heading {
            Some(text) => self.title(text),
            None if layout.hides_heading => Vec::new(),
            None => {
                let now = Moment::now();
                let (time, date) = (now.time_text(), now.date_text());
                let text = format!("PAGE {:>4} 'G'{time}  {date}'L'", self.number);
                self.title(text.as_bytes())
            }
        };
        if !self.column_headings.is_empty() {
            lines.extend(self.column_headings.iter().cloned().chain([Vec::new()]));
        }
        lines.iter().for_each(|line| self.put(line));
    }

    fn room(&mut self) -> Option<usize> {
        let (depth, used) = self.depth.zip(self.used)?;
        Some(depth.saturating_sub(used + self.footing().len()))
    }

    pub fn end_page(&mut self) {
        if self.used.is_none() {
            return;
        }
        let footing = self.footing();
        if !footing.is_empty() {
            (0..self.room().unwrap_or(0)).for_each(|_| self.put(b""));
            footing.iter().for_each(|line| self.put(line));
        }
        self.used = None;
    }

    /// Starts a new page unless so many lines fit on this one.
    pub fn reserve(&mut self, lines: usize) {
        if self.room().is_some_and(|room| room < lines) {
            self.end_page();
        }
    }

    /// Keeps the lines from here to `release` on one page, if they fit on one.
    pub fn hold(&mut self) {
        if self.depth.is_some() {
            self.held.get_or_insert_default();
        }
    }

    pub fn release(&mut self) {
        let lines = self.held.take().unwrap_or_default();
        let last = lines.iter().rposition(|line| !line.is_empty());
        self.reserve(last.map_or(0, |last| last + 1));
        for line in lines {
            match line.is_empty() {
                true => self.skip(),
                false => self.line(&line),
            }
        }
    }

    pub fn line(&mut self, line: &[u8]) {
        if let Some(held) = &mut self.held {
            return held.push(line.into());
        }
        self.reserve(1);
        if self.used.is_none() && !self.has_quit {
            self.begin_page();
        }
        if !self.has_quit {
            self.put(line);
        }
    }

    /// An empty line, unless it would start a page or follow another.
    pub fn skip(&mut self) {
        if let Some(held) = &mut self.held {
            held.push(Vec::new());
        } else if self.used.is_some() && !self.follows_blank && self.room() != Some(0) {
            self.put(b"");
        }
    }

    /// Ends a report with its count of records.
    pub fn finish(mut self, count: usize) {
        if !self.query.layout.hides_count {
            self.skip();
            let text = super::counted(count, "listed");
            match self.used {
                Some(_) => self.line(text.as_bytes()),
                None if self.has_quit => {}
                None => self.put(text.as_bytes()),
            }
        }
        self.end_page();
    }
}

impl Drop for Pages<'_> {
    /// A program that has the printer on adds the report to its own job.
    fn drop(&mut self) {
        if self.query.layout.to_printer && !page::printer_is_on() && !std::thread::panicking() {
            page::close(Some(PRINTER));
        }
    }
}
