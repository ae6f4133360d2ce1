//! Pages: the device behind each print channel, with its heading, footing and page breaks.

use std::collections::BTreeMap;
use std::os::fd::RawFd;

use mvbc_core::context::option;
use mvbc_core::global::Global;
use mvbc_core::{Opt, Value, fatal, fault, program};
use mvbc_host::modes;
use mvbc_host::rescue::Guarded;

use crate::printer::Printer;
use crate::title::Title;
use crate::{capabilities, keyboard, mapping, screen};

pub const TERMINAL: i64 = -1;
const LAST_CHANNEL: i64 = 255;
/// The most columns or lines that a page may have.
pub const LARGEST: i64 = 32_767;

#[derive(Clone, Default)]
pub struct Page {
    /// Where these are not set, the device decides.
    pub width: Option<usize>,
    pub depth: Option<usize>,
    pub top_margin: usize,
    pub bottom_margin: usize,
    heading: Option<Title>,
    footing: Option<Title>,
    pub number: i64,
    /// How many lines of it have been written.
    pub line: usize,
    pub never_pauses: bool,
    /// Its heading has been written.
    begun: bool,
    /// The next page must start on a new sheet or screen.
    needs_throw: bool,
    /// What clears the screen. HEADING and its kin look it up, so that PRINT needs no terminfo.
    clear: Value,
}

pub struct Device {
    pub page: Page,
    /// The terminal has none.
    pub printer: Option<Printer>,
}

static DEVICES: Guarded<BTreeMap<i64, Device>> = Guarded::new(BTreeMap::new());
static PRINTER_ON: Global<bool> = Global::new(false);
static EXIT_ARRANGED: Global<bool> = Global::new(false);

/// The terminal, or the number of the printer that a channel leads to at present.
fn resolve(channel: i64) -> i64 {
    if !(TERMINAL..=LAST_CHANNEL).contains(&channel) {
        fatal!("a print channel is from -1 to {LAST_CHANNEL}, not {channel}");
    }
    let redirected = !PRINTER_ON.get() && (channel == 0 || option(Opt::PrintOnNeedsPrinter));
    if redirected { TERMINAL } else { channel }
}

pub fn with_channel<R>(channel: i64, work: impl FnOnce(&mut Device) -> R) -> R {
    with_device(resolve(channel), work)
}

pub fn with_device<R>(number: i64, work: impl FnOnce(&mut Device) -> R) -> R {
    if !EXIT_ARRANGED.with(|arranged| std::mem::replace(arranged, true)) {
        program::at_exit(finish);
    }
    DEVICES.with(|devices| work(devices.entry(number).or_insert_with(|| Device::new(number))))
}

pub fn printers() -> Vec<i64> {
    DEVICES.with(|devices| devices.range(0..).map(|(number, _)| *number).collect())
}

pub(crate) fn visit_jobs(show: &mut dyn FnMut(RawFd, &[u8])) -> bool {
    let seen = DEVICES.peek(|devices| {
        for job in devices
            .values()
            .filter_map(|it| it.printer.as_ref()?.job.as_ref())
        {
            job.visit(show);
        }
    });
    seen.is_some()
}

/// Whether PRINT can go straight to the screen.
pub(crate) fn is_plain() -> bool {
    !PRINTER_ON.get()
        && !mapping::is_active()
        && !with_device(TERMINAL, |device| device.page.is_paged())
}

/// Ends every page and print job, as the end of a program does. One failure spares the rest.
pub fn finish() {
    PRINTER_ON.set(false);
    let endings = printers()
        .into_iter()
        .chain([TERMINAL])
        .map(|number| fault::catch(|| with_device(number, Device::close)));
    let endings: Vec<_> = endings.collect();
    if let Some(exit) = endings.into_iter().find_map(Result::err) {
        fault::raise(exit);
    }
}

/// Runs `work` with the terminal's page set aside.
pub(crate) fn apart(work: impl FnOnce()) {
    struct Outer(Page);
    impl Drop for Outer {
        fn drop(&mut self) {
            with_device(TERMINAL, |device| {
                std::mem::swap(&mut device.page, &mut self.0)
            });
        }
    }
    let _outer = Outer(with_device(TERMINAL, |device| {
        let outer = device.page.clone();
        device.page.reset();
        outer
    }));
    work();
}

impl Page {
    pub fn is_paged(&self) -> bool {
        self.heading.is_some() || self.footing.is_some()
    }

    pub(crate) fn heading_height(&self) -> usize {
        self.heading.as_ref().map_or(0, Title::height)
    }

    pub(crate) fn footing_height(&self) -> usize {
        self.footing.as_ref().map_or(0, Title::height)
    }

    /// Forgets everything but its size.
    fn reset(&mut self) {
        let Self {
            width,
            depth,
            top_margin,
            bottom_margin,
            ..
        } = *self;
        *self = Self {
            width,
            depth,
            top_margin,
            bottom_margin,
            ..Self::default()
        };
    }
}

impl Device {
    fn new(number: i64) -> Self {
        let margin = if number == TERMINAL { 0 } else { 3 };
        Self {
            page: Page {
                top_margin: margin,
                bottom_margin: margin,
                ..Page::default()
            },
            printer: (number != TERMINAL).then(Printer::default),
        }
    }

    fn natural_size(&self) -> (usize, usize) {
        match self.printer {
            Some(_) => (132, 66),
            None => modes::size(1).unwrap_or((80, 24)),
        }
    }

    pub fn width(&self) -> usize {
        self.page.width.unwrap_or_else(|| self.natural_size().0)
    }

    pub fn depth(&self) -> usize {
        self.page.depth.unwrap_or_else(|| self.natural_size().1)
    }

    pub fn column(&self) -> usize {
        self.printer
            .as_ref()
            .map_or_else(screen::column, |printer| printer.column)
    }

    fn is_watched(&self) -> bool {
        self.printer.is_none() && screen::is_watched()
    }

    fn pauses(&self) -> bool {
        self.is_watched() && keyboard::is_terminal() && !self.page.never_pauses
    }

    /// The lines that are left above the footing. A pause needs the screen's last line.
    pub(crate) fn lines_left(&self) -> usize {
        let page = &self.page;
        let pause = usize::from(page.is_paged() && self.pauses());
        (self.depth())
            .saturating_sub(page.line + page.footing_height() + page.bottom_margin + pause)
    }

    fn emit(&mut self, bytes: &[u8]) {
        match &mut self.printer {
            Some(printer) => printer.write(bytes),
            None => screen::write(mapping::outward(bytes).as_deref().unwrap_or(bytes)),
        }
    }

    pub fn write(&mut self, bytes: &[u8]) {
        if !self.page.is_paged() {
            return self.emit(bytes);
        }
        for piece in bytes.split_inclusive(|byte| *byte == b'\n') {
            self.begin_page();
            self.emit(piece);
            if piece.ends_with(b"\n") {
                self.page.line += 1;
                // A depth of zero is a page without end.
                if self.lines_left() == 0 && self.depth() > 0 {
                    self.end_page();
                }
            }
        }
    }

    fn begin_page(&mut self) {
        if std::mem::replace(&mut self.page.begun, true) {
            return;
        }
        if std::mem::take(&mut self.page.needs_throw) {
            self.throw();
        }
        self.page.number = self.page.number.saturating_add(1);
        self.page.line = self.page.top_margin + self.page.heading_height();
        self.emit(&vec![b'\n'; self.page.top_margin]);
        if let Some(heading) = &self.page.heading {
            self.emit(&heading.render(self.page.number, self.width()));
        }
    }

    fn end_page(&mut self) {
        if !std::mem::take(&mut self.page.begun) {
            return;
        }
        if self.column() > 0 {
            self.emit(b"\n");
            self.page.line += 1;
        }
        if let Some(footing) = &self.page.footing {
            let text = footing.render(self.page.number, self.width());
            self.emit(&[vec![b'\n'; self.lines_left()], text].concat());
        }
        self.page.line = 0;
        self.page.needs_throw = true;
    }

    /// Starts a new sheet or screen, once the reader has finished with the last.
    fn throw(&mut self) {
        if self.pauses() && self.page.is_paged() && self.page.number > 0 {
            keyboard::key_mode();
            screen::write(b"Press any key to continue, or Q to quit.");
            let key = keyboard::key(None).map(|key| key.to_ascii_uppercase());
            screen::write(b"\n");
            match key {
                Ok(b'Q') => {
                    self.page.reset();
                    program::stop(0);
                }
                Ok(b'N') | Err(_) => self.page.never_pauses = true,
                Ok(_) => {}
            }
        }
        let clear = if self.is_watched() {
            self.page.clear.clone()
        } else {
            "\x0c".into()
        };
        self.emit(&clear.text());
    }

    fn close(&mut self) {
        self.end_page();
        self.page.reset();
        if let Some(printer) = &mut self.printer {
            printer.close();
        }
    }
}

/// For a statement that may make pages.
fn with_pages(channel: i64, work: impl FnOnce(&mut Device)) {
    screen::set_direct(false);
    with_channel(channel, |device| {
        if device.is_watched() {
            device.page.clear = capabilities::string("clear", &[]).into();
        }
        work(device);
    });
}

fn parse_title(page: &mut Page, text: &[u8]) -> Option<Title> {
    let title = Title::parse(text)?;
    page.never_pauses |= title.never_pauses;
    if title.restarts_numbers {
        page.number = 0;
    }
    Some(title)
}

/// HEADING, or with `eject` given, HEADINGE and HEADINGN.
pub fn set_heading(channel: i64, text: &[u8], eject: Option<bool>) {
    with_pages(channel, |device| {
        let at_once = option(Opt::HeadingAtOnce);
        let heading = parse_title(&mut device.page, text);
        if heading.is_some() && eject != Some(false) {
            let ejects = eject.unwrap_or(option(Opt::HeaderEject));
            if ejects || at_once || device.page.heading.is_some() {
                device.end_page();
            }
            device.page.needs_throw |= ejects || at_once && device.is_watched();
        }
        device.page.heading = heading;
        if !device.page.is_paged() {
            device.page.reset();
        } else if at_once && device.page.heading.is_some() {
            device.begin_page();
        }
    });
}

pub fn set_footing(channel: i64, text: &[u8]) {
    with_pages(channel, |device| {
        device.page.footing = parse_title(&mut device.page, text);
        if !device.page.is_paged() {
            device.page.reset();
        }
    });
}

/// PAGE, with the number of the new page.
pub fn new_page(channel: i64, number: Option<i64>) {
    with_pages(channel, |device| {
        let paged = device.page.is_paged();
        if let Some(number) = number {
            device.page.number = number.saturating_sub(paged.into());
        }
        if paged {
            device.end_page();
            device.begin_page();
        } else if !option(Opt::PageNeedsTitle) {
            device.throw();
        }
    });
}

pub fn printer_is_on() -> bool {
    PRINTER_ON.get()
}

pub fn set_printer(on: bool) {
    // Between jobs, the printer takes over the terminal's titles.
    if on && !PRINTER_ON.get() && option(Opt::PrinterInheritsTitles) {
        let titles = with_device(TERMINAL, |it| {
            (it.page.heading.clone(), it.page.footing.clone())
        });
        with_device(0, |printer| {
            if !printer.page.is_paged() {
                (printer.page.heading, printer.page.footing) = titles;
            }
        });
    }
    PRINTER_ON.set(on);
    screen::set_direct(false);
}

/// PRINTER RESET.
pub fn reset() {
    with_channel(0, |device| device.page.reset());
}

/// PRINTER CLOSE.
pub fn close(channel: Option<i64>) {
    channel.map(resolve);
    let numbers = match channel {
        None if option(Opt::PcloseAll) => printers(),
        _ => vec![channel.unwrap_or(0)],
    };
    for number in numbers {
        with_device(number, Device::close);
    }
    if option(Opt::PrinterCloseOff) && channel.unwrap_or(0) == 0 {
        set_printer(false);
    }
}
